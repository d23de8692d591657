"""Move structures for run-length BWTs, with results in NumPy arrays."""
from . import _core
from ._arrays import Chunk
from ._errors import RunlapWarning
from ._search import read_patterns
from .index import Index, build, from_strings, merge, open

__all__ = ["Chunk", "Index", "RunlapWarning", "build", "from_strings", "merge", "open", "read_patterns"]
__version__ = _core.version()
