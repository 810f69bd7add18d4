"""Runs independent jobs here, on several cores, or on a Dask cluster."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import joblib

from mubeta_gen.arguments import flags_kept
from mubeta_gen.errors import InputError
from mubeta_gen.extras import import_extra

_log = logging.getLogger(__name__)
_PACKAGES = "mubeta", "mubeta_gen"
_CONNECT_SECONDS = 20
_WORKER_SECONDS = 60

Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """Where the jobs of an evaluation run.

    Attributes
    ----------
    jobs : int
        The number of processes, or -1 for one on each core.
    scheduler : str or None
        The address of a Dask scheduler to run on instead.
    progress : callable
        Called with the jobs done and their total.
    """

    jobs: int = 1
    scheduler: str | None = None
    progress: Callable[[int, int], None] = lambda done, total: None

    def __post_init__(self) -> None:
        if self.jobs == 0:
            raise InputError("--jobs cannot be 0. Give a number of processes, or -1 for all cores.")

    def run(self, jobs: Sequence[Callable[[], Result]]) -> Iterator[tuple[int, Result]]:
        """Each job's number and result, as it ends. Their notices are logged here, once each."""
        if not jobs:
            return
        said: set[str] = set()
        self.progress(0, len(jobs))
        with self._backend():
            parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1)
            ended = parallel(joblib.delayed(_run)(*job) for job in enumerate(jobs))
            for done, (number, result, notices) in enumerate(ended, 1):
                for notice in notices:
                    if notice not in said:
                        said.add(notice)
                        _log.warning("%s", notice)
                yield number, result
                self.progress(done, len(jobs))

    def in_order(self, jobs: Sequence[Callable[[], Result]]) -> list[Result]:
        """Run the jobs, and return their results in the order of the jobs."""
        results = dict(self.run(jobs))
        return [results[number] for number in range(len(jobs))]

    @contextmanager
    def _backend(self) -> Iterator[None]:
        if self.scheduler is None:
            with joblib.parallel_config(n_jobs=self.jobs):
                yield
        else:
            with (
                _connect(self.scheduler) as client,
                joblib.parallel_config("dask", n_jobs=-1, client=client),
            ):
                yield


@contextmanager
def _connect(address: str) -> Iterator[Any]:
    distributed = import_extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give one like tcp://HOST:8786."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError as error:
            raise InputError(f"{address} has no workers. Start one with `dask worker`.") from error
        yield client


class _Notices(logging.Handler):
    """Collects the warnings of the thread that made it."""

    def __init__(self) -> None:
        super().__init__()
        self.thread = threading.get_ident()
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if not self.passes_on(record):
            self.messages.append(record.getMessage())

    def passes_on(self, record: logging.LogRecord) -> bool:
        ours = record.thread == self.thread and record.name.startswith(_PACKAGES)
        return not ours or record.levelno < logging.WARNING


def _run(number: int, job: Callable[[], Result]) -> tuple[int, Result, list[str]]:
    """Holds back the job's notices, which every fold would repeat and a far worker would lose."""
    notices = _Notices()
    loggers = [logging.getLogger(package) for package in _PACKAGES]
    # Only the process that asked for the job knows whether its reader wants flags or keywords.
    with ExitStack() as undo, flags_kept():
        for handler in [h for logger in (logging.root, *loggers) for h in logger.handlers]:
            handler.addFilter(notices.passes_on)
            undo.callback(handler.removeFilter, notices.passes_on)
        for logger in loggers:
            logger.addHandler(notices)
            undo.callback(logger.removeHandler, notices)
        return number, job(), notices.messages
