"""The model as a user meets it. `test_every_method` has what all methods share."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from certificates import (
    TIGHT,
    answers_of,
    assert_certified,
    assert_same_answer,
    assert_same_optimum,
    problem_of,
)
from samples import ordinary, with_gaps, with_twins
from scipy.sparse import csr_array
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_info, threadpool_limits

from lvgm_core import (
    Cohort,
    DataWarning,
    FusedLatentGraph,
    NeighborhoodSelection,
    make_demo,
)


@pytest.fixture
def runs():
    return ordinary(np.random.default_rng(0), (40, 40, 40), 12)


def test_a_pickle_keeps_delta_but_not_the_design():
    cohort = make_demo(20)
    model = FusedLatentGraph(gamma=8, warm_start=True).fit(cohort)
    pickled = pickle.dumps(model)
    assert len(pickled) < 1.5 * sum(run.nbytes for run in cohort.runs)
    np.testing.assert_array_equal(pickle.loads(pickled).delta_, model.delta_)


@pytest.mark.parametrize(("scale", "offset"), [(1e-8, 0), (1, 1e4), (1e-200, 0), (1e200, 0)])
def test_units_do_not_change_the_fit(runs, scale, offset):
    runs = [run + offset - offset for run in runs]  # without the digits that the offset would cost
    changed = FusedLatentGraph(tol=TIGHT).fit([run * scale + offset for run in runs])
    assert_same_optimum(changed, FusedLatentGraph(tol=TIGHT).fit(runs), runs)


def test_tiny_unstandardised_values_are_still_solved(runs):
    usual = FusedLatentGraph(0.1, gamma=2, standardize=None, tol=TIGHT).fit(runs)
    tiny = clone(usual).set_params(lam=1e-9, gamma=2e-4).fit([run * 1e-4 for run in runs])
    # It is held to `tol` times the largest variance, which is the same bound in any small unit.
    tol = TIGHT * max(max(run[1:].var(axis=0).max(), run[:-1].var(axis=0).max()) for run in runs)
    assert tiny.kkt_.max() <= tol * 1e-8
    problem = problem_of(usual, runs)
    for found, expected in zip(answers_of(tiny), answers_of(usual), strict=True):
        assert_same_answer(problem, found._replace(delta=found.delta * 1e4, tol=tol), expected)


def test_warm_start_reuses_the_work_and_notices_changed_data(runs):
    model = FusedLatentGraph(0.05, warm_start=True).fit(runs)
    design = model.fit_.trace.prepared
    model.fit([run.copy() for run in runs])
    assert model.fit_.trace.prepared is design
    assert not model.fit_.solution.fits.steps.any()
    runs[1][7, 3] += 5.0
    assert_certified(model.fit(runs), runs)
    assert_certified(model.set_params(first_frame="zero").fit(runs), runs)
    fewer = [run[:, :5] for run in runs]
    assert_certified(model.fit(fewer), fewer)


def test_an_unreachable_edge_count_gives_the_nearest():
    runs = ordinary(np.random.default_rng(0), [5], 12)
    with pytest.warns(DataWarning, match="No λ gives 60 edges"):
        assert 0 < NeighborhoodSelection(n_edges=60).fit(runs).n_edges_ < 60


def test_gamma_max_is_where_jumps_begin():
    runs = with_gaps(np.random.default_rng(2))
    gamma = FusedLatentGraph().gamma_max(runs)
    assert FusedLatentGraph(gamma=gamma).fit(runs).jumps_per_run_ == 0
    assert FusedLatentGraph(gamma=0.999 * gamma).fit(runs).jumps_per_run_ > 0


@pytest.fixture
def two_blas_threads():
    with threadpool_limits(2):
        yield


@pytest.mark.usefixtures("two_blas_threads")
def test_threads_do_not_change_the_answer():
    cohort = make_demo(4)
    before = threadpool_info()
    with ThreadPoolExecutor(3) as pool:
        fits = list(pool.map(lambda n: FusedLatentGraph(n_jobs=n).fit(cohort), [1, 2, 5]))
    for fit in fits[1:]:
        np.testing.assert_array_equal(fit.theta_, fits[0].theta_)
        np.testing.assert_array_equal(fit.delta_, fits[0].delta_)
    after = {pool["filepath"]: pool for pool in threadpool_info()}
    assert all(after[pool["filepath"]] == pool for pool in before)


def test_an_unreachable_tolerance_warns(runs):
    with pytest.warns(ConvergenceWarning, match="hold only to"):
        assert not FusedLatentGraph(tol=1e-30).fit(runs).converged_


def test_flat_regions_are_named_and_labels_stay(runs):
    runs[0][:, 3], runs[2][:, 5] = 4.2, np.nan
    cohort = Cohort(runs, ["ann", "bo", "cy"], list("abcdefghijkl"))
    with pytest.warns(DataWarning, match="d in ann; f in cy"):
        model = FusedLatentGraph().fit(cohort)
    runs[0][:, 3] = runs[2][:, 5] = 0.0
    assert_certified(model, runs)


def test_a_stray_nan_censors_its_frame(runs):
    runs[1][10, 4] = np.nan
    with pytest.warns(DataWarning, match="censored: 1 in run 2"):
        model = FusedLatentGraph().fit(runs)
    assert np.flatnonzero(np.isnan(model.delta_[1][:, 0])).tolist() == [0, 10, 11]


def test_identical_regions_are_named():
    with pytest.warns(DataWarning, match="region 3 and region 8"):
        FusedLatentGraph().fit(with_twins(np.random.default_rng(0)))


def test_to_networkx():
    cohort = make_demo(4)
    model = FusedLatentGraph(n_edges=30).fit(cohort)
    graph = model.to_networkx()
    assert list(graph) == cohort.region_names
    assert graph.number_of_edges() == 30
    place = {"x": -25, "y": -98, "z": -12, "anatomy": "Lingual_L"}
    assert graph.nodes["ROI 1"] == {"name": "ROI 1", **place}
    j, k = np.argwhere(model.adjacency_)[0]
    weight = (model.theta_[j, k] + model.theta_[k, j]) / 2
    assert graph.edges[f"ROI {j + 1}", f"ROI {k + 1}"]["weight"] == weight


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ([], "no runs"),
        (None, "got NoneType"),
        ("derivatives/", "read it with load_cohort"),
        (np.ones(9), r"got shape \(9,\)"),
        ([np.ones((9, 3)), np.ones((9, 4))], "run 2 has 4 regions but run 1 has 3"),
        ([[["a", "b"], ["c", "d"]]], "run 1 is not a table of numbers"),
        (np.ones((9, 3)) * 1j, "real numbers"),
        (csr_array(np.ones((9, 3))), "run 1 is sparse"),
        (np.ones((9, 1)), "at least 2 regions"),
        (np.ones((1, 5)), "No frame can be used"),
        (np.full((9, 3), np.nan), "No frame can be used"),
        (np.array([[1, 2], [3, np.inf], [5, 6]]), "infinite value at frame 2 of region 2"),
    ],
)
def test_bad_data_get_their_cause(data, cause):
    with pytest.raises(ValueError, match=cause):
        FusedLatentGraph().fit(data)


def test_the_library_does_not_import_the_app():
    code = "import sys, lvgm_core; print({'explorer', 'panel', 'bokeh'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
