#!/usr/bin/env python3
"""Check that includes follow the layers of docs/architecture.md."""
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MAY_USE = {"src/base": "base", "src/move": "base move", "src/bwt": "base move bwt",
           "src/construct": "base construct", "src/formats": "base formats",
           "src/index": "base move bwt construct formats index", "cli": "", "examples": ""}
PUBLIC = {"src/base": "common", "src/move": "common move", "src/bwt": "common move bwt",
          "src/construct": "common", "src/formats": "common"}


def flaws(folder: str, text: str) -> list[str]:
    private = [name for name in re.findall(r'#include "(\w+)/', text) if name not in MAY_USE[folder].split()]
    public = [name for name in re.findall(r"#include <runlap/(\w+)", text)
              if folder in PUBLIC and name not in PUBLIC[folder].split()]
    return private + public


def main() -> None:
    found = [f"{path.relative_to(ROOT)} includes {name}" for folder in MAY_USE
             for path in sorted((ROOT / folder).glob("*.[ch]")) for name in flaws(folder, path.read_text())]
    sys.exit("\n".join(found) or None)


if __name__ == "__main__":
    main()
