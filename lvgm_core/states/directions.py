"""The few combinations of regions that move more slowly than noise would.

A step function has most of its power in a run's first few cosines. So each run is split into
those (the slow band), as many again (the reference band) and the rest. The rest gives the lag and
the noise's covariance, and the slow band is searched for directions that stand out from both.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.fft import dct

from ..arrays import Floats
from ..solver.design import Design

RIDGES = np.geomspace(1e-4, 1e3, 29)  # relative to a predictor's sum of squares
EDGE_MARGIN = 1.1


@dataclass(frozen=True, eq=False)
class Directions:
    """Hidden directions, the strongest first."""

    filters: Floats  # (directions, predictors): from a design's frame to scores with unit noise
    loadings: Floats  # (directions, regions): how each moves the regions, at unit length


def band_width(n_frames: int) -> int:
    """How many cosines of a run count as slow."""
    return min(round(np.sqrt(n_frames) / 2), (n_frames - 1) // 3)


def find_directions(design: Design, sensitivity: float) -> Directions:
    """The directions in which the lag's residuals have more slow power than chance gives."""
    p = design.n_regions
    slow, reference = _bands(design)
    n_free = design.n_frames - design.n_runs - 2 * len(slow)
    scatter = design.gram * design.n_frames - slow.T @ slow - reference.T @ reference
    if not len(slow) or not scatter[:p, :p].trace() > 0:
        return Directions(np.empty((0, 2 * p)), np.empty((0, p)))

    residual = np.hstack([np.eye(p), -_lag(scatter, n_free)])
    noise = _shrunk(residual @ scatter @ residual.T / n_free, n_free)
    root = np.linalg.cholesky(noise)
    whiten = np.linalg.solve(root, residual)
    slow, reference = slow @ whiten.T, reference @ whiten.T
    _, singular, axes = np.linalg.svd(slow, full_matrices=False)
    power = singular**2 / len(slow)

    floor = max(np.mean(reference**2), 1e-12)
    ratio, error = p / len(slow), p / (n_free + p)
    edge = floor * (1 + np.sqrt(ratio + error)) ** 2
    beside = np.mean((reference @ axes.T) ** 2, axis=0)
    axes = axes[(power > EDGE_MARGIN * edge / sensitivity**0.25) & (power > 2 * beside)]

    loadings = axes @ root.T
    largest = np.take_along_axis(loadings, np.abs(loadings).argmax(axis=1)[:, None], axis=1)
    loadings *= np.sign(largest) / np.linalg.norm(loadings, axis=1, keepdims=True)
    return Directions(axes @ whiten / np.sqrt(floor), loadings)


def _bands(design: Design) -> tuple[Floats, Floats]:
    """(cosines, predictors): the slow and the reference coefficients of all runs."""
    slow, reference = [], []
    for start, stop in pairwise(design.bounds):
        width = band_width(stop - start)
        cosines = dct(np.eye(2 * width + 1, stop - start)[1:], type=3, norm="ortho")
        coefficients = cosines @ design.columns[:, start:stop].T
        slow.append(coefficients[:width])
        reference.append(coefficients[width:])
    return np.vstack(slow), np.vstack(reference)


def _lag(scatter: Floats, n_free: int) -> Floats:
    """The transition matrix: each region's own lag, plus a ridge regression on all the lags.

    Generalised cross-validation picks the ridge, so few frames leave little but the diagonal.
    """
    p = len(scatter) // 2
    now, cross, before = scatter[:p, :p], scatter[:p, p:], scatter[p:, p:]
    size = np.sqrt(np.maximum(before.diagonal(), 1e-12 * scatter.diagonal().max()))
    own = cross.diagonal() / size**2
    left = np.maximum(now.diagonal() - own * cross.diagonal(), 1e-12 * size**2)
    values, vectors = np.linalg.eigh(before / np.outer(size, size))
    rotated = (cross - own[:, None] * before) / size @ vectors

    inverse = 1 / (values + RIDGES[:, None])
    explained = (inverse * (2 - values * inverse)) @ (rotated**2 / left[:, None]).mean(axis=0)
    spare = np.maximum(n_free - inverse @ values - 1, 1e-6)
    score = np.where(spare > n_free / 2, (1 - explained) / spare**2, np.inf)
    best = len(RIDGES) - 1 - score[::-1].argmin()
    return np.diag(own) + (rotated * inverse[best]) @ vectors.T / size


def _shrunk(covariance: Floats, n_free: int) -> Floats:
    """Correlations shrunk towards zero by the share of them that sampling error explains."""
    p = len(covariance)
    variance = np.maximum(covariance.diagonal(), 1e-12 * covariance.diagonal().max() or 1.0)
    observed = np.sum(np.triu(covariance**2 / np.outer(variance, variance), 1))
    share = np.clip(p * (p - 1) / 2 / n_free / max(observed, 1e-12), 1e-3, 1.0)
    return (1 - share) * covariance + share * np.diag(variance)
