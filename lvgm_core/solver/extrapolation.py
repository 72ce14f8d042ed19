"""A start for the next Gaussian fit along a path of λ, from the last two."""

from dataclasses import replace

import numpy as np

from .design import Design
from .solution import Penalties, Solution

CROWDED = 10  # coefficients, from which the steps saved outweigh finding Δ for the new point


def extrapolate(
    design: Design, earlier: Solution, last: Solution, penalties: Penalties
) -> Solution:
    """A guess at the solution for `penalties`, to be used as a start and for nothing else.

    Between changes of the support and of Δ's jumps, coefficients and gradients are linear in λ.
    The guessed gradients say which predictors will enter, which often spares a second working set.
    """
    ahead = (penalties.lam - last.penalties.lam) / (last.penalties.lam - earlier.penalties.lam)
    scale = np.maximum(design.gram.diagonal(), np.finfo(float).tiny)
    # Soft thresholding turns this into coefficients, so that they can enter and leave.
    before, now = (fit.coef * scale - fit.gradient for fit in (earlier, last))
    pull = now + ahead * (now - before)
    weights = penalties.of_regions(design, range(design.n_regions))
    coef = (pull - np.clip(pull, -weights, weights)) / scale

    regions = list(last.regions)
    for j, size in enumerate(np.count_nonzero(coef, axis=1)):
        point = regions[j].point
        if size >= CROWDED:
            point = point._replace(coef=coef[j], delta_violation=np.inf)
        if size:
            regions[j] = regions[j]._replace(point=point, gradient=-pull[j], kkt=np.inf)
    return replace(last, regions=tuple(regions))
