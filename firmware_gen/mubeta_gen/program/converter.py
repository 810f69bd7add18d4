"""The analog-to-digital converter that feeds a program."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mubeta_gen.errors import InputError
from mubeta_gen.program.record import Record, require

ADS1299, ANALOG = "ads1299", "analog"
#: In the order of their codes in the chip's registers.
ADS1299_GAINS = (1, 2, 4, 6, 8, 12, 24)
#: The chip can go faster, but SPI would not keep up.
ADS1299_RATES = (250.0, 500.0, 1000.0, 2000.0)
MOST_BITS = 24
#: Of an ADS1299, and of the firmware for any other converter.
MOST_INPUTS = 8

_FEWEST_BITS = 8
_ADS1299_REFERENCE_VOLTS = 4.5
_USABLE_RANGE = 0.99
_UNIT_TOLERANCE = 1e-3
_UNSIGNED_TOO_WIDE = (
    f"Unsigned counts of {MOST_BITS} bits do not fit. Subtract mid-scale from them in the "
    "firmware, and describe the converter as signed."
)
_FORMS = (
    "Write ads1299, ads1299:gain=12, analog:bits=12,microvolts=0.8 or "
    "analog:bits=12,volts=3.3,gain=1000. An analog input may add signed and rails=100..4000."
)


@dataclass(frozen=True)
class Converter(Record):
    """How microvolts at the electrodes become the counts that a program takes.

    Make one with `ads1299`, `analog` or `parse`. ``str()`` gives the text that `parse` reads.

    Attributes
    ----------
    name : {"ads1299", "analog"}
        Which driver reads it. "analog" stands for any converter but the ADS1299.
    bits : int
        The resolution, from 8 to 24.
    signed : bool
        Whether counts lie on both sides of 0. Otherwise they start at 0, and 0 µV is mid-scale.
    microvolts_per_count : float
        The size of one count at the electrodes, so after any amplifier's gain is taken out.
    rails : tuple of int
        A count at or beyond either of these two is railed.
    """

    kind = "converter"

    name: str
    bits: int
    signed: bool
    microvolts_per_count: float
    rails: tuple[int, int]

    def __post_init__(self) -> None:
        require(self.name in (ADS1299, ANALOG), f"There is no converter {self.name!r}. {_FORMS}")
        _check_bits(self.bits)
        require(
            1e-6 <= self.microvolts_per_count <= 100,
            f"A count of {self.microvolts_per_count:g} microvolts cannot measure EEG. Give its "
            "size at the electrodes, from 0.000001 to 100, or the amplifier's gain.",
        )
        require(self.signed or self.bits < MOST_BITS, _UNSIGNED_TOO_WIDE)
        (least, most), (low, high) = self.span, self.rails
        require(
            all(type(rail) is int for rail in self.rails)
            and least <= low < self.zero < high <= most,
            f"This converter counts from {least} to {most}. Its rails must be whole numbers in "
            f"that range, on either side of {self.zero}, not {low} and {high}.",
        )

    @classmethod
    def ads1299(cls, gain: float = 24) -> Self:
        """An ADS1299 on its internal 4.5 V reference.

        Parameters
        ----------
        gain : {1, 2, 4, 6, 8, 12, 24}
            The gain of its amplifiers.

        Returns
        -------
        Converter
        """
        gains = ", ".join(map(str, ADS1299_GAINS))
        require(gain in ADS1299_GAINS, f"The ADS1299's gains are {gains}, not {gain}.")
        return cls.ads1299_with_unit(_ads1299_unit(gain))

    @classmethod
    def ads1299_with_unit(cls, microvolts_per_count: float) -> Self:
        """An ADS1299 that is described by its unit alone, as in models that name no converter.

        Parameters
        ----------
        microvolts_per_count : float
            If no gain of the chip gives this unit, `gain` is None.

        Returns
        -------
        Converter
        """
        return cls(ADS1299, MOST_BITS, True, microvolts_per_count, _usual_rails(MOST_BITS, True))

    @classmethod
    def analog(
        cls,
        bits: int,
        microvolts_per_count: float,
        *,
        signed: bool = False,
        rails: tuple[int, int] | None = None,
    ) -> Self:
        """An amplifier in front of any converter, such as a microcontroller's own.

        Parameters
        ----------
        bits : int
            The resolution, from 8 to 24.
        microvolts_per_count : float
            The converter's range in microvolts, divided by 2**bits and by the amplifier's gain.
        signed : bool
            Whether counts lie on both sides of 0. Those of ``analogRead`` do not.
        rails : tuple of int, optional
            The counts at which the signal clips, if the amplifier cannot reach the ends of the
            range. By default they lie 99% of the way from mid-scale to each end.

        Returns
        -------
        Converter
        """
        _check_bits(bits)
        low, high = rails or _usual_rails(bits, signed)
        return cls(ANALOG, int(bits), bool(signed), float(microvolts_per_count), (low, high))

    @classmethod
    def parse(cls, text: "str | Converter") -> "Converter":
        """Read a converter from the text that ``--adc`` and recipes take.

        Parameters
        ----------
        text : str or Converter
            Such as "ads1299", "ads1299:gain=12", "analog:bits=12,microvolts=0.8" or
            "analog:bits=12,volts=3.3,gain=1000,rails=100..4000". A converter is returned as it is.

        Returns
        -------
        Converter
        """
        if isinstance(text, Converter):
            return text
        name, _, rest = "".join(str(text).lower().split()).partition(":")
        items = [item.partition("=")[::2] for item in rest.split(",") if item]
        try:
            if len(figures := dict(items)) < len(items):
                raise ValueError
            return {ADS1299: _parse_ads1299, ANALOG: _parse_analog}[name](figures)
        except InputError:
            raise
        except (ArithmeticError, KeyError, ValueError):
            raise InputError(f"Cannot read the converter {text!r}. {_FORMS}") from None

    def __str__(self) -> str:
        if self.gain:
            return f"{ADS1299}:gain={self.gain}"
        text = f"{ANALOG}:bits={self.bits},microvolts={self.microvolts_per_count!r}"
        text += ",signed" * self.signed
        if self.rails != _usual_rails(self.bits, self.signed):
            text += f",rails={self.rails[0]}..{self.rails[1]}"
        return text

    @property
    def zero(self) -> int:
        """The count that stands for 0 µV."""
        return 0 if self.signed else 1 << self.bits - 1

    @property
    def span(self) -> tuple[int, int]:
        """The least and the greatest count."""
        half = 1 << self.bits - 1
        return self.zero - half, self.zero + half - 1

    @property
    def rates(self) -> tuple[float, ...] | None:
        """The sampling rates that it offers, in Hz, or None if a timer can set any."""
        return ADS1299_RATES if self.name == ADS1299 else None

    @property
    def gain(self) -> int | None:
        """An ADS1299's gain. None for another converter, or for a unit that no gain gives."""
        gains = ADS1299_GAINS if self.name == ADS1299 else ()
        return next((gain for gain in gains if self.has_unit(_ads1299_unit(gain))), None)

    def has_unit(self, microvolts_per_count: float) -> bool:
        """Say whether one count has a given size, to within rounding.

        Parameters
        ----------
        microvolts_per_count : float
            The size in microvolts.

        Returns
        -------
        bool
            True if it has.
        """
        return math.isclose(
            self.microvolts_per_count, microvolts_per_count, rel_tol=_UNIT_TOLERANCE
        )

    def counts(self, microvolts: ArrayLike) -> NDArray[np.int32]:
        """What an ideal converter gives: rounded, and clipped to its span.

        Parameters
        ----------
        microvolts : array_like
            Of any shape.

        Returns
        -------
        ndarray of int32
            Of the same shape.
        """
        counts = np.rint(np.asarray(microvolts, float) / self.microvolts_per_count) + self.zero
        return counts.clip(*self.span).astype(np.int32, order="C")

    def microvolts(self, counts: ArrayLike) -> NDArray[np.float64]:
        """The inverse of `counts`.

        Parameters
        ----------
        counts : array_like
            Of any shape.

        Returns
        -------
        ndarray of float
            Of the same shape.
        """
        return (np.asarray(counts, float) - self.zero) * self.microvolts_per_count

    def railed(self, counts: NDArray[Any]) -> NDArray[np.bool_]:
        """Find the counts that lie at or beyond a rail.

        Parameters
        ----------
        counts : ndarray of int, any shape
            The converter's output.

        Returns
        -------
        ndarray of bool
            True at each such count, in the same shape.
        """
        return (counts <= self.rails[0]) | (counts >= self.rails[1])


def _check_bits(bits: int) -> None:
    allowed = range(_FEWEST_BITS, MOST_BITS + 1)
    require(bits in allowed, f"A converter has {_FEWEST_BITS} to {MOST_BITS} bits, not {bits}.")


def _ads1299_unit(gain: float) -> float:
    return _ADS1299_REFERENCE_VOLTS * 1e6 / gain / 2 ** (MOST_BITS - 1)


def _usual_rails(bits: int, signed: bool) -> tuple[int, int]:
    half = 1 << int(bits) - 1
    zero, reach = 0 if signed else half, round(_USABLE_RANGE * half)
    return zero - reach, zero + reach


def _parse_ads1299(figures: dict[str, str]) -> Converter:
    gain = int(figures.pop("gain", 24))
    if figures:
        raise ValueError
    return Converter.ads1299(gain)


def _parse_analog(figures: dict[str, str]) -> Converter:
    bits = int(figures.pop("bits"))
    _check_bits(bits)
    if "microvolts" in figures:
        unit = float(figures.pop("microvolts"))
    else:
        unit = float(figures.pop("volts")) * 1e6 / float(figures.pop("gain")) / 2**bits
    rails = None
    if "rails" in figures:
        low, high = map(int, figures.pop("rails").split(".."))
        rails = low, high
    if figures not in ({}, {"signed": ""}, {"unsigned": ""}):
        raise ValueError
    return Converter.analog(bits, unit, signed="signed" in figures, rails=rails)
