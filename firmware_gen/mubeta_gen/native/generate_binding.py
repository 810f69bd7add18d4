"""Build step: write the cffi extension's C source from the library's headers."""

import re
import sys
from graphlib import TopologicalSorter
from pathlib import Path

from cffi import FFI


def declarations(header: str) -> str:
    """A header without the preprocessor lines that cffi cannot read."""
    header = re.sub(r"#ifdef __cplusplus.*?#endif", "", header, flags=re.DOTALL)
    header = header.replace(" MUBETA_IN_FLASH", "")
    return re.sub(r"^#(?!define \w+ \d+\b).*", "", header, flags=re.MULTILINE)


def main(output: str, *paths: str) -> None:
    headers = {Path(path).name: Path(path).read_text(encoding="utf-8") for path in paths}
    includes = {name: re.findall(r'#include "mubeta/(.+)"', text) for name, text in headers.items()}
    ffi = FFI()
    for name in TopologicalSorter(includes).static_order():
        ffi.cdef(declarations(headers[name]))
    source = "".join(f'#include "{Path(path).as_posix()}"\n' for path in paths)
    ffi.set_source("mubeta_gen.native._kernels", source)
    ffi.emit_c_code(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
