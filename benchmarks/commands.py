"""Times a whole command."""

import os
import subprocess
import sys
import time


def time_command(words, folder):
    """Seconds, and the peak bytes of its largest process."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "famsim", *words.split()]
    child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    errors = child.stderr.read().decode()
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, errors
    print(*(line + "\n" for line in errors.splitlines() if line.startswith("Warning")), end="")
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
