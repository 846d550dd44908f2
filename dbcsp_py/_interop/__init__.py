"""Models and data in and out: R's files, a running R, and the package's own model file."""

from .archive.files import load, save
from .r.bridge import from_r, to_r
from .r.files import read_r, write_r

__all__ = ["from_r", "load", "read_r", "save", "to_r", "write_r"]
