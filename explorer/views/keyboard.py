"""Names and Tab stops that Bokeh's widgets lack."""

from panel.custom import JSComponent

from ..theme import script


class Keyboard(JSComponent):
    """It draws nothing, and mends each control that the Tab key reaches."""

    _esm = script("keyboard")
