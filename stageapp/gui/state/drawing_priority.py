"""Long work stands aside while the window draws.

Python runs one thread at a time. A repaint passes between Qt and Python hundreds of times, and at
each pass would wait for a busy worker.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from stageapp.task import Task

_QUICK = 0.02  # s; work that ends sooner is what the window is waiting for
_LONGEST_WAIT = 0.1  # s, so that nothing on the GUI thread can stall the work

_is_free = threading.Event()
_is_free.set()


@contextmanager
def drawing() -> Iterator[None]:
    """For the GUI thread."""
    was_free = _is_free.is_set()
    _is_free.clear()
    try:
        yield
    finally:
        if was_free:
            _is_free.set()


class YieldingTask(Task):
    def __init__(
        self, on_progress: Callable[[float], None], on_partial: Callable[[Any], None]
    ) -> None:
        super().__init__(on_progress, on_partial)
        self._slow_from = time.monotonic() + _QUICK

    def check(self) -> None:
        if not _is_free.is_set() and time.monotonic() > self._slow_from:
            _is_free.wait(_LONGEST_WAIT)
        super().check()
