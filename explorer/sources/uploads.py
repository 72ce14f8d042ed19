"""Receiving files in chunks, straight to a folder of the visitor's own."""

from pathlib import PurePosixPath

from lvgm_core.io.limits import MAX_UPLOAD_BYTES

from . import Place

MOST_FILES = 20_000


class Upload:
    """One drop of files. `sizes` has each file's path, as the browser gives it, and its bytes."""

    def __init__(self, sizes: list[tuple[str, int]]) -> None:
        total = sum(size for _, size in sizes)
        if not sizes:
            raise ValueError("No files were dropped.")
        if total > MAX_UPLOAD_BYTES or len(sizes) > MOST_FILES:
            raise ValueError(
                f"These {len(sizes):,} files have {total / 1e6:,.0f} MB, and an upload may have "
                f"{MOST_FILES:,} files and {MAX_UPLOAD_BYTES / 1e6:,.0f} MB; use --data."
            )
        tops = {PurePosixPath(name).parts[:1] for name, _ in sizes}
        label = tops.pop()[0] if len(tops) == 1 else f"{len(sizes)} uploaded files"
        self.place = Place.for_upload(label, total)
        self.names: list[str] = []
        self._room = total
        seen: set[str] = set()
        for number, (name, _) in enumerate(sizes, 1):
            # Files of one name, from different folders, are different runs.
            self.names.append(f"{number}/{name}" if name.casefold() in seen else name)
            seen.add(name.casefold())
            path = self.place.path(self.names[-1])
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()

    def append(self, file: int, chunk: bytes) -> None:
        self._room -= len(chunk)
        if self._room < 0:
            raise ValueError("A file grew while it was being uploaded; drop it again.")
        with self.place.path(self.names[file]).open("ab") as stream:
            stream.write(chunk)
