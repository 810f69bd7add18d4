"""Shows a model, wrapped to the terminal's width."""

from typing import TYPE_CHECKING

from mubeta.cli.output import show_table

if TYPE_CHECKING:
    from mubeta.decoder import Model


def show_model(model: "Model") -> None:
    from mubeta.decoder.description import summary_rows

    show_table((), summary_rows(model.summary()))
