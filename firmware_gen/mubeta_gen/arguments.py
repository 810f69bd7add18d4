"""Lets one message serve both the command line and Python.

Errors and notices are written with flags: "Give it with --rate." The command shows them as they
are. A Python caller reads the keyword of the same name: "Give it with `rate=`."
"""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

#: Flags whose keyword is not simply the flag's name.
_KEYWORDS = {"rest-file": "rest_files", "replay": "source", "force": "force=True"}
#: The values that messages write after a flag. Any other word there belongs to the sentence.
_VALUES = {
    "axes": r"\w+(?:,\w+)+",
    "dataset": "physionet",
    "decimal": r"[.,](?!\S)",
    "mspca": "fixed|window|off",
    "optimize": "size|speed",
    "split": "file|blocks|kfold|subject|pooled|sources",
    "target": "desktop",
}
# Quoted text is the user's own, and text in backticks is some program's command line.
_FLAG = re.compile(r"""`[^`]*`|(?<!\w)'[^']*'|"[^"]*"|(?<![^\s(])--(?P<flag>[a-z]+(?:-[a-z]+)*)""")

_flags_kept = ContextVar("flags_kept", default=False)


@contextmanager
def flags_kept() -> Iterator[None]:
    """Within this, messages name flags, as they were written."""
    token = _flags_kept.set(True)
    try:
        yield
    finally:
        _flags_kept.reset(token)


def for_caller(message: str) -> str:
    """The message as its reader needs it. Lines after the first, a tool's output, are left."""
    if _flags_kept.get():
        return message
    line, newline, rest = message.partition("\n")
    spelt, done = "", 0
    for found in _FLAG.finditer(line):
        if (flag := found["flag"]) is None:
            continue
        keyword = _KEYWORDS.get(flag, flag.replace("-", "_"))
        keyword += "" if "=" in keyword else "="
        spelt, done = spelt + line[done : found.start()], found.end()
        if flag in _VALUES and (value := re.match(rf" ({_VALUES[flag]})(?!\w)", line[done:])):
            keyword, done = f'{keyword}"{value[1]}"', done + value.end()
        spelt += f"`{keyword}`"
    return spelt + line[done:] + newline + rest


class _Respelling(logging.Handler):
    """Rewrites a package's notices on their way to the application's handlers.

    A filter would not do, because a logger's filters do not see its children's records.
    """

    def emit(self, record: logging.LogRecord) -> None:
        record.msg, record.args = for_caller(record.getMessage()), ()
        # Python prints warnings by itself only if there is no handler, and this one counts.
        fallback = logging.lastResort
        if fallback and record.levelno >= fallback.level and self._is_alone(record):
            fallback.handle(record)

    def _is_alone(self, record: logging.LogRecord) -> bool:
        logger: logging.Logger | None = logging.getLogger(record.name)
        while logger:
            if any(handler is not self for handler in logger.handlers):
                return False
            logger = logger.parent if logger.propagate else None
        return True


def respell_notices(package: str) -> None:
    """Applies `for_caller` to everything that a package logs."""
    logging.getLogger(package).addHandler(_Respelling())
