"""Child processes that cannot outlive this one, however it ends."""

import os
import signal
import subprocess
import sys
import threading
import weakref
from collections.abc import Sequence
from contextlib import suppress
from typing import Any


def start_child(command: Sequence[str], **options: Any) -> "subprocess.Popen[Any]":
    """Popen, in a process group of its own: Ctrl-C reaches the parent alone, which then calls ``kill_group``.

    On Linux the child holds one end of a pipe and the parent the other. When the parent's end closes, the kernel kills
    the group, even in the middle of a simulator's step. Elsewhere, a worker calls ``follow_parent``.
    """
    if sys.platform != "linux":
        return subprocess.Popen(command, start_new_session=True, **options)
    import fcntl

    childs_end, own_end = os.pipe()
    try:
        child = subprocess.Popen(command, start_new_session=True, pass_fds=[childs_end], **options)
        fcntl.fcntl(childs_end, fcntl.F_SETOWN, -child.pid)
        fcntl.fcntl(childs_end, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(childs_end, fcntl.F_SETFL, os.O_ASYNC)
    except BaseException:
        os.close(own_end)
        raise
    finally:
        os.close(childs_end)
    weakref.finalize(child, os.close, own_end)
    return child


def kill_group(leader: int) -> None:
    """Kill a process that ``start_child`` made, with all that it has started."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)
    else:
        import psutil

        with suppress(psutil.NoSuchProcess):
            for process in [*psutil.Process(leader).children(recursive=True), psutil.Process(leader)]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()


def follow_parent(parent: int) -> None:
    """In a child, where the kernel does not see to it: end with all of one's group as soon as that process has."""
    import psutil

    def wait_and_end() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        kill_group(os.getpid())

    threading.Thread(target=wait_and_end, daemon=True).start()


def run_child(command: Sequence[str], **options: Any) -> subprocess.CompletedProcess[str]:
    """Run a command to its end, and keep what it prints."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with start_child(command, encoding="utf-8", errors="replace", **pipes, **options) as child:
        try:
            output, errors = child.communicate()
        except BaseException:
            kill_group(child.pid)
            raise
    return subprocess.CompletedProcess(command, child.returncode, output, errors)
