"""Builds the Python package for pip. CMake compiles the extension and the tool; pyproject.toml has the rest.

CMake's usual variables apply: CC, CFLAGS, CMAKE_BUILD_TYPE, CMAKE_BUILD_PARALLEL_LEVEL and CMAKE_PREFIX_PATH.
CMAKE_ARGS holds any further options for it.
"""
# Debian has no stubs for setuptools.
# mypy: disable-error-code="import", allow-subclassing-any
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Command, Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
NEEDS = """runlap needs a C compiler, CMake, Python's headers, Cython and a few system libraries. On Debian and Ubuntu:

    apt install gcc make cmake pkg-config python3-dev cython3 \\
        libdivsufsort-dev libisal-dev liblzma-dev libbz2-dev libzstd-dev libxxhash-dev libarchive-dev
"""


def version() -> str:
    header = (ROOT / "include" / "runlap" / "common.h").read_text()
    return str(re.findall(r'^#define RUNLAP_VERSION "(.+)"', header, re.MULTILINE)[0])


class BuildWithCMake(build_ext):
    """Compiles the library once, for both the extension and the tool."""

    def build_extension(self, extension: Extension) -> None:
        folder = Path(self.build_temp)
        # Another environment's build, or a failed one, may have left its findings here.
        (folder / "CMakeCache.txt").unlink(missing_ok=True)
        configure = ["cmake", "-S", str(ROOT), "-B", str(folder), "-DRUNLAP_PYTHON=ON", "-DRUNLAP_INSTALL=OFF",
                     "-DCMAKE_RULE_MESSAGES=OFF", f"-DRUNLAP_PYTHON_EXECUTABLE={sys.executable}",
                     *shlex.split(os.environ.get("CMAKE_ARGS", ""))]
        if not shutil.which("cmake"):
            sys.exit(f"error: cmake is missing. {NEEDS}")
        if subprocess.run(configure).returncode:
            sys.exit(f"error: CMake says above what is missing. {NEEDS}")
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(os.cpu_count() or 1)
        self.spawn(["cmake", "--build", str(folder), "-j", jobs, "--target", "runlap_python", "runlap_tool"])
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(folder / "python" / "runlap" / target.name, target)


class BuildTool(Command):
    """Gives the native tool to the wheel as a script. The usual command would read it as Python source."""

    def initialize_options(self) -> None:
        self.build_dir = self.executable = self.force = None

    def finalize_options(self) -> None:
        self.set_undefined_options("build", ("build_scripts", "build_dir"))

    def get_source_files(self) -> list[str]:
        return []

    def run(self) -> None:
        self.run_command("build_ext")
        self.mkpath(self.build_dir)
        shutil.copy(Path(self.get_finalized_command("build_ext").build_temp) / "runlap", str(self.build_dir))


setup(version=version(),
      ext_modules=[Extension("runlap._core", sources=[])],
      scripts=["runlap"],
      cmdclass={"build_ext": BuildWithCMake, "build_scripts": BuildTool},
      options={"build": {"build_base": "build-wheel"}})
