from .bridge import LiveDecoder
from .decoder import Converter, Decoder, Model, Recipe, fit, load_model, load_recipe
from .errors import DeviceError, InputError, MubetaError
from .recordings import (
    Event,
    Recording,
    Trials,
    as_recording,
    find_trials,
    read_recording,
    read_recordings,
    simulate,
)
from .workflow import compare, evaluate, info, record, train

__version__: str

__all__ = [
    "Converter",
    "Decoder",
    "DeviceError",
    "Event",
    "InputError",
    "LiveDecoder",
    "Model",
    "MubetaError",
    "Recipe",
    "Recording",
    "Trials",
    "as_recording",
    "compare",
    "evaluate",
    "find_trials",
    "fit",
    "info",
    "load_model",
    "load_recipe",
    "read_recording",
    "read_recordings",
    "record",
    "simulate",
    "train",
]
