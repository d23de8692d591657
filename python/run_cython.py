"""For CMakeLists.txt: run Cython, but keep it from importing Pythran, which takes seconds and prints warnings."""
import runpy
import sys

sys.modules["pythran"] = None  # type: ignore[assignment]
runpy.run_module("cython", run_name="__main__")
