"""Ends a button's Python that hangs. On Windows, Excel stands still until that Python has ended."""

import contextlib
import faulthandler
import os
import threading
from collections.abc import Callable, Iterator

#: How much longer a library that holds the interpreter's lock may take, before the process ends with no reply.
_GRACE_SECONDS = 5.0


@contextlib.contextmanager
def watchdog(seconds: float, last_words: Callable[[], None]) -> Iterator[None]:
    """After ``seconds``, write every thread's place to standard error, call ``last_words`` and end the process."""

    def give_up() -> None:
        faulthandler.dump_traceback(2)
        last_words()
        os._exit(0)

    timer = threading.Timer(seconds, give_up)
    timer.daemon = True
    timer.start()
    faulthandler.dump_traceback_later(seconds + _GRACE_SECONDS, file=2, exit=True)
    try:
        yield
    finally:
        timer.cancel()
        faulthandler.cancel_dump_traceback_later()
