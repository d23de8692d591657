"""Move structures for run-length BWTs, with results in NumPy arrays."""
from . import _core
from ._errors import RunlapWarning

__all__ = ["RunlapWarning"]
__version__ = _core.version()
