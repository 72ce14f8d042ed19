"""A cohort small enough to take in at a glance, after the paper's opening picture."""

import numpy as np

from .._utils.docs import fill_doc
from .._utils.validation import check_count, check_number
from ..data.atlas import Atlas
from ..data.cohort import Cohort
from .gaussian import sample_gaussian

# Places on the left; each is mirrored on the right, and moved so that no two coincide in a view.
_PLACES = {
    "frontal": (-30, 42, 12),
    "motor": (-42, -12, 54),
    "temporal": (-56, -34, -8),
    "visual": (-18, -86, 26),
}
_EDGES = [(0, 1), (1, 2), (2, 3), (4, 5), (5, 6), (6, 7)]
_SHIFTED = [0, 3, 6]


@fill_doc
def make_toy(
    n_runs: int = 20,
    n_frames: int = 100,
    *,
    confounding: float = 2.0,
    lag: float = 0.0,
    seed: int = 0,
) -> Cohort:
    """Simulate eight regions: a chain of three edges in each hemisphere, and no edge between.

    One hidden state shifts three unconnected regions together, once in each run.

    Parameters
    ----------
    n_runs : int, default=20
        The number of runs, each of its own subject. 1 or more.
    n_frames : int, default=100
        The length of a run, 4 or more.
    confounding : float, default=2.0
        The state shifts its regions by 1.5 times this, relative to the noise. 0 or more, where 0
        removes it.
    lag : float, default=0.0
        The share of a region's value that carries over to the next frame, from 0 to 0.95.
    %(seed)s

    Returns
    -------
    Cohort
        Simulated runs of 8 regions, with an `atlas` and the `truth`.

    Examples
    --------
    >>> from lvgm_core.simulation import make_toy
    >>> make_toy()
    <Cohort 'Simulated toy': 20 runs × 100 frames × 8 regions, simulated>
    """
    check_count("n_runs", n_runs, 1)
    check_count("n_frames", n_frames, 4)
    check_number("confounding", confounding)
    check_number("lag", lag, most=0.95)
    check_count("seed", seed)
    left = np.array(list(_PLACES.values()))
    names = [f"{side} {place}" for side in ("left", "right") for place in _PLACES]
    atlas = Atlas("toy", names, np.vstack([left, left * [-1, 1, 1] + [0, 8, -8]]))

    precision = np.eye(len(names))
    for j, k in _EDGES:
        precision[j, k] = precision[k, j] = -0.25
    rng = np.random.default_rng(seed)
    means = np.zeros((n_runs, n_frames, len(names)))
    for mean in means:
        mean[rng.integers(n_frames // 4, 3 * n_frames // 4) :, _SHIFTED] = 1.5 * confounding
    runs, truth = sample_gaussian(precision, lag * np.eye(len(names)), list(means), rng, 30)
    run_ids = [f"sim-{k + 1:02d}" for k in range(n_runs)]
    return Cohort(runs, run_ids, atlas=atlas, truth=truth, name="Simulated toy")
