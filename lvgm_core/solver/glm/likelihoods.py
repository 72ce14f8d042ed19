"""The exponential families, each as a function of its natural parameter η."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from ..._utils.arrays import Floats
from ..runtime.jit import kernel


@dataclass(frozen=True)
class Likelihood:
    """The distribution of a region given the rest.

    Attributes
    ----------
    moments : callable
        Takes x and η on each frame, and returns x − E[x], Var[x] and the mean loss. An infinite
        η must be one that predicts its x with certainty, and all three are then zero.
    link : callable
        η as a function of E[x].
    max_variance : float
        The paper's constant L.
    discrete : bool
        Whether x is a whole number.
    """

    moments: Callable[[Floats, Floats], tuple[Floats, Floats, float]]
    link: Callable[[Floats], Floats]
    max_variance: float
    discrete: bool

    def __reduce__(self) -> tuple[Callable[[str], "Likelihood"], tuple[str]]:
        # By name, since a worker would compile a pickled kernel again.
        return _named, (next(name for name, known in LIKELIHOODS.items() if known is self),)


def _named(name: str) -> Likelihood:
    return LIKELIHOODS[name]


def _gaussian(x: Floats, eta: Floats) -> tuple[Floats, Floats, float]:
    """The loss is ½ (x − η)²."""
    residual = x - eta
    return residual, np.ones(len(x)), 0.5 * float(np.mean(residual**2))


@kernel
def _ising(x: Floats, eta: Floats) -> tuple[Floats, Floats, float]:
    """The loss is log(1 + e^η) − xη, written so that nothing overflows or cancels."""
    score, variance = np.empty(len(x)), np.empty(len(x))
    loss, product = 0.0, 1.0
    for t in range(len(x)):
        sign = 2.0 * x[t] - 1.0
        margin = sign * eta[t]
        odds = np.exp(-abs(margin))
        likelier = 1.0 / (1.0 + odds)
        score[t] = sign * likelier * (odds if margin > 0.0 else 1.0)
        variance[t] = odds * likelier**2
        loss += max(-margin, 0.0)
        # One logarithm serves hundreds of frames.
        product *= 1.0 + odds
        if product > 1e300:
            loss, product = loss + np.log(product), 1.0
    return score, variance, (loss + np.log(product)) / len(x)


@kernel
def _poisson(x: Floats, eta: Floats) -> tuple[Floats, Floats, float]:
    """The loss is e^η − xη."""
    score, mean = np.empty(len(x)), np.empty(len(x))
    loss = 0.0
    for t in range(len(x)):
        mean[t] = np.exp(eta[t])
        score[t] = x[t] - mean[t]
        loss += mean[t] - (x[t] * eta[t] if x[t] else 0.0)
    return score, mean, loss / len(x)


LIKELIHOODS = {
    "gaussian": Likelihood(_gaussian, np.positive, 1.0, discrete=False),
    "ising": Likelihood(_ising, logit, 0.25, discrete=True),
    "poisson": Likelihood(_poisson, np.log, np.inf, discrete=True),
}
