"""The terminal during a job: a progress bar, Ctrl-C, and lines that any console can show."""

from __future__ import annotations

import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TextIO

from ..planner.feedback import SILENT, Feedback

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str, stream: TextIO | None) -> None:
    """Names come from users' files, so they must not steer the terminal or upset its encoding."""
    if stream is not None:
        encoding = getattr(stream, "encoding", None) or "utf-8"
        shown = _CONTROL.sub(" ", text).encode(encoding, "replace").decode(encoding)
        print(shown, file=stream, flush=True)


@contextmanager
def watching() -> Iterator[Feedback]:
    """The first Ctrl-C cancels, which keeps the best result so far. The second stops at once."""
    cancelled, progress = threading.Event(), SILENT.progress

    def interrupt(*_: Any) -> None:
        if cancelled.is_set():
            raise KeyboardInterrupt
        cancelled.set()

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
        if sys.stderr is not None and sys.stderr.isatty():
            progress = stack.enter_context(_progress_bar())
        yield Feedback(progress, cancelled.is_set)


@contextmanager
def _progress_bar() -> Iterator[Any]:
    try:
        from tqdm import tqdm
    except ImportError:  # pip brings it, but a checkout run on the system's Python may lack it
        yield SILENT.progress
        return
    tqdm.monitor_interval = 0  # its monitor thread can deadlock the exit after a second Ctrl-C
    layout = "{percentage:3.0f}% |{bar:24}| {elapsed} {desc}"
    with tqdm(total=100, desc="Reading", bar_format=layout, leave=False, miniters=0) as bar:

        def progress(fraction: float, step: str) -> None:
            bar.set_description_str(step, refresh=step != bar.desc)
            bar.update(max(100 * min(fraction, 1) - bar.n, 0))

        yield progress
