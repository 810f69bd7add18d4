"""Lays out `--help`: commands and options under headings, with nothing cut short."""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand, TyperGroup

#: The commands in the order of the work.
COMMANDS = {
    "Try it": ["demo"],
    "Get EEG and look at it": ["record", "info"],
    "Train and score": ["train", "predict", "evaluate", "compare"],
    "Put it on a device": ["export", "build", "flash", "verify", "profile", "stream"],
    "See what is available": ["recipes", "targets", "ports"],
}


class CommandsByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for heading, names in COMMANDS.items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), self._summary(name)) for name in names])

    def _summary(self, name: str) -> str:
        return " ".join((self.commands[name].help or "").partition("\n\n")[0].split())


class OptionsByGroup(TyperCommand):
    """Shows each option under the `heading` of the dataclass that it came from."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for heading, records in self.sections(ctx).items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def sections(self, ctx: Any) -> dict[str, list[tuple[str, str]]]:
        headings = getattr(self.callback, "headings", {})
        found: dict[str, list[tuple[str, str]]] = defaultdict(list, Arguments=[], Options=[])
        for parameter in self.get_params(ctx):
            if not (record := parameter.get_help_record(ctx)):
                continue
            if parameter.param_type_name == "argument":
                found["Arguments"].append((parameter.metavar or record[0], record[1]))
            else:
                found[headings.get(parameter.name, "Options")].append(record)
        return {heading: records for heading, records in found.items() if records}
