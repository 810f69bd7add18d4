"""The options of every command that trains."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from mubeta.cli.options import Seed

if TYPE_CHECKING:
    pass


@dataclass(frozen=True)
class Training:
    heading = "What to train"

    recipe: Annotated[
        str | None,
        typer.Option(metavar="NAME_OR_FILE", help="The method; `mubeta recipes` lists them."),
    ] = None
    classifier: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Replace the recipe's classifier: lda, forest, rotation:knn..."
        ),
    ] = None
    channels: Annotated[
        str | None,
        typer.Option(
            metavar="C3,Cz,C4",
            help="The electrodes to use: names, or all, auto, motor18 or fisher:N.",
        ),
    ] = None
    select: Annotated[
        str | None,
        typer.Option(
            metavar="cfs|all", help="With cfs, keep only the features that add information."
        ),
    ] = None
    mspca: Annotated[
        str | None, typer.Option(metavar="window|fixed|off", help="Denoise with multiscale PCA.")
    ] = None
    boundaries: Annotated[
        str | None,
        typer.Option(
            metavar="fixed|window",
            help="For the recipe mewt: cut the bands once in training, or anew in each window.",
        ),
    ] = None
    false_activations: Annotated[
        float | None,
        typer.Option(
            metavar="PER_MINUTE", help="How many commands to allow by mistake in a minute of rest."
        ),
    ] = None
    adc: Annotated[
        str | None,
        typer.Option(
            metavar="CONVERTER",
            help="The headset's converter: ads1299 (at gain 24), ads1299:gain=12, "
            "analog:bits=12,microvolts=0.8 or analog:bits=12,volts=3.3,gain=1000. An analog input "
            "may add signed and rails=100..4000.",
        ),
    ] = None
    device_rate: Annotated[
        float | None,
        typer.Option(metavar="HZ", help="The headset's sampling rate, if the recordings' differs."),
    ] = None
    seed: Seed = 0
