"""Move structures for run-length BWTs, with results in NumPy arrays."""
from . import _core
from ._arrays import Chunk
from ._errors import RunlapWarning
from ._lift import Allele
from ._reads import Read, Reads, read_patterns
from .index import Index, build, from_strings, merge, open, update
from .permutation import Permutation, TableStats

__all__ = ["Allele", "Chunk", "Index", "Permutation", "Read", "Reads", "RunlapWarning", "TableStats", "build",
           "from_strings", "merge", "open", "read_patterns", "update"]
__version__ = _core.version()
