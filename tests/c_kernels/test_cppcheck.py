import subprocess

from tests.support.needs import ROOT, need_tools


def test_cppcheck_finds_nothing():
    need_tools("cppcheck")
    checks = ["--enable=warning,style,performance,portability", "--std=c99", "--inline-suppr"]
    rooms = [f"-I{room}" for room in sorted(ROOT.glob("c_kernels/src/*"))]
    folders = ["-Ic_kernels/include", *rooms, "c_kernels", "firmware_gen"]
    command = ["cppcheck", "--quiet", "--error-exitcode=1", *checks, *folders]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
