"""Every C file states its terms, and those that users ship ask for no notice."""

from tests.support.needs import ROOT

SHIPPED = "/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */"
NOT_SHIPPED = "/* SPDX-License-Identifier: Apache-2.0 */"


def first_lines(*folders):
    return {
        str(path.relative_to(ROOT)): path.read_text(encoding="utf-8").partition("\n")[0]
        for folder in folders
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".c", ".h", ".cpp", ".hpp", ".ino", ".ld")
    }


def test_what_users_ship_needs_no_notice():
    lines = first_lines("c_kernels")
    assert len(lines) > 100
    assert not [path for path, line in lines.items() if line != SHIPPED], f"Begin with {SHIPPED}"


def test_every_other_c_file_states_its_licence():
    lines = first_lines("firmware_gen", "tests", "benchmarks")
    missing = [path for path, line in lines.items() if line not in (SHIPPED, NOT_SHIPPED)]
    assert lines
    assert not missing, f"Begin with {NOT_SHIPPED}"
