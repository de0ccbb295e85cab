"""For scripts that start servers."""

import socket
import time
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(is_so, process):
    """Waits until `is_so` gives something, while `process` runs. A minute means never."""
    for _ in range(3000):
        assert process.poll() is None, f"{process.args} stopped"
        with suppress(OSError):
            if result := is_so():
                return result
        time.sleep(0.02)
    raise AssertionError(f"{process.args} never got ready")
