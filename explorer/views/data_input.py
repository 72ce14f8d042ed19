"""Which files to read, and how."""

from functools import partial
from pathlib import Path
from typing import Any

import panel as pn

from lvgm_core.atlas import ATLASES
from lvgm_core.datasets import DOWNLOADS

from ..draft import Draft
from ..sources import Download, Files, Place, Saved, source_at
from ..uploads import Upload
from .base import View
from .dropper import Dropper
from .parts import WIDE, Choice, NumberBox, html

_ORIENTATIONS = {"Detect": None, "Frames": "frames_in_rows", "Regions": "regions_in_rows"}


class InputView(View):
    def __init__(self, draft: Draft) -> None:
        super().__init__(draft.state)
        self._draft = draft
        served = draft.state.sources[0]
        self._served = served.place if isinstance(served, Files | Saved) else None
        self._usual_atlas = served.atlas if isinstance(served, Files) else None
        self._elsewhere = self._list_sources()

        select = partial(pn.widgets.Select, margin=(3, 0), **WIDE)
        drop = partial(Dropper, refuse=draft.refuse, margin=(3, 0), **WIDE)
        self._where = Choice(
            select(
                label="Or open",
                description="What is under the server's --data folder, and nilearn's downloads.",
            ),
            self._open,
        )
        self._atlas = Choice(
            select(label="Atlas", description="Where the regions are, in the data's order."),
            self._set_atlas,
        )
        self._parcellation = Choice(
            select(label="Parcellation", description="These files have several; choose one."),
            lambda name: draft.reread(parcellation=name),
        )
        self._rows = Choice(
            select(label="Rows are", description="Whether a file's rows are frames or regions."),
            lambda name: draft.reread(orientation=name),
        )
        self._tr = NumberBox(
            "TR (s)",
            "The time between frames, which puts time axes in seconds.",
            lambda tr: draft.reread(tr=tr),
            draft.refuse,
        )
        self._own_atlas = drop(
            receive=self._atlas_received,
            prompt="Or a table of x, y, z, or a label image",
            multiple=False,
            css_classes=["slim"],
        )
        self._file_options = pn.Row(self._rows.widget, self._tr.widget, margin=0, **WIDE)
        self.layout = pn.Column(
            html("<h2>Open</h2>", margin=(4, 0, 0, 0)),
            drop(receive=self._received, prompt="Drop files, a folder, a zip or a saved fit"),
            self._where.widget,
            self._parcellation.widget,
            self._atlas.widget,
            self._own_atlas,
            self._file_options,
            margin=0,
            **WIDE,
        )
        self.follow(self._draw, "part", "parcellations", "reading", on=draft)

    def _list_sources(self) -> dict[str, Any]:
        options: dict[str, Any] = {"…": None}
        if (place := self._served) is not None:
            for path in ["", *place.entries()]:
                options[f"{place.label}/{path}"] = source_at(place, path, self._usual_atlas)
        return options | {f"Download: {d.title}": Download(name) for name, d in DOWNLOADS.items()}

    def _draw(self) -> None:
        draft, source = self._draft, self._draft.part.source
        listed = [
            other for other in self._elsewhere.values() if other and other.label == source.label
        ]
        self._where.offer(self._elsewhere, listed[0] if listed else None)
        is_files = isinstance(source, Files)
        self._own_atlas.visible = self._file_options.visible = is_files
        self._atlas.widget.visible = isinstance(source, Files | Download)
        self._parcellation.widget.visible = is_files and bool(draft.parcellations)
        if isinstance(source, Files | Download):
            own = [self._usual_atlas, source.atlas, None] if is_files else []
            self._atlas.offer({_title(atlas): atlas for atlas in [*ATLASES, *own]}, source.atlas)
        if isinstance(source, Files):
            choices = {"…": None} | {name: name for name in draft.parcellations}
            self._parcellation.offer(choices, source.parcellation if draft.parcellations else None)
            self._rows.offer(_ORIENTATIONS, source.orientation)
            self._tr.show(source.tr, None if draft.reading is None else draft.reading.whole.tr)

    def _open(self, source: Any) -> None:
        if source is not None:
            self._draft.choose(source)

    def _set_atlas(self, atlas: str | Place | None) -> None:
        self._draft.reread(atlas=atlas)

    def _received(self, upload: Upload) -> None:
        # A lone file is named, so that a saved fit is known by its ending.
        lone = upload.names[0] if len(upload.names) == 1 else ""
        self._draft.choose(source_at(upload.place, lone, self._usual_atlas))

    def _atlas_received(self, upload: Upload) -> None:
        self._set_atlas(upload.place)


def _title(atlas: str | Place | None) -> str:
    if atlas is None:
        return "None: show a matrix"
    return atlas.label if isinstance(atlas, Place) else Path(atlas).name
