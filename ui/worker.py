"""Runs the planner on a Python thread of its own.

pyproj 3.7 frees its context when a task ends on one of Qt's pooled threads, and the next task on
that thread crashes QGIS. So a job imports the planner itself, and returns only plain data.
"""

from __future__ import annotations

import queue
import threading
from concurrent.futures import Future
from typing import Any, Callable, TypeVar

from qgis.core import QgsProcessingFeedback

from ..planner.feedback import Feedback
from .libraries import import_libraries

Result = TypeVar("Result")


def start(job: Callable[[], Result]) -> Future[Result]:
    future: Future[Result] = Future()

    def run() -> None:
        try:
            import_libraries()
            future.set_result(job())
        except BaseException as error:  # raised again where the result is asked for
            future.set_exception(error)

    threading.Thread(target=run, name="revisit-planner", daemon=True).start()
    return future


def run(job: Callable[[Feedback], Result], feedback: QgsProcessingFeedback) -> Result:
    """Wait for a job, passing its progress on from the calling thread."""
    reports: queue.SimpleQueue[Any] = queue.SimpleQueue()
    cancelled = threading.Event()
    if feedback.isCanceled():
        cancelled.set()
    future = start(lambda: job(Feedback(lambda *report: reports.put(report), cancelled.is_set)))
    future.add_done_callback(lambda _: reports.put(None))
    shown_step, shown_pct = "", -1
    while True:
        if feedback.isCanceled():
            cancelled.set()
        try:
            report = reports.get(timeout=0.05)
        except queue.Empty:
            continue
        if report is None:
            return future.result()
        pct, step = int(100 * report[0]), report[1]
        if step and step != shown_step:
            feedback.setProgressText(shown_step := step)
        if pct > shown_pct:
            feedback.setProgress(shown_pct := pct)
