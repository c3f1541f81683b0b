"""Makes Ctrl-C wait for a moment at which it can end the program quietly.

Raised inside an import, KeyboardInterrupt comes out of NumPy as an ImportError and aborts PySide.
Raised inside a finaliser, it is printed and then ignored.
"""

import signal
import threading
from collections.abc import Callable
from types import FrameType

_RETRY = 0.01  # s


def run_interruptibly(work: Callable[[], int]) -> int:
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return work()
    retry: threading.Timer | None = None

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal retry
        if retry:
            retry.cancel()
        if not _must_wait(frame):
            raise KeyboardInterrupt
        retry = threading.Timer(_RETRY, signal.raise_signal, [number])
        retry.start()

    signal.signal(signal.SIGINT, interrupt)
    try:
        status = work()
    finally:
        if retry:
            retry.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if retry:
        raise KeyboardInterrupt
    return status


def _must_wait(frame: FrameType | None) -> bool:
    while frame and frame.f_code is not run_interruptibly.__code__:
        code = frame.f_code
        if code.co_name == "__del__" or code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False
