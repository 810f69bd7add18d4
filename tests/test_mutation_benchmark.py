"""The benchmark itself takes minutes. These show that it can tell its three outcomes apart."""

from dataclasses import astuple

from benchmarks.mutation import Bench
from benchmarks.mutation_rig.faults import Fault, possible_faults
from tests.support.decoders import session, trained
from tests.support.needs import need_tools


def test_faults_are_planted_in_code_only():
    text = "#if A > 1\n/* a + b */\n    total += n; // 2 - 1\n"
    assert [fault.new for fault in possible_faults("a.c", text)] == [
        "    total -= n; // 2 - 1",
        "    ; // 2 - 1",
    ]


def test_a_fault_is_caught_or_missed_or_harmless(tmp_path):
    need_tools("cc")
    bench = Bench(trained().model, session(1, 4), tmp_path, minutes=4)
    lines = bench.sources["src/decoder.c"].split("\n")

    def judged(old, new):
        number, line = next((n, line) for n, line in enumerate(lines, 1) if old in line)
        verdict = bench.judge(Fault("src/decoder.c", number, line, line.replace(old, new)))
        return verdict and astuple(verdict)[1:]

    assert len(bench.faults()) > 500
    assert judged("if (frozen)", "if (!frozen)") == (True, True, True)
    assert judged("memory == NULL || bytes < program->memory_bytes", "!memory") == (True, 0, 0)
    assert judged("row_flags = 0", "row_flags = 1") == (False, False, False)
    assert judged("if (frozen)", "if (frozen != 0)") is None
