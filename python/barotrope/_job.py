"""Shows a running job's progress, notes and warnings."""

import logging
import sys
import warnings
from collections.abc import Callable
from typing import NoReturn, Self

from tqdm import tqdm

from . import _process
from ._errors import BarotropeWarning, InputError

ProgressLike = bool | Callable[[str, int, int], object] | None
"""Whether to show a bar, or a function of the phase, the parts done and their number. By default there is a bar
on a terminal and in a notebook."""


def _caller_level() -> int:
    """Return the `stacklevel` that puts a warning from `Job.warn` at the user's own line."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level


class Job:
    def __init__(self, progress: ProgressLike, threads: int | None) -> None:
        if threads is not None and not 1 <= threads <= 1024:
            raise InputError(f"threads is {threads}. Give a number from 1 to 1024")
        _process.prepare()
        self.threads = threads
        self._listener = progress if callable(progress) else None
        is_watched = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
        self._has_bar = is_watched if progress is None else progress is True
        self._bar: tqdm[NoReturn] | None = None
        self._phase, self._done, self._parts = "", 0, 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close_bar()

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _report(self) -> None:
        if self._listener:
            self._listener(self._phase, self._done, self._parts)

    def begin(self, phase: str, parts: int) -> None:
        self._close_bar()
        if self._has_bar:
            self._bar = tqdm(desc=phase, total=parts, leave=False, bar_format=None if parts else "{desc}")
        self._phase, self._done, self._parts = phase, 0, parts
        self._report()

    def advance(self) -> None:
        if self._bar is not None:
            self._bar.update()
        self._done += 1
        self._report()

    def note(self, message: str) -> None:
        logging.getLogger("barotrope").info(message)

    def warn(self, message: str) -> None:
        warnings.warn(message, BarotropeWarning, stacklevel=_caller_level())
