"""Assembles the commands, and turns errors into messages and exit codes."""

import importlib
import io
import os
import sys
from collections.abc import Sequence
from itertools import chain
from typing import Annotated, NoReturn

import typer

import mubeta
from mubeta.cli import commands
from mubeta.cli.groups import expand_groups
from mubeta.cli.guard import guarded
from mubeta.cli.help import COMMANDS, CommandsByTask, OptionsByGroup
from mubeta.cli.output import notices_shown, printable
from mubeta_gen.arguments import flags_kept
from mubeta_gen.errors import DeviceError, InputError


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"mubeta {mubeta.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Train a motor-imagery EEG decoder, export it as fixed-point C, and prove that the device
    computes the same bits. Start with `mubeta demo`."""


def create_app() -> typer.Typer:
    app = typer.Typer(
        cls=CommandsByTask,
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name in chain.from_iterable(COMMANDS.values()):
        module = importlib.import_module(f"{commands.__name__}.{name}")
        command = guarded(name, expand_groups(module.command))
        app.command(name, cls=getattr(module, "Parser", OptionsByGroup))(command)
    return app


@flags_kept()
def run(arguments: Sequence[str] | None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label may not fit its encoding
    try:
        with notices_shown():
            create_app()(arguments, prog_name="mubeta")
    except InputError as error:
        _fail(error, 2)
    except DeviceError as error:
        _fail(error, 1)
    except BrokenPipeError:
        # The reader has what it wanted; keep Python's last flush from complaining.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}. Check the path, its rights and the disk.", 2)
    except MemoryError:
        _fail("There is not enough memory. Use fewer --channels, or fewer recordings.", 2)


def _fail(error: Exception | str, code: int) -> NoReturn:
    lines = f"error: {error}".expandtabs().splitlines()
    print(*map(printable, lines), sep="\n", file=sys.stderr)
    sys.exit(code)
