"""From files to a result in one call. `mubeta` offers these, and the commands call them."""

from mubeta.workflow.comparing import compare
from mubeta.workflow.scoring import evaluate
from mubeta.workflow.training import train

__all__ = ["compare", "evaluate", "train"]
