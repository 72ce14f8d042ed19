"""The interactive explorer. `Explorer` is the public API; the modules beneath are internal."""

from typing import TYPE_CHECKING

__all__ = ["Explorer"]

if TYPE_CHECKING:
    from .app import Explorer
else:
    # The command line lives in this package too, and should not wait for Panel.
    def __getattr__(name: str) -> object:
        if name != "Explorer":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from .app import Explorer

        return Explorer

    def __dir__() -> list[str]:
        return [*globals(), *__all__]
