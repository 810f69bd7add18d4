from .calibrating import record
from .comparing import compare
from .inspecting import info
from .scoring import evaluate
from .training import train

__all__ = ["compare", "evaluate", "info", "record", "train"]
