"""Pictures of fits and of their analyses.

Each function takes `axes` and returns its `Display`. Without `axes` it opens a pyplot figure, which
a notebook shows. With them it leaves pyplot alone, so that a server's threads can call it.
"""

import lazy_loader

# Here and in each module, imports wait until they are needed, since a fit needs no Matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
