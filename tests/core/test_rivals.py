"""Both graphical lassos and the replicate method, against other solvers and their definitions."""

import pickle
from pathlib import Path
from threading import Event

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import AWKWARD, ordinary, with_constants, with_gaps
from scipy.special import expit
from sklearn.covariance import graphical_lasso
from sklearn.exceptions import ConvergenceWarning

from lvgm_core import (
    Cancelled,
    Cohort,
    GraphicalLasso,
    LatentGraphicalLasso,
    ReplicateGraph,
    binarize,
)
from lvgm_core.analysis.ranges import find_ranges
from lvgm_core.monitor import Monitor
from lvgm_core.solver import latent
from lvgm_core.solver.pairs import miss_chance

pytestmark = pytest.mark.filterwarnings("ignore::lvgm_core.DataWarning")

GLASSOS = [GraphicalLasso, LatentGraphicalLasso]
each_rival = pytest.mark.parametrize("method", [*GLASSOS, ReplicateGraph])


@pytest.fixture
def runs():
    return ordinary(np.random.default_rng(0), (40, 40, 40), 12)


def cleaned(runs, standardize):
    runs = [run[~np.isnan(run).any(axis=1)] for run in runs]
    if standardize is None:
        return runs
    return [
        (run - run.mean(axis=0)) / np.where(np.ptp(run, axis=0) > 0, run.std(axis=0), np.inf)
        for run in runs
    ]


def covariance(runs, standardize="run"):
    return np.cov(np.vstack(cleaned(runs, standardize)).T, bias=True)


def lasso_violations(coef, gradient, lam):
    excess = np.where(coef == 0, np.abs(gradient) - lam, np.abs(gradient + lam * np.sign(coef)))
    np.fill_diagonal(excess, 0)
    return excess.max(axis=1)


def violations(model, runs):
    """Each region's optimality conditions, from the public attributes and the table of pairs."""
    if isinstance(model, ReplicateGraph):
        runs = cleaned(runs, model.standardize if model.family == "gaussian" else None)
        steps = np.vstack([(run[:, None] - run)[np.triu_indices(len(run), 1)] for run in runs])
        pull = steps * expit(-steps * (steps @ model.theta_.T))
        return lasso_violations(model.theta_, -pull.T @ steps / len(steps), model.lam_)
    sample = covariance(runs, model.standardize)
    block = np.ix_(*[sample.diagonal() > 0] * 2)
    low_rank = getattr(model, "low_rank_", np.zeros_like(sample))
    gradient = np.zeros_like(sample)
    gradient[block] = sample[block] - np.linalg.inv((model.precision_ - low_rank)[block])
    if isinstance(model, LatentGraphicalLasso):
        multiplier = model.mu_ * np.eye(len(sample)) - gradient
        assert min(np.linalg.eigvalsh(multiplier)[0], np.linalg.eigvalsh(low_rank)[0]) > -1e-8
        assert abs(np.vdot(multiplier, low_rank)) < 1e-8
    off_diagonal = lasso_violations(model.precision_, gradient, model.lam_)
    return np.maximum(off_diagonal, np.abs(gradient.diagonal()))


def test_the_replicate_method_matches_the_authors_package():
    reference = np.load(Path(__file__).parents[1] / "data" / "replicates.npz")
    model = ReplicateGraph(float(reference["lam"]), standardize=None).fit(reference["runs"])
    assert_allclose(model.theta_, reference["theta"], atol=1e-3, rtol=0)


def test_the_graphical_lasso_matches_scikit_learn(runs):
    _, expected = graphical_lasso(covariance(runs), 0.1, tol=1e-10, enet_tol=1e-12)
    model = GraphicalLasso(0.1).fit(runs)
    assert_allclose(model.precision_, expected, atol=1e-4)
    size = np.sqrt(expected.diagonal())
    assert_allclose(model.weights_, np.eye(12) - expected / np.outer(size, size), atol=1e-4)


@pytest.mark.parametrize(
    ("standardize", "lam", "mu"), [("run", 0.1, 0.3), (None, 0.5, 2.0), ("run", 0.05, 9.0)]
)
def test_the_latent_graphical_lasso_matches_cvxpy(standardize, lam, mu):
    runs = with_gaps(np.random.default_rng(1))
    sparse, low_rank = cp.Variable((7, 7), symmetric=True), cp.Variable((7, 7), PSD=True)
    joint = sparse - low_rank
    loss = cp.trace(covariance(runs, standardize) @ joint) - cp.log_det(joint)
    penalty = lam * cp.sum(cp.abs(cp.multiply(1 - np.eye(7), sparse))) + mu * cp.trace(low_rank)
    cp.Problem(cp.Minimize(loss + penalty)).solve(cp.SCS, eps=1e-9)
    model = LatentGraphicalLasso(lam, mu, standardize=standardize).fit(runs)
    assert_allclose(model.precision_, sparse.value, atol=1e-4)
    assert_allclose(model.low_rank_, low_rank.value, atol=1e-4)
    assert model.rank_ == np.linalg.matrix_rank(low_rank.value, tol=1e-5)


def test_the_default_mu_finds_hidden_variables_and_not_noise():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(1000, 60))
    hidden = 0.4 * rng.normal(size=(1000, 3)) @ rng.normal(size=(3, 60))
    assert LatentGraphicalLasso(np.inf).fit(noise).rank_ <= 1
    assert LatentGraphicalLasso(np.inf).fit(noise + hidden).rank_ == 3


def test_the_vectorised_sigmoid_is_exact():
    margins = np.concatenate([np.linspace(-50, 50, 2001), [-1e300, 1e300]])
    assert_allclose([miss_chance(m) for m in margins], expit(-margins), atol=1e-14, rtol=0)


@each_rival
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data_are_solved_and_certified(method, name):
    runs = AWKWARD[name](np.random.default_rng(3))
    model = method(warm_start=True)
    for lam in (0.3, 0.03, 0.1):
        found = violations(model.set_params(lam=lam).fit(runs), runs)
        assert found.max() <= model.tol
        assert_allclose(model.kkt_, found, atol=1e-9)


def test_a_dominant_component_that_is_not_worth_a_hidden_variable():
    runs = AWKWARD["explosive"](np.random.default_rng(3))
    model = LatentGraphicalLasso(0.003, 0.7).fit(runs)
    assert model.rank_ == 0
    assert violations(model, runs).max() <= model.tol


def test_a_fit_that_stops_early_says_how_far_it_is(runs, monkeypatch):
    monkeypatch.setattr(latent, "MAX_STEPS", 1)
    with pytest.warns(ConvergenceWarning):
        model = LatentGraphicalLasso(0.05).fit(runs)
    assert_allclose(model.kkt_, violations(model, runs), atol=1e-9)


@each_rival
def test_binary_data_and_counts(method, runs):
    counts = [np.random.default_rng(0).poisson(np.exp(run / 5)).astype(float) for run in runs]
    for family, data in (("ising", binarize(Cohort(runs)).runs), ("poisson", counts)):
        data = [np.asarray(run, float) for run in data]
        model = method(n_edges=10, **({"family": family} if method is ReplicateGraph else {}))
        assert model.fit(data).n_edges_ == 10
        assert violations(model, data).max() <= model.tol


@each_rival
@pytest.mark.parametrize("n_edges", [0, 1, 10, 40, 66])
def test_n_edges(method, n_edges, runs):
    model = method(n_edges=n_edges).fit(runs)
    assert model.adjacency_.sum() == 2 * n_edges
    assert_array_equal(method(model.lam_).fit(runs).adjacency_, model.adjacency_)


@each_rival
def test_lam_max_is_where_edges_begin(method, runs):
    lam = method().lam_max(runs)
    assert method(lam).fit(runs).n_edges_ == 0 < method(0.99 * lam).fit(runs).n_edges_


@each_rival
def test_no_penalty(method, runs):
    assert violations(method(0).fit(runs), runs).max() <= 1e-6


@pytest.mark.parametrize("method", GLASSOS)
def test_no_penalty_needs_a_regular_covariance(method, runs):
    with pytest.raises(ValueError, match="lam must be above 0 for these data"):
        method(0).fit(runs[0][:8])


@pytest.mark.parametrize("mu", [0, -1, np.inf, "1"])
def test_a_bad_mu_is_refused(mu, runs):
    with pytest.raises(ValueError, match="mu must be a number above 0"):
        LatentGraphicalLasso(mu=mu).fit(runs)


@each_rival
def test_constant_regions_have_no_edges(method):
    model = method(n_edges=8).fit(with_constants(np.random.default_rng(0)))
    assert model.n_edges_ == 8
    assert not model.weights_[4].any()
    assert method(n_edges=2).fit(np.ones((2, 9, 4))).n_edges_ == 0


@each_rival
def test_tiny_unstandardised_values_are_still_solved(method, runs):
    usual = method(0.5, standardize=None).fit(runs)
    tiny = method(0.5e-12, standardize=None).fit([run * 1e-6 for run in runs])
    assert_array_equal(tiny.adjacency_, usual.adjacency_)


@each_rival
def test_conventions_and_warm_starts(method, runs):
    model = method(0.05, warm_start=True)
    assert vars(model) == model.get_params()
    copy = pickle.loads(pickle.dumps(model.fit(runs)))
    assert copy.set_params(lam=np.inf).fit(runs).n_edges_ == 0
    assert violations(copy.set_params(lam=0.08).fit(runs), runs).max() <= model.tol
    runs[1][7, 3] += 5.0
    assert violations(model.fit(runs), runs).max() <= model.tol


def test_rules_and_threads(runs):
    both = ReplicateGraph(n_jobs=1).fit(runs)
    either = ReplicateGraph(rule="or", n_jobs=3).fit(runs)
    assert_array_equal(both.theta_, either.theta_)
    support = both.theta_ != 0
    assert_array_equal(both.adjacency_, support & support.T)
    assert_array_equal(either.adjacency_, support | support.T)


@each_rival
def test_progress_and_cancelling_within_one_fit(method, runs):
    seen, cancel = [], Event()
    method(0.05).fit(runs, progress=seen.append)
    assert seen == sorted(seen)
    assert len({fraction for fraction in seen if 0.15 < fraction < 1}) >= 2
    model = method(0.05)
    with pytest.raises(Cancelled):
        model.fit(runs, progress=lambda done: 0.2 < done < 1 and cancel.set(), cancel=cancel)
    assert not hasattr(model, "adjacency_")


@each_rival
def test_ranges_span_empty_to_dense(method, runs):
    ranges = find_ranges(Cohort(runs), method(), Monitor())
    dense, empty = (method(lam).fit(runs).n_edges_ for lam in ranges.lam)
    assert empty == 0 < ranges.opening.n_edges_ < 40 < dense
    assert ranges.gamma is None


@each_rival
@pytest.mark.parametrize("n_runs", [1, 4])
def test_band_passed_recordings(method, n_runs, adhd):
    runs = [run.astype(float) for run in adhd.runs[:n_runs]]
    model = method(n_edges=160).fit(runs)
    assert model.n_edges_ == 160
    assert violations(model, runs).max() <= model.tol
