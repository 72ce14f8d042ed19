"""The network in a brain that can be turned."""

import re

from ..data.atlas import with_anatomy
from ..data.cohort import Cohort
from ..estimators.fit import Fit
from .graph import Graph
from .style import INK, short, signed_colours

MOST_LABELS = 15  # hundreds would hide the brain


def view_3d(model: Fit, cohort: Cohort) -> bytes:
    """nilearn's page, which carries its own copy of Plotly."""
    from nilearn.plotting import view_connectome

    assert cohort.atlas is not None
    shown = Graph.of(model, cohort).select()
    named = shown.strongest_regions(MOST_LABELS)
    # nilearn puts labels in a script as they are. Plotly obeys their tags but draws `&lt;` as it
    # stands, so brackets are exchanged, not escaped.
    labels = [
        short(name, 40).translate(str.maketrans("<>", "‹›")) if k in named else ""
        for k, name in enumerate(with_anatomy(cohort.region_names, cohort.atlas))
    ]
    view = view_connectome(
        model.weights,
        cohort.atlas.coords,
        edge_cmap=signed_colours(),
        node_color=INK,
        node_labels=labels,
        title=shown.title,
        title_fontsize=18,
        colorbar=model.n_edges > 0,
        colorbar_fontsize=14,
    )
    # The icon is the one thing that the page would fetch from the internet.
    return re.sub(r'<link rel="icon"[^>]*>', "", view.get_standalone(), count=1).encode()
