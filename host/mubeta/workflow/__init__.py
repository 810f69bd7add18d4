"""From files to a result in one call. `mubeta` offers these, and the commands call them."""

from mubeta.workflow.scoring import evaluate
from mubeta.workflow.training import train

__all__ = ["evaluate", "train"]
