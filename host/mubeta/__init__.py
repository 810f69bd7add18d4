"""Train a motor-imagery EEG decoder, export it as fixed-point C, and prove the bits."""

from typing import Any

import lazy_loader

from mubeta_gen.arguments import respell_notices

# The names are in __init__.pyi. They load on first use, so that the command line starts at once.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

respell_notices(__name__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    return _load(name)
