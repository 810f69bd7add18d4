"""The most that is read. Each limit is checked before the memory is asked for."""

from mubeta_gen.errors import InputError

MAX_CHANNELS = 1024
MIN_RATE, MAX_RATE = 1, 50_000
# Below this rate, not even the mu rhythm can be seen.
SLOWEST_EEG_RATE = 25
MAX_VALUES = 2**29
MAX_UNPACKED_BYTES = 2**31


def check_rate(rate: float, name: str) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise InputError(
            f"{name}: a rate of {rate:g} Hz is outside the limits of {MIN_RATE} to "
            f"{MAX_RATE:,} Hz. Give the true rate with --rate."
        )


def check_channels(count: int, name: str) -> None:
    if count > MAX_CHANNELS:
        raise InputError(
            f"{name} has {count:,} channels; the limit is {MAX_CHANNELS:,}. "
            "If its channels and samples are swapped, give their order with --axes."
        )


def check_size(channels: int, samples: int, name: str) -> None:
    if channels * samples > MAX_VALUES:
        raise InputError(
            f"{name} holds {channels:,} x {samples:,} values; the limit is {MAX_VALUES:,}. "
            "Choose fewer channels with --channels, or split the recording."
        )


def check_unpacked(size: int, name: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to {size / 2**30:.1f} GiB or more; the limit is "
            f"{MAX_UNPACKED_BYTES // 2**30} GiB. Split it into smaller files."
        )
