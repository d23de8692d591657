"""For CMakeLists.txt: print this Python's extension suffix and header folders, or fail and print what it lacks.

The extension needs no NumPy to be built. With --tests, it is asked for all the same.
"""
import os
import sys
import sysconfig
from importlib.util import find_spec


def main() -> None:
    headers = [sysconfig.get_path("include"), sysconfig.get_path("platinclude")]
    needs = {"version 3.9 or later": sys.version_info >= (3, 9),
             "Python.h": os.path.exists(os.path.join(headers[0], "Python.h")),
             "Cython": find_spec("Cython") is not None,
             "NumPy": "--tests" not in sys.argv or find_spec("numpy") is not None}
    lacking = [name for name, met in needs.items() if not met]
    print(" and ".join(lacking) or ";".join([sysconfig.get_config_var("EXT_SUFFIX"), *headers]))
    sys.exit(bool(lacking))


if __name__ == "__main__":
    main()
