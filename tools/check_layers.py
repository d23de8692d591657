#!/usr/bin/env python3
"""Check that includes follow the layers of docs/architecture.md, and form no circle inside a folder."""
import re
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The folders of src/ that each one builds on. It may include those, and all that they may.
BUILDS_ON = {
    "base": "",
    "io": "base",
    "formats/input": "io",
    "formats/output": "formats/input",
    "formats/kinds": "formats/lines",
    "formats/collections": "formats/kinds",
    "formats/lines": "formats/input",
    "formats/sequences": "formats/lines",
    "formats/readahead": "formats/sequences formats/collections",
    "formats/patterns": "formats/sequences",
    "formats/reads": "formats/patterns formats/collections",
    "formats/regions": "formats/lines",
    "formats/labels": "formats/kinds formats/lines",
    "formats/bwt": "formats/lines",
    "move/intervals": "base",
    "move/table": "move/intervals io",
    "move/blocks": "move/table",
    "move/walk": "move/blocks",
    "move/levels": "move/walk",
    "bwt/tables": "move/levels",
    "bwt/text": "bwt/tables",
    "bwt/copy": "bwt/tables",
    "build/parse": "base",
    "build/sort/integers": "base",
    "build/sort/occurrences": "build/parse build/sort/integers",
    "build/sort/dictionary": "build/sort/occurrences",
    "build/sort": "build/sort/dictionary",
    "index/records": "bwt/tables",
    "index": "index/records bwt/text bwt/copy formats/sequences formats/regions formats/bwt",
    "index/file": "index formats/kinds",
    "index/open": "index/file",
    "index/build": "index/open build/sort formats/readahead",
    "edit/interleave": "bwt/text",
    "edit/merge": "index/build edit/interleave",
    "edit/remove": "edit/merge",
    "cluster": "edit/merge",
    "arrays": "index formats/output",
    "mums/find": "arrays",
    "mums/plot": "mums/find",
    "query/search": "index formats/reads",
    "query/driver": "query/search",
    "query/inexact": "query/search",
    "query/locate": "query/driver query/inexact",
    "query/traces": "query/search",
    "query/smem": "query/traces",
    "query/matching": "query/driver query/smem",
    "query/classify": "query/driver query/smem formats/labels",
    "query/kmers": "query/search index/build",
    "query/pairwise": "formats/patterns",
    "query/align/common": "query/pairwise query/smem",
    "query/align/short": "query/align/common",
    "query/align/long": "query/align/common",
    "query/align/output": "query/align/common",
    "query/align": "query/driver query/align/short query/align/long query/align/output formats/output",
    "query/lift/finding": "query/search query/pairwise",
    "query/lift": "query/driver query/lift/finding",
}
# The public headers that a folder brings in, for itself and those that build on it.
PUBLIC = {
    "base": "common",
    "formats/patterns": "index",
    "move/intervals": "move",
    "bwt/tables": "bwt",
    "index/records": "index",
    "edit/merge": "merge",
    "cluster": "stages",
    "mums/find": "mums",
    "mums/plot": "synteny",
    "query/search": "search",
    "query/matching": "mems",
    "query/align/common": "align",
    "query/lift/finding": "lift",
    "query/classify": "classify",
    "query/kmers": "kmers",
}


def reach(folder: str) -> set[str]:
    return {folder}.union(*(reach(below) for below in BUILDS_ON[folder].split()))


def private_includes(path: Path) -> list[str]:
    """Those with a folder, as "move/table.h"."""
    return re.findall(r'^#include "([\w/]+/\w+\.h)"', path.read_text(), re.MULTILINE)


def forbidden(path: Path, folder: str) -> list[str]:
    allowed = reach(folder)
    public = re.findall(r"^#include <runlap/(\w+)", path.read_text(), re.MULTILINE)
    return ([name for name in private_includes(path) if name.rpartition("/")[0] not in allowed]
            + [name for name in public if name not in {PUBLIC.get(below) for below in allowed}])


def circle(paths: list[Path], folder: str) -> list[str]:
    """A header and the source file of the same name count as one."""
    uses: dict[str, set[str]] = {}
    for path in paths:
        names = {Path(name).stem for name in private_includes(path) if name.rpartition("/")[0] == folder}
        uses.setdefault(path.stem, set()).update(names - {path.stem})
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        return [f"src/{folder}: these include each other in a circle: {', '.join(reversed(error.args[1]))}"]
    return []


def main() -> None:
    folders: dict[str, list[Path]] = {}
    for path in sorted((ROOT / "src").rglob("*.[ch]")):
        folders.setdefault(path.parent.relative_to(ROOT / "src").as_posix(), []).append(path)
    found = [f"src/{folder} has no place in the layers" for folder in folders if folder not in BUILDS_ON]
    for folder in folders.keys() & BUILDS_ON.keys():
        found += circle(folders[folder], folder)
        found += [f"{path.relative_to(ROOT)} includes {name}" for path in folders[folder]
                  for name in forbidden(path, folder)]
    found += [f"{path.relative_to(ROOT)} includes {name}" for folder in ("cli", "examples")
              for path in (ROOT / folder).glob("*.[ch]") for name in private_includes(path)]
    sys.exit("\n".join(sorted(found)) or None)


if __name__ == "__main__":
    main()
