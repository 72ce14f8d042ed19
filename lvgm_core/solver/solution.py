"""What the solver is asked, and what it returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .design import Design, fusion_weight
from .least_squares import Point
from .segments import fusion_cost


@dataclass(frozen=True)
class Penalties:
    """λ on θ, β on α and γ on the jumps of Δ. Each may be infinite."""

    lam: float
    beta: float = np.inf
    gamma: float = np.inf

    def of_regions(self, design: Design, regions: Sequence[int]) -> Floats:
        """(regions, predictors): the lasso weights; infinite for a region on itself."""
        penalty = np.full((len(regions), len(design.columns)), self.beta, dtype=float)
        penalty[:, : design.n_regions] = self.lam
        penalty[range(len(regions)), regions] = np.inf
        return penalty


class RegionFit(NamedTuple):
    """One region's optimum, with its certificate."""

    point: Point
    gradient: Floats  # of the mean loss, for every predictor
    kkt: float  # infinite if `gradient` is only a guess
    steps: int
    curvature: float = 1.0  # of the loss in η, averaged over frames


@dataclass(frozen=True, eq=False)
class Solution:
    """Every region's optimum. Δ is kept as segments, so a solution is small."""

    regions: tuple[RegionFit, ...]
    penalties: Penalties
    bounds: Ints
    offsets: Floats  # (runs, regions): added to the levels, undoes the centring; may be infinite
    tol: float  # what `kkt` was held to
    behind: Solution | None = None  # in a start: the fit before it on a path of λ, at the same γ

    @cached_property
    def coef(self) -> Floats:
        """(regions, predictors): θ, then α if the design has lags."""
        return np.array([region.point.coef for region in self.regions])

    @property
    def gradient(self) -> Floats:
        """(regions, predictors)."""
        return np.array([region.gradient for region in self.regions])

    @property
    def kkt(self) -> Floats:
        """(regions,): the largest violation of the optimality conditions."""
        return np.array([region.kkt for region in self.regions])

    @property
    def curvature(self) -> Floats:
        """(regions,): the mean second derivative of the loss in η."""
        return np.array([region.curvature for region in self.regions])

    @property
    def losses(self) -> Floats:
        """(regions,): the mean negative log-likelihood up to a constant, without penalties."""
        fusion = fusion_weight(self.penalties.gamma, self.bounds)
        costs = [fusion_cost(fit.point.delta, self.bounds, fusion) for fit in self.regions]
        totals = np.array([fit.point.loss for fit in self.regions])
        return totals - np.array(costs) / self.bounds[-1]

    @property
    def n_segments(self) -> Ints:
        """(regions,): the segments of Δ, over all runs."""
        return np.array([len(region.point.delta.levels) for region in self.regions])

    @property
    def nbytes(self) -> int:
        """Coefficients twice, gradients, and a cut and a level for each segment."""
        return 3 * self.coef.nbytes + 16 * int(self.n_segments.sum()) + self.offsets.nbytes

    def delta(self, run: int) -> Floats:
        """Δ on the used frames of one run, (frames, regions)."""
        frames = np.arange(self.bounds[run], self.bounds[run + 1])
        levels = [
            fit.point.delta.levels[fit.point.delta.cuts.searchsorted(frames, "right") - 1]
            for fit in self.regions
        ]
        return np.transpose(levels) + self.offsets[run]
