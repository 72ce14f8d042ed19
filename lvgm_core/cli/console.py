"""All that the commands print. Results go to stdout, and everything else to stderr."""

import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from tqdm import tqdm

_SPELLED = {
    **{"α": "alpha", "β": "beta", "γ": "gamma", "θ": "theta", "λ": "lambda", "μ": "mu"},
    **{"Δ": "Delta", "×": "x", "–": "-", "−": "-", "→": "->", "…": "...", "∞": "inf"},
    "≥": ">=",
}
# Controls, marks that reorder or hide text, undecodable bytes of file names, and line breaks.
_UNSAFE = {"Cc", "Cf", "Cs", "Zl", "Zp"}
_BAR = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"


def say(line: str = "") -> None:
    """Print one line of the result."""
    _write(line, sys.stdout)


def tell(line: str) -> None:
    """Print one line about how the work is going."""
    _write(line, sys.stderr)


def say_table(rows: Iterable[Sequence[object]]) -> None:
    """Print rows with their columns lined up."""
    cells = [[printable(str(cell), sys.stdout) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  ".join(map(str.ljust, row, widths)).rstrip())


def printable(text: str, stream: TextIO) -> str:
    """The text on one line, with nothing that the stream can't encode or a terminal would obey."""
    encoding = stream.encoding or "utf-8"

    def spell(character: str) -> str:
        if unicodedata.category(character) not in _UNSAFE and character.encode(encoding, "ignore"):
            return character
        return _SPELLED.get(character) or character.encode("unicode_escape").decode()

    return "".join(map(spell, text))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A callback for the fraction done. It draws only on a terminal."""
    label = printable(label, sys.stderr)
    with tqdm(desc=label, total=1, bar_format=_BAR, miniters=0, leave=False, disable=None) as bar:

        def advance(fraction: float) -> None:
            bar.update(fraction - bar.n)

        yield advance


def _write(line: str, stream: TextIO) -> None:
    tqdm.write(printable(line, stream), file=stream)
    stream.flush()
