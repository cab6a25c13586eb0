"""What a verbose solve prints."""

import sys
from collections.abc import Sequence
from typing import Any

from ._result import Progress, Result, figure, summary

_LINES_SHOWN_IN_FULL = 200  # After so many, a line a second.
_HEADING = f"{'iter':>6} {'objective':>17} {'bound':>17} {'gap':>9} {'seconds':>9}"


class Tee:
    """Writes to several streams, or to none."""

    def __init__(self, streams: Sequence[Any]) -> None:
        self._streams = streams

    def write(self, text: str) -> None:
        for stream in self._streams:
            stream.write(text)

    def flush(self) -> None:
        for stream in self._streams:
            stream.flush()


class Log:
    """The rewrites, a table of iterations and a summary, for one solve after another."""

    def __init__(self, verbose: Any) -> None:
        self._stream = verbose if hasattr(verbose, "write") else None
        self._noted = self._lines = 0
        self._shown_at = 0.0

    def _print(self, *lines: str) -> None:
        print(*lines, sep="\n", file=self._stream or sys.stdout, flush=True)

    def begin(self, rows: int, columns: int) -> None:
        self._noted = self._lines = 0
        self._print(f"model       {rows} x {columns}")

    def add(self, step: Progress) -> None:
        if self._lines >= _LINES_SHOWN_IN_FULL and step.seconds < self._shown_at + 1:
            return
        if self._lines == 0:
            self._noted = len(step.rewrites)
            self._print(*step.rewrites, _HEADING)
        self._lines, self._shown_at = self._lines + 1, step.seconds
        figures = f"{figure(step.objective, 9):>17} {figure(step.bound, 9):>17} {figure(step.gap, 2):>9}"
        self._print(f"{step.iteration:6} {figures} {step.seconds:9.3f}")

    def end(self, result: Result) -> None:
        self._print(summary(result, self._noted))
