"""An information criterion that counts coefficients and segments."""

import numpy as np

from ..estimators.fused import FusedLatentGraph


def information_criterion(fit: FusedLatentGraph) -> float:
    """Per frame and region; lower is better."""
    solution = fit._solution
    n_frames = solution.bounds[-1]
    losses = solution.losses
    deviance = np.log(np.maximum(2 * losses, 1e-12)) if fit.family == "gaussian" else 2 * losses
    size = np.count_nonzero(solution.coef, axis=1) + solution.n_segments
    return float(np.mean(deviance + 4 * size / n_frames))
