import pytest
from typer.main import get_command

from mubeta.cli.app import create_app
from mubeta.cli.help import COMMANDS

ALL = get_command(create_app()).commands


def test_every_command_is_listed_once_with_its_whole_summary(cli):
    assert sorted(name for names in COMMANDS.values() for name in names) == sorted(ALL)
    shown = "".join(cli("--help").out.split())
    for name, command in ALL.items():
        summary = "".join(command.help.partition("\n\n")[0].split())
        assert name + summary in shown


@pytest.mark.parametrize("name", ALL)
def test_every_option_is_shown_and_explained(cli, name):
    shown = cli(name, "--help").out
    for parameter in ALL[name].params:
        assert parameter.help, parameter.name
        assert all(flag in shown for flag in parameter.opts if flag.startswith("-"))


def test_options_stand_under_their_headings(cli):
    sections = {part.partition(":")[0]: part for part in cli("train", "--help").out.split("\n\n")}
    assert "--rate" in sections["Reading files"]
    assert "--recipe" in sections["What to train"]
