"""Networks are not runs, and runs that look a little like networks still are."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat
from scipy.signal import lfilter

from lvgm_core import load_cohort
from lvgm_core.io.formats.graphs import is_edge_list, kind_of_matrix

RNG = np.random.default_rng(0)
RUN = RNG.normal(size=(60, 12)).round(4)
NAMES = [f"Area_{letter}" for letter in "abcdefghijkl"]
WEIGHTS = np.exp(RNG.normal(5, 2, (12, 12)))
COUNTS = ((WEIGHTS + WEIGHTS.T) * RNG.uniform(0.8, 1.2, (12, 12))).round()
CORRELATIONS = np.corrcoef(RUN.T)
BELOW = np.tri(12, k=-1, dtype=bool)
MATRICES = {
    "counts": COUNTS,
    "counts without a diagonal": COUNTS * (1 - np.eye(12)),
    "sparse counts": COUNTS * (COUNTS.T + COUNTS > 2000) * (1 - np.eye(12)),
    "shares of each row": COUNTS / COUNTS.sum(axis=1, keepdims=True),
    "upper": np.triu(COUNTS),
    "sparse upper": np.triu(COUNTS * (COUNTS > 700), 1),
    "lower among NaN": np.where(BELOW, CORRELATIONS, np.nan),
    "upper among NaN": np.where(BELOW, np.nan, CORRELATIONS),
    "directed": WEIGHTS * (1 - np.eye(12)),
}
WRITERS = {
    "npy": np.save,
    "mat": lambda path, x: savemat(path, {"sc": x}),
    "txt": np.savetxt,
    "csv": lambda path, x: pd.DataFrame(x).to_csv(path, header=False, index=False),
    "tsv": lambda path, x: pd.DataFrame(x, NAMES, NAMES).to_csv(path, sep="\t"),
    "dat": lambda path, x: pd.DataFrame(x).to_csv(path),
}
START, END = np.triu_indices(12, 1)
EDGES = pd.DataFrame({"a": START, "b": END, "c": CORRELATIONS[START, END]})
NAMED = EDGES.assign(a=np.take(NAMES, START), b=np.take(NAMES, END), d=0.5)


def reason_for_skipping(path):
    np.save(path.with_name("run.npy"), RUN)
    cohort = load_cohort(path.parent)
    assert_allclose(cohort.runs, [RUN])
    (note,) = [note for note in cohort.notes if note.startswith(f"Skipped {path.name}")]
    return note


@pytest.mark.parametrize("ending", WRITERS)
@pytest.mark.parametrize("kind", MATRICES)
def test_matrix_is_skipped(tmp_path, kind, ending):
    WRITERS[ending](path := tmp_path / f"other.{ending}", MATRICES[kind])
    assert "matrix" in reason_for_skipping(path)


@pytest.mark.parametrize("step", [1, -1])
def test_triangle_with_short_rows(tmp_path, step):
    rows = [" ".join(map(str, row[: k + 1])) for k, row in enumerate(CORRELATIONS)]
    (path := tmp_path / "other.txt").write_text("\n".join(rows[::step]), "utf-8")
    assert "triangular" in reason_for_skipping(path)


def test_matrix_is_known_by_its_labels(tmp_path):
    pd.DataFrame(WEIGHTS, NAMES, NAMES).to_csv(path := tmp_path / "other.csv")
    assert "regions by regions" in reason_for_skipping(path)


def test_stack_of_matrices_is_no_rival_to_a_run(tmp_path):
    stack = np.stack([COUNTS, COUNTS.T, COUNTS + 1], axis=2)
    savemat(tmp_path / "both.mat", {"tracts": stack, "rest": RUN})
    assert_allclose(load_cohort(tmp_path / "both.mat").runs, [RUN])


@pytest.mark.parametrize(
    ("edges", "header"),
    [
        (EDGES, False),
        (EDGES[["a", "b"]] + 1, False),
        (EDGES.sample(30, random_state=0), False),
        (EDGES.assign(c=COUNTS[START, END]).sample(frac=1, random_state=0), False),
        (EDGES[["a", "b"]].T, False),
        (EDGES[::15], ["Source", "Target", "Weight"]),
        (EDGES[::15], ["node_i", "node_j", "r"]),
        (EDGES[["c", "b", "a"]], ["weight", "target", "source"]),
        (EDGES.assign(d="Undirected"), ["Source", "Target", "Weight", "Type"]),
        (NAMED, False),
        (NAMED[::15], ["from", "to", "r", "p"]),
        (NAMED[["a", "b", "c"]], ["ROI 1", "ROI 2", "weight"]),
    ],
)
def test_edge_list_is_skipped(tmp_path, edges, header):
    edges.to_csv(path := tmp_path / "other.csv", header=header, index=False)
    assert "a list of edges" in reason_for_skipping(path)


@pytest.mark.parametrize("header", [["seed", "target", "control"], ["ROI1", "ROI2", "ROI3"]])
@pytest.mark.parametrize(
    "run", [RUN[:, :3], (RUN[:, :3] > 0) * 1, (9000 + 300 * RUN[:, :3]).astype(int)]
)
def test_regions_may_be_named_like_the_ends_of_edges(tmp_path, header, run):
    pd.DataFrame(run, columns=header).to_csv(tmp_path / "run.csv", index=False)
    assert_allclose(load_cohort(tmp_path).runs, [run])


def awkward_runs(rng, frames, regions):
    noise = rng.normal(size=(frames, regions))
    smooth = lfilter([1], [1, -0.9], noise, axis=0)
    shared = np.outer(rng.normal(size=frames), rng.normal(size=regions)) + noise / 20
    yield from (noise, smooth, shared, (smooth > 0).astype(int), (1000 + 10 * shared).round())
    yield from (rng.poisson(mean, noise.shape) for mean in (0.3, 3, 30))
    yield np.add.outer(np.arange(frames), np.arange(regions)) + noise / 10
    yield np.where(np.arange(frames)[:, None] < 3, noise, np.nan)
    yield np.where(np.arange(frames)[:, None] % 2, smooth, 0)
    yield np.column_stack([noise[:, 0], np.zeros((frames, regions - 1))])


@pytest.mark.parametrize("size", [8, 12, 30, 116])
def test_square_runs_are_no_matrices(size):
    rng = np.random.default_rng(size)
    runs = [run for _ in range(20) for k in (0, 1) for run in awkward_runs(rng, size + k, size)]
    assert not any(map(kind_of_matrix, runs))


@pytest.mark.parametrize("frames", [8, 15, 40, 300])
def test_narrow_runs_are_no_edge_lists(frames):
    rng = np.random.default_rng(frames)
    runs = [run for _ in range(40) for p in (2, 3, 4) for run in awkward_runs(rng, frames, p)]
    assert not any(map(is_edge_list, runs))
