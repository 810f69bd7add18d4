"""From files to a result in one call. `mubeta` offers these, and the commands call them."""

import lazy_loader

# The names are in __init__.pyi. They load on first use, so that `info` never loads scikit-learn.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
