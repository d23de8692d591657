#!/usr/bin/env python3
"""Write move.h and bwt.h, and their code, as one runlap.h and one runlap.c in a folder."""
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INCLUDE = re.compile(r'^#include (?:"(.+)"|<(runlap/.+)>)\n', re.MULTILINE)
# What only the index, with its other dependencies, has use for.
LEFT_OUT = {"plcp_held.c", "plcp_open.c", "tiles.c", "text_plan.c", "text_spell.c",
            "decimal.c", "pipeline.c", "plcp.c", "text.c", "stretches.c", "strides_build.c",
            "strides_link.c", "strides_plan.c", "strides_trace.c", "strides_walk.c"}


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
    header = expand(ROOT / "include" / "runlap" / "bwt.h", seen)
    sources = [path for layer in ("base", "move", "bwt")
               for path in sorted((ROOT / "src" / layer).glob("*.c")) if path.name not in LEFT_OUT]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "runlap.h").write_text(notice + header)
    (folder / "runlap.c").write_text(
        notice + '#ifndef _GNU_SOURCE\n#define _GNU_SOURCE\n#endif\n#include "runlap.h"\n'
        + "".join(expand(path, seen) for path in sources))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: amalgamate.py FOLDER")
    main(Path(sys.argv[1]))
