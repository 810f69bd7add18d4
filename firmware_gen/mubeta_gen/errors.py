"""The errors that users see. Each message names the cause and the remedy."""

from mubeta_gen.arguments import for_caller

__all__ = ["DeviceError", "InputError", "MissingToolError", "MubetaError"]


class MubetaError(Exception):
    """Base of every error that mubeta raises on purpose."""

    def __str__(self) -> str:
        return for_caller(super().__str__())


class InputError(MubetaError, ValueError):
    """A file, an option or a model cannot be used. Commands exit with 2."""


class MissingToolError(InputError):
    """A compiler, an emulator or an optional package is not installed."""


class DeviceError(MubetaError, RuntimeError):
    """The device or its link failed. Commands exit with 1."""
