"""R with dbcsp loaded, in a process of its own, so that it shares nothing with what we time."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

R_LOOP = """
suppressMessages({library(dbcsp); library(TSdist)})
pdf(NULL)
requests <- file("stdin", "r")
repeat {
  cat("\\nready\\n")
  flush(stdout())
  if (length(readLines(requests, 1)) == 0) break
  source("script.R")
}
"""


class R:
    """One R process that works in `folder`, since loading the packages takes seconds."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        (folder / "loop.R").write_text(R_LOOP)
        with open(folder / "log", "w") as log:
            self.process = subprocess.Popen(
                ["Rscript", "loop.R"],
                cwd=folder,
                env=os.environ | {"RGL_USE_NULL": "TRUE"},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )

    def is_ready(self) -> bool:
        """Wait until R asks for a script. False means that it has stopped."""
        return "ready\n" in (self.process.stdout or ())

    def run(self, code: str) -> None:
        (self.folder / "script.R").write_text(code)
        print(file=self.process.stdin, flush=True)
        if not self.is_ready():
            raise SystemExit(f"R failed:\n{(self.folder / 'log').read_text()}")


@contextmanager
def r_session() -> Iterator[R | None]:
    """Yield R with dbcsp loaded, or None if either is not installed."""
    if not shutil.which("Rscript"):
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        r = R(Path(folder))
        with r.process:
            yield r if r.is_ready() else None
