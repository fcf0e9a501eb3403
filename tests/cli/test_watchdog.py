"""The last resort after a timeout."""

import subprocess
import sys


def test_the_process_ends_even_if_the_work_never_reports():
    script = (
        "import time, revca._cli.commands.sbox as command; from revca._cli.main import main; "
        "command.sbox = lambda *given: time.sleep(600); main()"
    )
    line = [sys.executable, "-c", script, "sbox", "45", "-n", "5", "--timeout", "0.1"]
    ended = subprocess.run(line, capture_output=True, text=True, timeout=120)
    assert (ended.returncode, "--timeout" in ended.stderr) == (3, True)
