"""The lessons of the Learn tab. ``tests/app/test_lessons.py`` checks what each step claims."""

from dataclasses import dataclass
from math import inf
from typing import Any

from ...session.request import afresh
from ...sources import Demo, Toy


@dataclass(frozen=True)
class Step:
    """A setting of the controls, and what to look at there."""

    label: str
    look: str
    values: dict[str, Any]


@dataclass(frozen=True)
class Lesson:
    """`play` invites the reader to go on alone."""

    title: str
    steps: list[Step]
    play: str


def _step(label: str, look: str, source: Demo, show: str = "model", **settings: Any) -> Step:
    viewing = {
        "source": source,
        "show": show,
        "view": "brain",
        "nodes": "",
        "below_lesson": "Network",
    }
    return Step(label, look, viewing | afresh() | settings)


_SLOW = Demo(confounding=0.0, lag=0.9)
_SHORT = Demo(n_runs=100, n_frames=10, confounding=0.0, lag=0.0)
_CLEAN = Demo(confounding=0.0)
_SIX: dict[str, Any] = {"n_edges": 6, "gamma": 2.0}

LESSONS = [
    Lesson(
        "Hidden states",
        [
            _step(
                "The truth",
                "Eight regions form a chain in each hemisphere, with no edge between the sides. "
                "Once in each run a hidden state, such as falling asleep, shifts three unconnected "
                "regions together: that is the step in the plot of Δ.",
                Toy(),
                "truth",
                **_SIX,
            ),
            _step(
                "Ignore it",
                "Neighbourhood selection sees those three rise together, and joins them in a false "
                "triangle that crosses between the hemispheres. Half of its six edges are false.",
                Toy(),
                "rival",
                **_SIX,
            ),
            _step(
                "Model it",
                "The model lets Δ explain the step, and its six edges are the true ones.",
                Toy(),
                **_SIX,
            ),
        ],
        "Slide Hidden states to 0, and the two methods agree.",
    ),
    Lesson(
        "Autocorrelation",
        [
            _step(
                "Ignore it",
                "Nothing is hidden here, but each frame keeps 0.9 of the last. Slow signals line "
                "up by chance, so over a quarter of neighbourhood selection's edges are false: "
                "see the hatched bars.",
                _SLOW,
                "rival",
                n_edges=160,
                gamma=inf,
            ),
            _step(
                "Model it",
                "The model regresses on the previous frame too, so it works with what is new in "
                "each frame. It has over a third fewer false edges.",
                _SLOW,
                n_edges=160,
                gamma=inf,
            ),
        ],
        "Slide Lag to 0, and the gap closes.",
    ),
    Lesson(
        "What λ does",
        [
            _step(
                "Small",
                "λ is the price of an edge. When it is small the graph has nearly every true edge, "
                "but most of its edges are false.",
                Demo(),
                lam=0.03,
                gamma=2.0,
            ),
            _step(
                "Middle",
                "Near the true number of edges, most are true, and most true ones are found.",
                Demo(),
                lam=0.06,
                gamma=2.0,
            ),
            _step(
                "Large",
                "Only the strongest edges are left. All are true, but most true edges are missed.",
                Demo(),
                lam=0.18,
                gamma=2.0,
            ),
        ],
        "Move λ yourself, or press Suggest.",
    ),
    Lesson(
        "What γ does",
        [
            _step(
                "Small",
                "γ is the price of a jump. When it is small, Δ jumps at most frames and swallows "
                "the signal: the green line hugs the grey one. Here that costs a few true edges, "
                "against a middling γ. On band-passed data, though, a small γ is the best.",
                Demo(),
                n_edges=160,
                gamma=0.1,
            ),
            _step(
                "Middle",
                "Now Δ follows the dashed truth and leaves the rest to the edges. This finds more "
                "true edges than either extreme.",
                Demo(),
                n_edges=160,
                gamma=2.0,
            ),
            _step(
                "Infinite",
                "Δ is one level a run, so it cannot follow the states, and false edges are back.",
                Demo(),
                n_edges=160,
                gamma=inf,
            ),
        ],
        "Move γ yourself: the number of edges is held at 160.",
    ),
    Lesson(
        "When it doesn't help",
        [
            _step(
                "Nothing to remove",
                "With no hidden state and no lag, the two methods find nearly the same graph.",
                Demo(confounding=0.0, lag=0.0),
                "difference",
                n_edges=160,
                gamma=inf,
            ),
            _step(
                "Short runs",
                "Runs now have ten frames, and γ allows jumps that are not there. The model spends "
                "its data on Δ, and finds fewer true edges than neighbourhood selection.",
                _SHORT,
                "difference",
                n_edges=160,
                gamma=0.3,
            ),
        ],
        "Move γ to ∞, and most of the loss goes.",
    ),
    Lesson(
        "Does it matter?",
        [
            _step(
                "The verdict",
                "These data have no hidden state. The verdict above the table of edges says that "
                "the correction changes fewer edges than another sample of subjects would.",
                _CLEAN,
                n_edges=160,
                gamma=2.0,
            ),
            _step(
                "Plant states",
                "Real data have no known truth, but they can be given a known fault. Press Run the "
                "test: with blocks planted, a finite γ keeps far more of the network than "
                "neighbourhood selection does.",
                _CLEAN,
                n_edges=160,
                gamma=2.0,
                below_lesson="Stress test",
            ),
        ],
        "Try spikes, which defeat every γ, and then your own data.",
    ),
]
