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
from tempfile import TemporaryDirectory


def main() -> None:
    # Ctrl-C is for the caller to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # FLINT's sieve keeps a scratch file, which some versions put in the current folder.
    with TemporaryDirectory(prefix="revca-") as folder:
        worker = subprocess.Popen(sys.argv[1:], stdin=subprocess.PIPE, cwd=folder)
        signal.signal(signal.SIGTERM, lambda *_: worker.kill())
        threading.Thread(target=_pass_input_on, args=[worker], daemon=True).start()
        worker.wait()


def _pass_input_on(worker: subprocess.Popen[bytes]) -> None:
    assert worker.stdin
    try:
        while chunk := os.read(sys.stdin.fileno(), 1 << 16):
            worker.stdin.write(chunk)
            worker.stdin.flush()
    finally:
        worker.kill()


if __name__ == "__main__":
    main()
