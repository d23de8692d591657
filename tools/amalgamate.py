#!/usr/bin/env python3
"""Write move.h and bwt.h, and their code, as one runlap.h and one runlap.c in a folder.

The headers in its runlap/ only include that runlap.h, so that a program for the library compiles as it is.
"""
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INCLUDE = re.compile(r'^#include (?:"(.+)"|<(runlap/.+)>)\n', re.MULTILINE)
LAYERS = ("base", "io", "move/intervals", "move/table", "move/blocks", "move/walk", "move/levels", "bwt/tables")
# What only the index, with its other dependencies, has use for.
LEFT_OUT = re.compile(r"decimal|driver|pipeline|stretches|strides")
# The first line of a declaration or definition that the library's own files share.
SHARED = re.compile(r"^(?!static|typedef|extern|RL_)(?=(?:\w+ )+\*?rl_\w+\(|rl_kernel rl_)", re.MULTILINE)
# What comes before the type of a table of constants that they share.
SHARED_TABLE = re.compile(r"^(?:extern )?(?=const \w+ rl_\w+\[)", re.MULTILINE)
# What common.h declares for compressed and guarded outputs, whose code is in higher layers.
LACKED = re.compile(r"^/\* The same, but a `path` that ends in \.gz.*?runlap_output_guard\(.*?;\n\n",
                    re.MULTILINE | re.DOTALL)


def expand(path: Path, seen: set[Path]) -> str:
    """A file with the project's includes in place. One with a guard goes in only once."""
    text = path.read_text()
    if path in seen:
        return ""
    if re.search(r"^#ifndef (\w+_H)\n#define \1$", text, re.MULTILINE):
        seen.add(path)
    return INCLUDE.sub(
        lambda found: expand(ROOT / "src" / found[1] if found[1] else ROOT / "include" / found[2], seen),
        text)


def main(folder: Path) -> None:
    seen: set[Path] = set()
    notice = f"/* Made by `make amalgamation`; do not edit.\n\n{(ROOT / 'LICENSE').read_text()}*/\n"
    header = LACKED.sub("", expand(ROOT / "include" / "runlap" / "bwt.h", seen))
    sources = [path for layer in LAYERS
               for path in sorted((ROOT / "src" / layer).glob("*.c")) if not LEFT_OUT.match(path.name)]
    (folder / "runlap").mkdir(parents=True, exist_ok=True)
    for public in seen:
        (folder / "runlap" / public.name).write_text('#include "../runlap.h"\n')
    (folder / "runlap.h").write_text(notice + header)
    # In one file they can all be static, so that only the runlap_ functions are exported.
    code = SHARED.sub("RL_PRIVATE ", "".join(expand(path, seen) for path in sources))
    code = SHARED_TABLE.sub("RL_PRIVATE ", code)
    (folder / "runlap.c").write_text(
        notice + '#ifndef _GNU_SOURCE\n#define _GNU_SOURCE\n#endif\n#include "runlap.h"\n'
        "#define RL_PRIVATE static __attribute__((unused))\n" + code)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: amalgamate.py FOLDER")
    main(Path(sys.argv[1]))
