"""The simulation designs of Jin, Ning and Tan (2020), named after their figures' panels."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .._utils.arrays import Floats, Ints
from .._utils.docs import fill_doc
from .._utils.validation import check_choice, check_count, check_number
from ..data.cohort import Cohort, Truth
from .gaussian import sample_gaussian
from .gibbs import sample_gibbs

N_HIDDEN = 5
STABLE_RADIUS = 0.9  # that of the diagonal transition
MAX_GROWTH = 1e7  # beyond this, the noise is lost to rounding once the values are squared
GIBBS_SWEEPS = 50


@dataclass(frozen=True)
class Design:
    """One of the paper's ways to generate a cohort.

    Attributes
    ----------
    title, description : str
        What it is, in a few words and in a sentence.
    transition : {"diagonal", "sparse", None}
        How a frame depends on the one before.
    confounder : {"constant", "piecewise", None}
        Whether five hidden variables stay put through a run, or change halfway.
    family : {"gaussian", "ising"}
        Whether the values are real or binary.
    n_runs, n_frames, n_regions : int
        The paper's sizes.
    intercept : bool
        Whether the diagonal of Θ adds to the log odds of binary data, as in the paper.
    """

    title: str
    description: str
    transition: Literal["diagonal", "sparse"] | None
    confounder: Literal["constant", "piecewise"] | None
    family: str = "gaussian"
    n_runs: int = 50
    n_frames: int = 20
    n_regions: int = 100
    intercept: bool = True


DESIGNS: dict[str, Design] = {
    "2a": Design(
        "Autocorrelation",
        "Each region keeps 0.9 of its previous value, and nothing is hidden.",
        "diagonal",
        None,
    ),
    "2b": Design(
        "Lags between regions",
        "Regions drive one another a frame later, and nothing is hidden.",
        "sparse",
        None,
    ),
    "3a": Design(
        "Constant confounder",
        "Frames are independent, given five hidden variables that are constant in each run.",
        None,
        "constant",
    ),
    "3b": Design(
        "Changing confounder",
        "Frames are independent, given five hidden variables that change halfway through each run.",
        None,
        "piecewise",
    ),
    "4a": Design(
        "Lags and a constant confounder",
        "Regions drive one another a frame later, under hidden variables constant in each run.",
        "sparse",
        "constant",
    ),
    "4b": Design(
        "Lags and a changing confounder",
        "Regions drive one another a frame later, under hidden variables that change halfway.",
        "sparse",
        "piecewise",
    ),
    "ising": Design(
        "Binary data",
        "Binary regions, nearly always 1, with a lag and hidden variables that change halfway.",
        "diagonal",
        "piecewise",
        "ising",
        n_runs=200,
        n_frames=10,
        n_regions=20,
    ),
}
DESIGNS["ising-balanced"] = replace(
    DESIGNS["ising"],
    title="Binary data, balanced",
    description="Our variant of the paper's binary design, in which 0 and 1 are both common.",
    intercept=False,
)


@fill_doc
def simulate(
    design: str,
    n_runs: int | None = None,
    n_frames: int | None = None,
    n_regions: int | None = None,
    *,
    seed: int = 0,
    stationary: bool = False,
    confounding: float = 1.0,
    n_changes: int | None = None,
) -> Cohort:
    """Draw a cohort from one of the paper's designs, with its truth attached.

    Parameters
    ----------
    %(design)s
    %(design_sizes)s
    seed : int, default=0
        With `design` and `n_regions`, it decides the graph, whatever the other arguments. 0 or
        more.
    %(stationary)s
    confounding : float, default=1.0
        Multiplies the hidden variables' effect. 0 or more, where 0 removes them.
    n_changes : int, optional
        Make the hidden variables change so many times a run, at times of each subject's own. From 0
        to ``n_frames // 2 - 1``, in a design that has them. By default they follow the design.

    Returns
    -------
    Cohort
        Simulated runs, whose `truth` has `theta`, `alpha`, `delta` and `adjacency`.

    References
    ----------
    %(jin2020)s

    Examples
    --------
    >>> from lvgm_core.simulation import simulate
    >>> simulate("3b", n_regions=30)
    <Cohort 'Simulated design 3b': 50 runs × 20 frames × 30 regions, simulated>
    """
    n_runs, n_frames, n_regions = sizes(design, n_runs, n_frames, n_regions)
    spec = DESIGNS[design]
    check_count("seed", seed)
    check_number("confounding", confounding)
    if n_changes is not None:
        check_count("n_changes", n_changes, 0, n_frames // 2 - 1)
        if spec.confounder is None:
            raise ValueError(f"Design {design} has no confounder, so n_changes does not apply.")
    graph_rng, lag_rng, hidden_rng, noise_rng = np.random.default_rng(seed).spawn(4)

    joint = _joint_precision(spec, n_regions, graph_rng)
    precision, loadings = joint[:n_regions, :n_regions], joint[n_regions:, :n_regions]
    root = np.linalg.cholesky(np.linalg.inv(joint)[n_regions:, n_regions:])
    fields = []
    for _ in range(n_runs):
        changes = _changes(spec, n_frames, n_changes, hidden_rng)
        hidden = hidden_rng.standard_normal((len(changes) + 1, len(root))) @ root.T
        segment = changes.searchsorted(np.arange(n_frames), "right")
        fields.append((confounding * hidden @ loadings)[segment])

    transition = _transition(spec, n_regions, n_frames, stationary, lag_rng)
    if spec.family == "gaussian":
        covariance = np.linalg.inv(precision)
        means = [-field @ covariance for field in fields]
        runs, truth = sample_gaussian(precision, transition, means, noise_rng)
    else:
        theta = precision - np.diag(precision.diagonal())
        level = precision.diagonal() if spec.intercept else 0.0
        truth = Truth(theta, transition, [level + field for field in fields])
        runs = sample_gibbs(spec.family, truth, noise_rng, GIBBS_SWEEPS)
    return Cohort(runs, truth=truth, name=f"Simulated design {design}")


def sizes(
    design: str, n_runs: int | None, n_frames: int | None, n_regions: int | None
) -> tuple[int, int, int]:
    """The checked numbers of runs, frames and regions, with the paper's where none is given."""
    check_choice("design", design, DESIGNS)
    spec = DESIGNS[design]
    n_runs = spec.n_runs if n_runs is None else n_runs
    n_frames = spec.n_frames if n_frames is None else n_frames
    n_regions = spec.n_regions if n_regions is None else n_regions
    check_count("n_runs", n_runs, 1)
    check_count("n_frames", n_frames, 4)
    check_count("n_regions", n_regions, 5)  # the fewest of whose pairs 10% is a whole edge
    return n_runs, n_frames, n_regions


def _joint_precision(spec: Design, p: int, rng: np.random.Generator) -> Floats:
    """The paper's Θ over the regions, then the hidden variables if there are any."""
    size = p + (N_HIDDEN if spec.confounder else 0)
    j, k = np.triu_indices(size, 1)
    upper = np.zeros((size, size))
    for pairs, share in ((np.flatnonzero(k < p), 0.1), (np.flatnonzero(k >= p), 0.8)):
        chosen = rng.choice(pairs, round(share * len(pairs)), replace=False)
        upper[j[chosen], k[chosen]] = (
            0.3
            if spec.family == "gaussian"
            else rng.choice([-1, 1], len(chosen)) * rng.uniform(0.25, 0.5, len(chosen))
        )
    joint = upper + upper.T
    margin = 0.2 if spec.confounder else 0.1
    return joint + (margin - np.linalg.eigvalsh(joint)[0]) * np.eye(size)


def _transition(
    spec: Design, p: int, n_frames: int, stationary: bool, rng: np.random.Generator
) -> Floats:
    """The paper's A."""
    if spec.transition != "sparse":
        return np.eye(p) * (0.9 if spec.transition else 0.0)
    transition = np.zeros((p, p))
    transition.flat[rng.choice(p * p, round(0.05 * p * p), replace=False)] = 0.3
    radius = np.abs(np.linalg.eigvals(transition)).max()
    if stationary:
        return transition * STABLE_RADIUS / max(radius, STABLE_RADIUS)
    if radius > MAX_GROWTH ** (1 / n_frames):
        raise ValueError(
            f"With {p} regions the published transition multiplies values by {radius:.2f} a frame, "
            f"which swamps the noise within {n_frames} frames; use the stationary version."
        )
    return transition


def _changes(spec: Design, n_frames: int, count: int | None, rng: np.random.Generator) -> Ints:
    """The first frame of each new segment of one run."""
    if count is None:
        return np.array([n_frames // 2] if spec.confounder == "piecewise" else [], dtype=int)
    # Uniform over the ways to cut the run with no segment under a quarter of the mean length.
    shortest = max(n_frames // (4 * (count + 1)), 2)
    slack = n_frames - (count + 1) * shortest
    picks = np.sort(rng.choice(slack + count, count, replace=False))
    return picks - np.arange(count) + shortest * np.arange(1, count + 1)
