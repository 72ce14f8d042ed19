"""Maps, paths and the paper's selection, against separate fits and CVXPY."""

from threading import Event

import numpy as np
import pandas as pd
import pytest
from certificates import (
    TIGHT,
    WIDEST,
    answers_of,
    assert_same_answer,
    leeway,
    problem_of,
)
from joblib import parallel_config
from oracles import regression_rows, standardized
from samples import ordinary
from sklearn.metrics import f1_score

from lvgm_core import Cancelled, Cohort, FusedLatentGraph, NeighborhoodSelection
from lvgm_core.simulation import simulate
from lvgm_core.tuning import (
    coefficient_paths,
    default_grid,
    select_by_stability,
    suggest,
    tuning_map,
)
from lvgm_core.tuning.stability import subject_subsets

LAMS, GAMMAS = [0.05, 0.1, 0.2, 5.0], [1.0, np.inf]
FAMILIES = ["gaussian", "ising", "poisson"]


@pytest.fixture(scope="module")
def cohort():
    return simulate("3b", 10, 20, 12)


def runs_of(family, p=4):
    runs = standardized(ordinary(np.random.default_rng(0), [14] * 5, p), "run")
    if family == "gaussian":
        return runs
    return [(run > 0) * 1.0 if family == "ising" else np.round(np.abs(run + 1)) for run in runs]


def test_take_keeps_everything_in_step(cohort):
    whole = Cohort(
        cohort.runs,
        subjects=list("aabbccddee"),
        participants=pd.DataFrame({"age": range(10, 20)}),
        truth=cohort.truth,
    )
    part = whole.take(np.array([7, 2]))
    assert (part.run_ids, part.subjects) == (["run 8", "run 3"], ["d", "b"])
    assert part.participants["age"].to_dict() == {0: 17, 1: 12}
    assert part.runs[0] is whole.runs[7]
    assert part.truth.delta[1] is whole.truth.delta[2]


@pytest.mark.parametrize("runs", [[10], [-1], [True], [0.5], []])
def test_take_refuses_what_is_not_a_position(cohort, runs):
    with pytest.raises(ValueError, match=r"from 0 to 9|no runs"):
        cohort.take(runs)


def test_a_grid_without_jumps_has_one_gamma():
    lams, gammas = default_grid((0.01, 0.2), None, (3, 8))
    assert (lams.tolist(), gammas.tolist()) == ([0.01, 0.0447, 0.2], [np.inf])


def test_a_map_holds_what_separate_fits_give(cohort):
    template = FusedLatentGraph(beta=0.08, rule="or", n_edges=3, tol=TIGHT)
    found = tuning_map(cohort, template, LAMS[::-1], GAMMAS, rival=NeighborhoodSelection(tol=TIGHT))
    assert found.lams.tolist() == LAMS
    assert not hasattr(template, "lam_")
    x = np.vstack([run[1:] for run in standardized(cohort.runs, "run")])
    before = np.vstack([run[:-1] for run in standardized(cohort.runs, "run")])
    for row, column in np.ndindex(2, 4):
        fit = FusedLatentGraph(LAMS[column], 0.08, GAMMAS[row], rule="or", tol=TIGHT).fit(cohort)
        rival = NeighborhoodSelection(n_edges=fit.n_edges_, tol=TIGHT).fit(cohort)
        delta = np.array(fit.delta_)[:, 1:]
        jumps = (np.diff(delta, axis=1) != 0).sum(axis=1)
        residual = x - x @ fit.theta_.T - before @ fit.alpha_.T - np.vstack(delta)
        size = np.count_nonzero([fit.theta_, fit.alpha_]) + (jumps + 1).sum()
        expected = {
            "edges": fit.n_edges_,
            "jumps": jumps.mean(),
            "criterion": np.log((residual**2).mean(0)).mean() + size * np.log(len(x)) / x.size,
            "f1": f1_score(cohort.truth.adjacency.ravel(), fit.adjacency_.ravel()),
            "overlap": rival.adjacency_[fit.adjacency_].mean() if fit.n_edges_ else np.nan,
        }
        cell = {name: values[row, column] for name, values in found.measures.items()}
        # The criterion moves by twice the residuals' relative change. The rest are counts.
        problem = problem_of(fit, cohort.runs)
        moves = [leeway(problem, answer, answer).eta for answer in answers_of(fit)]
        allowed = 2 * np.max(moves / np.sqrt((residual**2).mean(0)))
        assert cell == pytest.approx(expected, abs=allowed, nan_ok=True)


def test_a_large_map_begins_coarse_and_ends_as_its_rows_do(cohort):
    lams, gammas, updates = np.geomspace(0.05, 0.4, 8), [1, 2, 3, 5, 8, np.inf], []
    model = FusedLatentGraph(tol=TIGHT)
    found = tuning_map(cohort, model, lams, gammas, on_update=updates.append).measures["edges"]
    coarse = np.isfinite(updates[1].measures["edges"])
    assert np.argwhere(coarse).tolist() == [[row, column] for row in (2, 5) for column in (0, 3, 6)]
    rows = [tuning_map(cohort, model, lams, [gamma]).measures["edges"][0] for gamma in gammas]
    np.testing.assert_array_equal(found, rows)


def test_a_map_fills_in_and_is_the_same_on_workers(cohort):
    updates = []
    arguments = cohort, FusedLatentGraph(), LAMS, GAMMAS
    found = tuning_map(*arguments, stability=True, on_update=updates.append)
    missing = [sum(np.isnan(v).sum() for v in update.measures.values()) for update in updates]
    assert missing == [24, 8, 4, 0]
    with parallel_config("threading", n_jobs=2):
        np.testing.assert_equal(tuning_map(*arguments, stability=True).measures, found.measures)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("beta", [None, 0.02])
def test_paths_are_rows_of_whole_fits(family, beta):
    runs, model = runs_of(family), FusedLatentGraph(beta=beta, gamma=1.0, family=family, tol=TIGHT)
    paths = coefficient_paths(runs, model, 2, [0.2, 0.005, 0.03])
    assert paths.theta[0].any()
    for lam, theta, alpha in zip(paths.lams, paths.theta, paths.alpha, strict=True):
        whole = answers_of(model.set_params(lam=lam).fit(runs))[2]
        # A path keeps no Δ, so the bound takes its jumps to be where the whole fit's are.
        assert_same_answer(problem_of(model, runs), whole._replace(coef=np.r_[theta, alpha]), whole)


def test_subsets_leave_each_subject_out_once_with_all_its_runs():
    subjects = np.array(list("abcdefgabcaa"))
    cohort = Cohort([np.eye(2)] * 12, subjects=subjects)
    left_out = [
        np.delete(subjects, runs) for runs in subject_subsets(FusedLatentGraph(), cohort, 0)
    ]
    assert sorted(np.concatenate(left_out)) == sorted(subjects)
    assert sorted(len(set(names)) for names in left_out) == [1, 1, 1, 2, 2]


def cvxpy_means(x, known, fusion, family):
    """E[x] in one run, with the best Δ beside a known part of η."""
    import cvxpy as cp

    delta = cp.Variable(x.shape)
    eta = known + delta
    cumulant = {"gaussian": cp.square(eta) / 2, "ising": cp.logistic(eta), "poisson": cp.exp(eta)}
    loss = cp.sum(cumulant[family] - cp.multiply(x, eta))
    cp.Problem(cp.Minimize(loss + fusion * cp.sum(cp.abs(cp.diff(delta))))).solve("CLARABEL")
    means = {"gaussian": eta.value, "ising": 1 / (1 + np.exp(-eta.value))}
    return means.get(family, np.exp(eta.value))


@pytest.mark.parametrize("family", FAMILIES)
def test_stability_is_the_papers_formula(family):
    runs, model = runs_of(family), FusedLatentGraph(0.02, gamma=0.7, family=family, tol=TIGHT)
    fitted = []
    for left_out in range(5):
        fit = model.fit(runs[:left_out] + runs[left_out + 1 :])
        rows = [regression_rows(run, "condition")[1:] for run in runs]
        known = [x @ fit.theta_.T + before @ fit.alpha_.T for x, before in rows]
        # Side by side, runs are columns whose Δ are independent.
        x = np.hstack([x for x, _ in rows])
        means = cvxpy_means(x, np.hstack(known), 0.7 * 13 / 12, family)
        fitted.append(np.vstack(np.hsplit(means, 5)))
    centre = np.mean(fitted, axis=0)
    expected = (((fitted - centre) ** 2).sum(axis=1).mean(axis=0) / (centre**2).sum(axis=0)).mean()
    found = tuning_map(runs, model, [0.02], [0.7], stability=True)
    assert found.measures["stability"].item() == pytest.approx(expected, rel=1e-3)


def test_selection_takes_the_most_stable_setting_in_range(cohort):
    lams, model = np.geomspace(0.03, 0.3, 20), FusedLatentGraph(tol=TIGHT)
    chosen = select_by_stability(cohort, model, lams, GAMMAS, (8, 20), seed=3)
    found = tuning_map(cohort, model, lams, GAMMAS, stability=True, seed=3).measures
    within = (found["edges"] >= 8) & (found["edges"] <= 20)
    stability = np.where(within, found["stability"], np.inf)
    row, column = np.unravel_index(stability.argmin(), stability.shape)
    assert (chosen.lam, chosen.gamma) == (lams[column], GAMMAS[row])
    assert chosen.n_edges == found["edges"][row, column]
    # The root of a stability is the fitted values' spread over their size, and both move by at
    # most the leeway of η. At this `tol` that is far below `WIDEST` of their size.
    roots = np.sqrt(chosen.candidates["stability"]), np.sqrt(np.sort(stability[within]))
    np.testing.assert_allclose(*roots, rtol=WIDEST, atol=WIDEST)


def test_selection_leaves_a_grid_that_misses_the_range(cohort):
    chosen = select_by_stability(cohort, FusedLatentGraph(), [5.0], GAMMAS, (10, 10))
    assert sorted(chosen.candidates["gamma"]) == GAMMAS
    assert FusedLatentGraph(chosen.lam, gamma=chosen.gamma).fit(cohort).n_edges_ == 10


CALLS = {
    "map": lambda *a, **k: tuning_map(
        *a, LAMS, GAMMAS, rival=NeighborhoodSelection(), stability=True, **k
    ),
    "paths": lambda *a, **k: coefficient_paths(*a, 0, LAMS, **k),
    "selection": lambda *a, **k: select_by_stability(*a, LAMS, GAMMAS, (5, 20), **k),
    "suggest": suggest,
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_progress_rises_to_one_and_cancelling_stops_it(cohort, call):
    seen = []
    call(cohort, FusedLatentGraph(), progress=seen.append)
    assert np.diff(seen).min() > -1e-12
    assert seen[-1] == 1

    cancel, later = Event(), []

    def stop_midway(fraction):
        later.append(fraction)
        if fraction > 0.2:
            cancel.set()

    with pytest.raises(Cancelled):
        call(cohort, FusedLatentGraph(), progress=stop_midway, cancel=cancel)
    assert later[-1] < 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize("family", FAMILIES)
def test_constant_regions_and_gaps_pass_without_a_warning(call, family):
    runs = runs_of(family, 7)
    for run in runs:
        run[:, 1] = 0
    runs[0][:, 0], runs[1][4], runs[2][1::2] = 0, np.nan, np.nan
    result = call(runs, FusedLatentGraph(family=family))
    for name in {"criterion", "stability"} & set(getattr(result, "measures", ())):
        assert np.isfinite(result.measures[name]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c, m: tuning_map(c, m, [], GAMMAS), "lams must be a list"),
        (lambda c, m: tuning_map(c, m, LAMS, 2.0), "gammas must be a list"),
        (lambda c, m: tuning_map(c, m, [-1], GAMMAS), "Each of lams .* -1"),
        (lambda c, m: tuning_map(c, NeighborhoodSelection(), LAMS, GAMMAS), "no γ in neighb"),
        (lambda c, m: coefficient_paths(c, m, 12, LAMS), "region .* from 0 to 11"),
        (lambda c, m: select_by_stability(c, m, LAMS, GAMMAS), "fewest edges .* 1 to 66"),
        (lambda c, m: select_by_stability(c, m, LAMS, GAMMAS, (9, 5)), "most edges"),
        (lambda c, m: select_by_stability(c, m, LAMS, GAMMAS, 9), "must be a pair"),
        (
            lambda c, m: select_by_stability(c.take(range(4)), m, LAMS, GAMMAS, (5, 9)),
            "at least 5 subjects, but the cohort has 4",
        ),
        (
            lambda c, m: select_by_stability(np.ones((5, 9, 4)), m, LAMS, GAMMAS, (2, 3)),
            "No λ gives 2 to 3 edges",
        ),
        (lambda c, m: suggest(np.ones((5, 9, 4)), m), "No region varies"),
        (lambda c, m: suggest(c, m.set_params(family="t")), "family must be"),
    ],
)
def test_bad_input_is_named(cohort, call, message):
    with pytest.raises(ValueError, match=message):
        call(cohort, FusedLatentGraph())
