"""Runs Debian's Weka as a separate program, to compare results with. It is no part of mubeta."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np

JAR = Path(os.environ.get("WEKA_JAR", "/usr/share/java/weka.jar"))
# Runs are short, so starting quickly matters more than peak speed.
_JAVA = ["java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Djava.awt.headless=true"]


def has_weka() -> bool:
    return JAR.is_file() and shutil.which("java") is not None


def write_arff(path: Path, X: np.ndarray, y: np.ndarray, classes: int | None = None) -> Path:
    """Attributes are `f0`, `f1`, ...; the last is the class: `c0`, `c1`, ... for y = 0, 1, ..."""
    X = np.asarray(X, float)
    names = ",".join(f"c{label}" for label in range(classes or max(y) + 1))
    lines = ["@relation table", *(f"@attribute f{i} numeric" for i in range(X.shape[1]))]
    lines += [f"@attribute class {{{names}}}", "@data"]
    lines += [f"{','.join(map(repr, row))},c{c}" for row, c in zip(X.tolist(), y, strict=True)]
    Path(path).write_text("\n".join(lines) + "\n", encoding="ascii")
    return path


def run_weka(main: str, *arguments: object) -> str:
    """What a Weka class prints, as in `run_weka("weka.classifiers.trees.J48", "-t", arff)`."""
    command = [*_JAVA, "-cp", JAR, main, *arguments]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=3600)
    # Weka exits with 0 after most errors.
    if done.returncode or not done.stdout.strip():
        raise RuntimeError(f"Weka failed: {done.stderr}")
    return done.stdout
