"""Grids of penalties, and warm-started fits along them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._utils.arrays import Floats
from .._utils.monitor import Monitor
from .._utils.validation import check_count, check_number
from ..data.cohort import Cohort
from ..estimators.base import Model, configured, refit
from ..estimators.fit import Fit
from ..estimators.ranges import rounded

Setting = tuple[float, float]  # λ and γ


def default_grid(
    lam_range: tuple[float, float],
    gamma_range: tuple[float, float] | None,
    shape: tuple[int, int] = (12, 8),
) -> tuple[Floats, Floats]:
    """Make a grid of λ and γ, evenly spaced in the logarithm and rounded to three digits.

    Parameters
    ----------
    lam_range : (float, float)
        The smallest and the largest λ, both above 0 and finite.
    gamma_range : (float, float) or None
        The smallest and the largest γ, both above 0 and finite. The top is taken to be where jumps
        cease, so ``inf`` takes its place. With None, ``inf`` is the only γ.
    shape : (int, int), default=(12, 8)
        The number of λ and the number of γ, each 2 or more.

    Returns
    -------
    lams : ndarray
        The distinct values of λ, ascending.
    gammas : ndarray
        The distinct values of γ, ascending to ``inf``.

    Examples
    --------
    >>> from lvgm_core.tuning import default_grid
    >>> lams, gammas = default_grid((0.01, 1.0), (1.0, 8.0), shape=(3, 4))
    >>> lams.tolist(), gammas.tolist()
    ([0.01, 0.1, 1.0], [1.0, 2.0, 4.0, inf])
    """
    lams = _spaced("lam_range", lam_range, shape[0])
    if gamma_range is None:
        return lams, np.array([np.inf])
    return lams, np.append(_spaced("gamma_range", gamma_range, shape[1])[:-1], np.inf)


def as_axis(name: str, values: Iterable[float], *, infinite: bool = False) -> Floats:
    """The distinct values in ascending order, which must be positive."""
    listed = list(values) if np.iterable(values) else []
    if not listed:
        raise ValueError(f"{name} must be a list of one or more numbers, but got {values!r}.")
    for value in listed:
        check_number(f"Each of {name}", value, zero=False, infinite=infinite)
    return np.unique(np.array(listed, dtype=float))


def as_gammas(estimator: Model, gammas: Iterable[float]) -> Floats:
    """The axis of γ, which for a method without that setting is ∞ alone."""
    axis, method = as_axis("gammas", gammas, infinite=True), configured(estimator).declaration
    if axis[0] < np.inf and not method.takes("gamma"):
        raise ValueError(f"There is no γ in {method.title}; give gammas=[inf].")
    return axis


def fit_at(
    estimator: Model, cohort: Cohort, setting: Setting, monitor: Monitor, start: Fit | None
) -> Fit:
    """The fit at these penalties, which keeps the design alive for the next fit."""
    lam, gamma = map(float, setting)
    return refit(
        estimator, cohort, monitor, start, lam=lam, gamma=gamma, n_edges=None, warm_start=True
    )


def sweep(
    estimator: Model, cohort: Cohort, settings: Sequence[Setting], monitor: Monitor
) -> Iterator[Fit]:
    """Fit each setting in turn, starting from the last and knowing the one before."""
    earlier: Fit | None = None
    fit: Fit | None = None
    for index, setting in enumerate(settings):
        start = _ahead(earlier, fit, setting[0]) if fit and earlier else fit
        step = monitor.step(index, len(settings))
        earlier, fit = fit, fit_at(estimator, cohort, setting, step, start)
        yield fit


def _ahead(earlier: Fit, fit: Fit, lam: float) -> Fit:
    """The best start for `lam`, given the last two fits."""
    is_straight = earlier.gamma == fit.gamma < np.inf
    if fit.family == "gaussian" and is_straight and np.diff([earlier.lam, fit.lam, lam]).prod() > 0:
        return fit.with_solution(replace(fit.solution, behind=earlier.solution))
    return fit


def _spaced(name: str, limits: tuple[float, float], count: int) -> Floats:
    check_count("Each side of the grid", count, 2)
    for limit in limits:
        check_number(f"Each end of {name}", limit, zero=False)
    return np.unique([rounded(value) for value in np.geomspace(*limits, num=count)])
