"""A script that runs a worker for as long as its own standard input stays open.

A worker inside FLINT holds the GIL, so it cannot notice that its caller has gone. This small
process can: the system closes the caller's end of the pipe however the caller ends. It passes its
input on to the command in its arguments, kills that command when the input ends, and tidies up.
"""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from glob import glob
from tempfile import TemporaryDirectory


def main() -> None:
    # Ctrl-C is for the caller to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # FLINT's sieve keeps a scratch file. Some versions put it in the current folder.
    with TemporaryDirectory(prefix="revca-") as folder:
        worker = subprocess.Popen(sys.argv[1:], stdin=subprocess.PIPE, cwd=folder)
        signal.signal(signal.SIGTERM, lambda *_: _kill(worker))
        threading.Thread(target=_pass_input_on, args=[worker], daemon=True).start()
        worker.wait()


def _pass_input_on(worker: subprocess.Popen[bytes]) -> None:
    assert worker.stdin
    try:
        while chunk := os.read(sys.stdin.fileno(), 1 << 16):
            worker.stdin.write(chunk)
            worker.stdin.flush()
    finally:
        _kill(worker)


def _kill(worker: subprocess.Popen[bytes]) -> None:
    # Other versions put that file in /tmp. Where there is a /proc, it tells which is the worker's.
    for link in glob(f"/proc/{worker.pid}/fd/*"):
        with suppress(OSError):
            if (path := os.readlink(link)).startswith("/tmp/siqs"):
                os.unlink(path)
    worker.kill()


if __name__ == "__main__":
    main()
