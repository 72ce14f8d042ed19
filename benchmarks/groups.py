"""The permutation test's error rates and power in simulation, and a real comparison."""

import argparse
from dataclasses import replace
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from lvgm_core import Cohort, FusedLatentGraph, load_cohort, make_demo, subset
from lvgm_core.groups import GroupTest, compare_groups, permutation_test, split_cohort

from . import harness

LEVEL = 0.05
N_SUBJECTS = 30
NULL_REGIONS = 40  # few, so that hundreds of cohorts can be fitted
# The first group's subjects and frames. With shorter runs, subjects are not exchangeable.
NULLS = {"15 and 15": (15, 100), "6 and 24": (6, 100), "6 with half the frames, and 24": (6, 50)}


def simulated_test(cohort: Cohort, seed: int) -> GroupTest:
    comparison = compare_groups(split_cohort(cohort, "group"), FusedLatentGraph(0.07, n_jobs=1))
    return permutation_test(comparison, seed=seed)


def rate(hits: list[bool]) -> str:
    interval = binomtest(sum(hits), len(hits)).proportion_ci()
    return f"{np.mean(hits):.1%} ({interval.low:.1%} to {interval.high:.1%})"


def error_rates(n_cohorts: int) -> None:
    tests: dict[str, list[tuple[float, float]]] = {name: [] for name in NULLS}
    for seed in range(n_cohorts):
        demo = make_demo(N_SUBJECTS, seed=seed)
        demo = subset(demo, without=demo.region_names[NULL_REGIONS:])
        for name, (n_first, n_frames) in NULLS.items():
            runs = [run[:n_frames] for run in demo.runs[:n_first]] + demo.runs[n_first:]
            people = pd.DataFrame({"group": np.arange(N_SUBJECTS) >= n_first})
            test = simulated_test(Cohort(runs, participants=people), seed)
            tests[name].append((test.p_value, test.edge_p_values.min()))
    print(f"No difference: rejections at {LEVEL} in {n_cohorts} simulated cohorts (95% interval)")
    for name, p_values in tests.items():
        overall, any_pair = (np.transpose(p_values) <= LEVEL).tolist()
        print(f"  {name}: global {rate(overall)}, any pair {rate(any_pair)}", flush=True)


def power(n_cohorts: int) -> None:
    print(f"A planted difference, in {n_cohorts} simulated cohorts of 15 and 15 subjects")
    for difference in (1, 10):
        rejected = found = mistaken = 0
        for seed in range(n_cohorts):
            cohort = make_demo(N_SUBJECTS, difference=difference, seed=seed)
            assert cohort.truth is not None
            sizes = np.triu(np.abs(cohort.truth.theta))
            planted = sizes >= np.sort(sizes, axis=None)[-difference]
            test = simulated_test(cohort, seed)
            flagged = np.triu(test.edge_p_values <= LEVEL)
            rejected += test.p_value <= LEVEL
            found += (flagged & planted).sum()
            mistaken += (flagged & ~planted).any()
        print(
            f"  {difference} removed: global {rejected} of {n_cohorts}, edges found {found} of "
            f"{difference * n_cohorts}, cohorts with another pair flagged {mistaken}",
            flush=True,
        )


def children_and_adolescents(data: Path) -> None:
    cohort = load_cohort(data, atlas="power264")
    assert cohort.participants is not None
    motion = cohort.participants["mean_motion"]
    stiller = replace(cohort.take(np.flatnonzero(motion <= motion.median())), name="stiller half")
    for part in (cohort, stiller):
        split = split_cohort(part, "age_group")
        start = process_time()
        comparison = compare_groups(split, FusedLatentGraph(n_edges=300, n_jobs=1))
        fitted = process_time()
        test = permutation_test(comparison)
        print(f"{part.name}: fits {fitted - start:.1f} s, test {process_time() - fitted:.1f} s CPU")
        section = comparison.section(test)
        print(*section.paragraphs, *(table.to_string() for table in section.tables), sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="compare ADHD-200's age groups instead")
    parser.add_argument("--nulls", type=int, default=200, help="cohorts with no difference")
    parser.add_argument("--planted", type=int, default=10, help="cohorts with a difference")
    args = parser.parse_args()
    print(harness.describe_machine())
    if args.data is not None:
        children_and_adolescents(args.data)
        return
    error_rates(args.nulls)
    power(args.planted)


if __name__ == "__main__":
    main()
