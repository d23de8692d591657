"""The library's remarks, as Python warnings."""
from __future__ import annotations

import inspect
import warnings


class RunlapWarning(UserWarning):
    """A remark about input that was accepted, such as letters that became N."""


def warn(message: str) -> None:
    """Issues a warning that names the first line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RunlapWarning, stacklevel=level)
