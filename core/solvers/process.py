"""A child process whose output arrives as it is written and which never outlives its owner."""

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Self

_GRACE_SECONDS = 0.25


class ChildProcess:
    def __init__(self, command: Sequence[str], folder: Path) -> None:
        self._cleanup = contextlib.ExitStack()
        self._lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._process, output = _start(command, folder, self._cleanup)
        self._reader = threading.Thread(target=self._read, args=[output], daemon=True)
        self._reader.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Interrupt, so that the child can write what it has; then kill."""
        if sys.platform != "win32":
            self._process.send_signal(signal.SIGINT)
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_GRACE_SECONDS)
        self._process.kill()
        self._process.wait()
        self._cleanup.close()
        self._reader.join(_GRACE_SECONDS)

    @property
    def exit_status(self) -> int | None:
        return self._process.poll()

    def lines(self) -> Iterator[str | None]:
        """The output until the child ends, with None for each quiet moment."""
        while True:
            try:
                line = self._lines.get(timeout=0.02)
            except queue.Empty:
                if self.exit_status is not None:
                    self._cleanup.close()  # lets the reader reach the end of the output
                yield None
                continue
            if line is None:
                return
            yield line

    def _read(self, output: IO[bytes]) -> None:
        # A pseudo-terminal ends with an error where a pipe ends with no data.
        with output, contextlib.suppress(OSError):
            for line in output:
                self._lines.put(line.decode("utf-8", "replace").rstrip())
        self._lines.put(None)


def _start(
    command: Sequence[str], folder: Path, cleanup: contextlib.ExitStack
) -> tuple["subprocess.Popen[bytes]", IO[bytes]]:
    if sys.platform == "win32":
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            creationflags=subprocess.CREATE_NO_WINDOW,
        )
        assert process.stdout is not None
        return process, process.stdout
    else:  # noqa: RET505 (type checkers skip a platform's branch only in this form)
        # Programs hold back their output from a pipe but not from a terminal.
        ours, theirs = os.openpty()
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=theirs,
                stderr=theirs,
                start_new_session=True,  # Ctrl+C is ours to pass on
            )
        except OSError:
            os.close(ours)
            os.close(theirs)
            raise
        cleanup.callback(os.close, theirs)
        _guard(process.pid, cleanup)
        return process, os.fdopen(ours, "rb")


def _guard(pid: int, cleanup: contextlib.ExitStack) -> None:
    """If we are killed, this pipe closes, and the shell that waits on it kills the child."""
    command = ["/bin/sh", "-c", f"read _; kill -9 {pid}"]
    guard = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
    cleanup.enter_context(guard)
    cleanup.callback(guard.kill)
