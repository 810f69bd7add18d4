"""Integer-only C from fitted models. Knows nothing of EEG files."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mubeta_gen.arguments import respell_notices

if TYPE_CHECKING:
    from mubeta_gen.conversion import Converted, convert

__all__ = ["Converted", "convert"]

respell_notices(__name__)


def __getattr__(name: str) -> Any:
    # On first use: scikit-learn takes a second to import, and most commands never need it.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("mubeta_gen.conversion"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
