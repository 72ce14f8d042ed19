"""What Bokeh's and Panel's widgets lack for use without a mouse."""

from panel.custom import JSComponent

from ..theme import script


class Keyboard(JSComponent):
    """It draws nothing. It names controls for screen readers, and listens to keys and fingers."""

    _esm = script("keyboard")
