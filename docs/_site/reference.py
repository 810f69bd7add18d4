"""Writes the reference into docs/reference: the public Python names, and every command."""

import importlib
import inspect
import pkgutil
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from sphinx.application import Sphinx
from typer.main import get_command

from mubeta.cli.app import create_app
from mubeta_gen.files import write_atomically

_OURS = ("mubeta", "mubeta_gen")


def _public_modules() -> Iterator[ModuleType]:
    for root in map(importlib.import_module, _OURS):
        yield root
        for found in pkgutil.iter_modules(root.__path__, f"{root.__name__}."):
            if found.ispkg or found.name == "mubeta.errors":
                yield importlib.import_module(found.name)


def _entry(name: str, value: object) -> str:
    if inspect.isfunction(value):
        return f".. autofunction:: {name}\n"
    if not inspect.isclass(value):
        return f".. py:data:: {name}\n"
    # A method that one of our own base classes defines is shown, and a library's is not.
    foreign = [base.__name__ for base in value.__mro__ if not base.__module__.startswith(_OURS)]
    return f".. autoclass:: {name}\n   :members:\n   :inherited-members: {', '.join(foreign)}\n"


def _python_pages() -> dict[str, str]:
    """A name that several modules offer is described under the first of them."""
    pages, homes = {}, {}
    for module in _public_modules():
        title = module.__name__
        values = {name: getattr(module, name) for name in module.__all__}
        own = {name: value for name, value in values.items() if id(value) not in homes}
        homes |= {id(value): f"{title}.{name}" for name, value in own.items()}
        if not own:
            continue
        # Functions come first, since they are the ways in.
        order = sorted(own, key=lambda n: (not inspect.isfunction(own[n]), n))
        listed = "".join(f"   {n}\n" for n in order if _is_described(own[n]))
        parts = [f"{title}\n{'=' * len(title)}\n", f".. automodule:: {title}\n"]
        parts.append(f".. autosummary::\n   :nosignatures:\n\n{listed}")
        if shared := [f"`{homes[id(v)]}`" for name, v in values.items() if name not in own]:
            parts.append(f"This module also offers {', '.join(shared)}.\n")
        pages[f"{title}.rst"] = "\n".join(parts + [_entry(name, own[name]) for name in order])
    names = "".join(f"{Path(name).stem}\n" for name in pages)
    pages["python.md"] = (
        "# Python\n\nMost programs need only `import mubeta`.\n\n"
        f"```{{toctree}}\n:maxdepth: 1\n\n{names}```\n"
    )
    return pages


def _is_described(value: object) -> bool:
    return inspect.isfunction(value) or inspect.isclass(value)


def _commands_page() -> str:
    parts = ["# Commands\n\nThis page is what `mubeta COMMAND --help` prints.\n"]
    for name, command in get_command(create_app()).commands.items():
        context = command.context_class(command, info_name=f"mubeta {name}", terminal_width=88)
        parts.append(f"## {name}\n\n```text\n{command.get_help(context)}\n```\n")
    return "\n".join(parts)


def _write(app: Sphinx) -> None:
    # front_page.py fills in the page on contributing.
    pages = _python_pages() | {"commands.md": _commands_page(), "contributing.md": ""}
    folder = Path(app.srcdir, "reference")
    for stale in folder.glob("*"):
        stale.unlink()
    for name, text in pages.items():
        write_atomically(folder / name, text)


def _skip(app: Sphinx, kind: str, name: str, *_: object) -> bool | None:
    """scikit-learn adds methods such as `set_fit_request` to every estimator."""
    return True if name.startswith("set_") and name.endswith("_request") else None


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", _write)
    app.connect("autodoc-skip-member", _skip)
    return {"parallel_read_safe": True}
