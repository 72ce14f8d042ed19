"""A server on loopback and a browser, for the checks that need the real thing."""

import re
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

CHROMIUM = {
    "executable_path": shutil.which("chromium"),  # or else Playwright's own
    "args": ["--disable-gpu", "--disable-background-networking", "--disable-component-update"],
}


@dataclass(frozen=True)
class Server:
    url: str
    pid: int
    log: Path

    def troubles(self) -> list[str]:
        """The log's errors and warnings."""
        entries = re.split(r"\n(?=\d{4}-\d\d-\d\d )", self.log.read_text("utf-8", "replace"))
        return [e[-2000:] for e in entries if re.search("traceback|error|warning|failed", e, re.I)]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def running(
    command: Sequence[str | Path], url: str, folder: Path, **options: Any
) -> Iterator[Server]:
    """Run a server until the block ends, with its log in `folder`."""
    log = folder / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT, **options)
    try:
        while "process id" not in log.read_text("utf-8", "replace"):
            if process.poll() is not None:
                raise RuntimeError(
                    f"The server did not start:\n{log.read_text('utf-8', 'replace')}"
                )
            time.sleep(0.1)
        yield Server(url, process.pid, log)
    finally:
        process.kill()
        process.wait()


def serving(
    command: Sequence[str | Path], folder: Path, **options: Any
) -> AbstractContextManager[Server]:
    """Run `command`, which is some form of ``lvgm serve``, on a free port."""
    port = free_port()
    command = [*command, "--no-browser", "--address=127.0.0.1", f"--port={port}"]
    return running(command, f"http://127.0.0.1:{port}/", folder, **options)
