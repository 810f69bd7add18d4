"""Runs each page's commands and Python in order, in a folder that holds the usual example files."""

import re
import shlex
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from typer.main import get_command

from mubeta.cli.app import create_app
from mubeta.recordings import write_recording
from mubeta_gen.emit import export
from tests.support.decoders import session, trained
from tests.support.needs import ROOT, data_folder, need_tools

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These need hardware, a download, files that we lack or many minutes, so they are only parsed.
UNRUNNABLE = re.compile(r"mubeta flash|--port|--dataset|--preset|myboard|\*")


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def with_physionet_labels(recording):
    codes = {"left_hand": "T1", "right_hand": "T2"}
    events = (replace(event, label=codes[event.label]) for event in recording.events)
    return replace(recording, events=tuple(events))


def lay_out_examples(text):
    if "-o session.vhdr" not in text:
        write_recording(session(), "session.vhdr")
    if '"T1"' in text and "-o monday.vhdr" not in text:
        for seed, day in enumerate(["monday", "tuesday"]):
            write_recording(with_physionet_labels(session(seed)), f"{day}.vhdr")
    trained().model.save("m.mubeta")
    for name in set(re.findall(r"S001R\d\d\.edf", text)):
        Path(name).symlink_to(data_folder() / "eegmmidb" / name)


def run_line(line, cli):
    command, _, redirect = line.partition(" > ")
    _, name, *arguments = shlex.split(command, comments=True)
    if UNRUNNABLE.search(command):
        get_command(create_app()).commands[name].make_context(name, arguments)
        return
    if re.search("microbit|stm32f405", command):
        need_tools("arm-none-eabi-gcc", "qemu-system-arm")
    outcome = cli(name, *arguments)
    assert outcome.code == 0, f"{line}\n{outcome.err}"
    if redirect:
        Path(redirect).write_text(outcome.out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_and_the_python_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lay_out_examples(page.read_text())
    names = {}
    for language, code in blocks(page):
        if language == "python" and re.search(r"^(from|import) ", code, re.MULTILINE):
            exec(compile(code, page.name, "exec"), names)
        for line in code.replace("\\\n", " ").splitlines():
            if language == "sh" and line.startswith("mubeta "):
                run_line(line, cli)


@pytest.mark.parametrize("page", ["c-api.md", "device-library.md"])
def test_the_c_example_compiles(page, tmp_path):
    need_tools("cc")
    export(trained().model.program, tmp_path, link=page != "c-api.md")
    (tmp_path / "mine.c").write_text(dict(blocks(ROOT / "docs" / page))["c"])
    subprocess.run(
        ["cc", "-Wall", "-Werror", "-Iinclude", "-c", "mine.c"], cwd=tmp_path, check=True
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_no_table_is_empty(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    assert not re.findall(r"<!-- (\w+) -->\s*<!--", text)


def test_the_readme_lists_every_page():
    table = (ROOT / "README.md").read_text().partition("\n## Manual")[2]
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in table] == ["index.md"]
