"""Usage: repack.py FOLDER    Packs this Python's own copies of the build requirements as wheels in FOLDER.

So pip can make an isolated build with --no-index --find-links FOLDER, on a machine without a network.
"""
import sys
import zipfile
from importlib.metadata import distribution
from importlib.util import find_spec
from pathlib import Path

# Debian's packages list no files, so these are the modules of each. Some exist only in some versions.
MODULES = {"setuptools": ["setuptools", "pkg_resources", "_distutils_hack"],
           "wheel": ["wheel", "packaging"],
           "Cython": ["Cython", "cython"]}


def files_of(module):
    """Pairs of a file and its name in a wheel."""
    spec = find_spec(module)
    if not spec:
        return []
    origin = Path(spec.origin)
    if not spec.submodule_search_locations:
        return [(origin, origin.name)]
    return [(path, str(path.relative_to(origin.parents[1]))) for path in origin.parent.rglob("*")
            if path.is_file() and path.suffix != ".pyc"]


def repack(name, folder):
    installed = distribution(name)
    stem = f"{name}-{installed.version}"
    with zipfile.ZipFile(folder / f"{stem}-py3-none-any.whl", "w", strict_timestamps=False) as wheel:
        for module in MODULES[name]:
            for path, member in files_of(module):
                wheel.write(path, member)
        for member, text in (("METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {installed.version}\n"),
                             ("WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"),
                             ("entry_points.txt", installed.read_text("entry_points.txt") or ""),
                             ("RECORD", "")):
            wheel.writestr(f"{stem}.dist-info/{member}", text)


if __name__ == "__main__":
    for requirement in MODULES:
        repack(requirement, Path(sys.argv[1]))
