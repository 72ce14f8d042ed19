"""The exports by name, for callers that choose one from a menu or a flag."""

from collections.abc import Callable
from dataclasses import dataclass

from ..data.cohort import Cohort
from ..estimators.declaration import Method
from ..plotting.view3d import view_3d
from . import graphs, tables
from .report.page import report
from .results import Results
from .saved.writing import saved_bytes


@dataclass(frozen=True)
class Need:
    """Something that not all results have."""

    name: str
    is_met: Callable[[Cohort, Method], bool]


ATLAS = Need("an atlas", lambda cohort, _: cohort.atlas is not None)
DELTA = Need("a method with a Δ", lambda _, method: method.has_delta)


@dataclass(frozen=True)
class Export:
    """One file that results can become. It may be rendered from any thread."""

    label: str
    description: str
    filename: str
    _render: Callable[[Results], bytes]
    need: Need | None = None

    def applies(self, results: Results) -> bool:
        """Whether the results have what the file needs."""
        comparison = results.comparison
        return self.need is None or self.need.is_met(comparison.cohort, comparison.model.method)

    def render(self, results: Results) -> bytes:
        """The file's content."""
        if self.need is not None and not self.applies(results):
            raise ValueError(f"{self.filename} needs {self.need.name}.")
        return self._render(results)


def _figure(kind: str, quality: str) -> Export:
    return Export(
        f"Figure ({kind.upper()})",
        f"The network on glass brains, or as a matrix if there is no atlas, {quality}.",
        f"network.{kind}",
        lambda results: results.figure(kind),
    )


EXPORTS: dict[str, Export] = {
    "report": Export(
        "Report",
        "One page with the figure, the data, the settings and a methods paragraph.",
        "report.html",
        report,
    ),
    "edges": Export(
        "Edge table", "A row for each edge, the strongest first.", "edges.csv", tables.edges_csv
    ),
    "matrices": Export(
        "Matrices",
        "The graph, its weights and the method's other matrices, as labelled CSV files.",
        "matrices.zip",
        tables.matrices_zip,
    ),
    "jumps": Export("Jumps", "A row for each jump of Δ.", "jumps.csv", tables.jumps_csv, DELTA),
    "svg": _figure("svg", "as a drawing to edit"),
    "pdf": _figure("pdf", "for print"),
    "png": _figure("png", "at 300 dots an inch"),
    "3d": Export(
        "3-D view",
        "A page on which to turn the network in a brain, offline too.",
        "network-3d.html",
        lambda results: view_3d(results.comparison.model, results.comparison.cohort),
        ATLAS,
    ),
    "graphml": Export(
        "GraphML",
        "The graph for Gephi, Cytoscape, igraph or networkx.",
        "network.graphml",
        graphs.graphml,
    ),
    "node": Export(
        "BrainNet nodes",
        "The regions for BrainNet Viewer.",
        "network.node",
        graphs.brainnet_nodes,
        ATLAS,
    ),
    "edge": Export(
        "BrainNet edges",
        "The weights for BrainNet Viewer.",
        "network.edge",
        graphs.brainnet_edges,
        ATLAS,
    ),
    "fit": Export(
        "Saved fit",
        "The fit without the time series, to reopen in the app or with load_fit.",
        "fit.lvgm",
        saved_bytes,
    ),
}
