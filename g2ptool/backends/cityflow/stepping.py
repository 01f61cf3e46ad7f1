"""Making a run with lane changes repeat.

The engine plans lane changes in the order of its vehicles' addresses in memory, and those depend on all else that the
process has allocated. With Linux's usual C library, each thread allocates from a heap of its own. So such a run gets a
new process, and a thread that does nothing but step: its heap then depends on the traffic alone.
"""

import threading
from collections.abc import Callable

# With no cache for each thread, whatever is freed goes back to the heap that it came from.
OWN_HEAP = {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=0:glibc.malloc.arena_max=8", "MALLOC_ARENA_MAX": "8"}


class SteppingThread:
    """Calling it takes one step. It hands over with bare locks, as a queue or a future would allocate."""

    def __init__(self, step: Callable[[], None]) -> None:
        self._step, self._failure = step, list[Exception]()
        self._asked, self._done = threading.Lock(), threading.Lock()
        self._asked.acquire()
        self._done.acquire()
        threading.Thread(target=self._serve, daemon=True).start()

    def __call__(self) -> None:
        self._asked.release()
        self._done.acquire()
        if self._failure:
            raise self._failure.pop()

    def _serve(self) -> None:
        while self._asked.acquire():
            try:
                self._step()
            except Exception as error:
                self._failure.append(error)
            self._done.release()
