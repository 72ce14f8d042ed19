"""Methods that regress each region on the others, on the previous frame and on a step function."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._utils.arrays import Floats
from .._utils.monitor import Monitor
from .._utils.references import REFERENCES
from ..data.cohort import Cohort
from ..data.preparation import Prepared
from ..solver.driver import FAR_GAMMA, NEAR
from ..solver.solution import Penalties, Solution
from .base import refit
from .declaration import COMMON, RULE, Quantity, Setting
from .fit import Fit, RunDeltas
from .regression import THETA, RegressionGraph

BETA = Setting(
    "beta",
    "β",
    "The lasso penalty on the previous frame's effect. Unless it is set, it equals that on edges.",
    zero=True,
    infinite=True,
    optional=True,
    hint="fewer lags",
    title="Price of a lag",
)
GAMMA = Setting(
    "gamma",
    "γ",
    "The penalty on each region's own jumps of the hidden effect. At infinity, it has none.",
    infinite=True,
    hint="fewer jumps",
    title="Price of a jump in Δ",
)
SETTINGS = *COMMON, BETA, RULE, Setting("first_frame", choices=("condition", "zero"))
QUANTITIES = (
    THETA,
    Quantity("alpha"),
    Quantity("beta", float),
    Quantity("jumps_per_run", float, "Jumps per run and region"),
)
PAPER = REFERENCES["jin2020"]


class LaggedGraph(RegressionGraph):
    """A regression with α and Δ beside θ. Subclasses differ in where Δ may jump."""

    beta: float | None
    gamma: float
    first_frame: str

    @property
    def delta_(self) -> Sequence[Floats]:
        """Δ for each run. It is as large as the data, so it is built when first asked for.

        For a stored cohort, each run's is built whenever it is asked for, and is not kept.
        """
        check_is_fitted(self)
        if self.fit_.trace is not None and self.fit_.trace.frames.is_on_disk:
            return RunDeltas(self.fit_)
        if "_delta" not in vars(self):
            self._delta = list(RunDeltas(self.fit_))
        return self._delta

    def _penalties(self, lam: float) -> Penalties:
        return Penalties(lam, lam if self.beta is None else float(self.beta), float(self.gamma))

    def _first_lam(self, cohort: Cohort, monitor: Monitor) -> float:
        # Fits with no jumps are nearly free, and far from the answer Δ jumps at every frame.
        if self.gamma == np.inf:
            return np.inf
        return refit(self, cohort, monitor, gamma=np.inf).lam

    def _resumed_lam(self, start: Fit, cohort: Cohort, monitor: Monitor) -> float | None:
        # What fewer jumps or lags leave unexplained goes to θ, so the old λ may be far too dense.
        lam = super()._resumed_lam(start, cohort, monitor)
        old, new = start.solution.penalties, self._penalties(start.lam)
        if lam is None or new.gamma > FAR_GAMMA * old.gamma or new.beta > NEAR * old.beta:
            return None
        if new.gamma > NEAR * old.gamma:
            # The answer grows about in proportion to γ, until it nears that with no jumps.
            return min(lam * new.gamma / old.gamma, self._first_lam(cohort, monitor))
        return lam

    def _values(self, prepared: Prepared, solution: Solution) -> dict[str, Any]:
        n_runs = sum(bool(used.any()) for used in prepared.frames.used)
        return super()._values(prepared, solution) | {
            "alpha": solution.coef[:, prepared.design.n_regions :].copy(),
            "beta": solution.penalties.beta,
            "jumps_per_run": float(solution.n_segments.mean() / n_runs - 1),
        }
