"""One region's fitted values when θ and α are held, and only Δ is free."""

import numpy as np

from ..arrays import Floats
from ..solver.design import Design
from ..solver.newton import predict
from ..solver.prox import add_segments, fuse


def fitted_means(design: Design, family: str, region: int, coef: Floats, gamma: float) -> Floats:
    """E[x] on each used frame, with the best Δ for these coefficients."""
    fitted = predict(design.columns, coef)
    residual = design.columns[region] - fitted
    delta = fuse(residual, np.ones(design.n_frames), design.bounds, design.fusion(gamma))
    add_segments(fitted, delta, 1.0)
    return fitted + design.means[:, region].repeat(np.diff(design.bounds))
