"""What the workflow can tell about its input files, from their names, sizes and first bytes."""
import bz2
import gzip
import lzma
import os
import re
import shlex
import zlib
from typing import List, Optional

COMPRESSED_SUFFIX = r"(\.(gz|bz2|xz|zst))?$"
# Compression leaves 2.0 to 2.4 bits of a base. xz and zstd leave far less of genomes that repeat within
# their window, but what repeats so closely takes little memory to index.
COMPRESSION_RATIO = 4
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
ZIP_MAGIC = b"PK\3\4"
OPENERS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
INDEX_MAGIC = b"\x89RUNLAP\n"
RUNS_MAGICS = (b"RLD\3", b"RB\2", b"BRE\1")
KINDS_OF_FORMATS = {"fmd": "runs", "fmr": "runs", "bre": "runs", "rl_bwt": "runs", "heads-len": "runs",
                    "bwt": "bwt", "ropebwt3": "bwt"}


def identity(path: str) -> Optional[List[object]]:
    """What changes when a file is edited or replaced, short of reading it."""
    if not os.path.isfile(path):
        return None
    status = os.stat(path)
    return [os.path.basename(path), status.st_size, status.st_mtime_ns]


def files_in(folder: str, outdir: str) -> List[str]:
    """All that runlap may read of a folder. It follows links, and leaves out what is hidden."""
    files, seen = [], {os.path.realpath(outdir)} - {os.path.realpath(folder)}
    for path, folders, names in os.walk(folder, followlinks=True):
        real = os.path.realpath(path)
        folders[:] = [] if real in seen else sorted(name for name in folders if not name.startswith("."))
        files += [os.path.join(path, name) for name in sorted(names) if real not in seen and not name.startswith(".")]
        seen.add(real)
    return files


def files_of(path: str, outdir: str) -> List[str]:
    """An input, and the files that runlap reads beside it if it is a BWT; or the files in a folder."""
    if os.path.isdir(path):
        return files_in(path, outdir)
    stem, suffix = os.path.splitext(path)
    return [path, path + ".len.gz"] + ([stem + ".heads", stem + ".len"] if suffix in (".heads", ".len") else [])


def flag_value(flags: str, name: str) -> Optional[str]:
    """The value of `name VALUE` or `name=VALUE` among the flags."""
    words = shlex.split(flags)
    for word, following in zip(words, words[1:] + [""]):
        if word == name or word.startswith(name + "="):
            return os.path.expandvars(os.path.expanduser(following) if word == name else word[len(name) + 1:])
    return None


def content(path: str, most: int = -1) -> bytes:
    """Up to `most` bytes, decompressed if Python can. A pipe, or a file that cannot be read, gives none:
    the job that needs it will say what is wrong."""
    if not os.path.isfile(path):
        return b""
    try:
        with open(path, "rb") as file:
            start = file.read(8)
            file.seek(0)
            for magic, opener in OPENERS.items():
                if start.startswith(magic):
                    return bytes(opener(file).read(most))  # type: ignore[operator]
            return file.read(most)
    except (OSError, EOFError, lzma.LZMAError, zlib.error):
        return b""


def spellings(line: str) -> List[str]:
    """A list's line is a path, or a genome's name and a path. Either may be in quotes."""
    if os.path.exists(line):
        return [line]
    fields = [line, *(field for separator in "\t,; " for field in line.split(separator, 1))]
    return list(dict.fromkeys(field.strip().strip("\"'").strip() for field in fields))


def listed_paths(path: str) -> List[str]:
    """The files that a --list names. runlap reads the list for itself, and refuses what is amiss in it."""
    text = content(path)
    if text.startswith((b"\xff\xfe", b"\xfe\xff")):
        text = text.decode("utf-16", "replace").encode()
    lines = [os.fsdecode(line.strip()) for line in re.sub(b"^\xef\xbb\xbf", b"", text).splitlines()]
    return [name for line in lines for name in spellings(line) if os.path.isfile(name) or os.path.isdir(name)]


def unlike_an_option(path: str) -> str:
    """A path that neither a tool nor Snakemake's own command line takes for an option. Snakemake warns of ./"""
    return os.path.abspath(path) if path.startswith("-") else path


def fits_a_list(path: str) -> bool:
    return path == path.strip() and path.isprintable()


def expanded_size(path: str) -> int:
    """About the bytes that a file holds once it is decompressed."""
    if not os.path.isfile(path):
        return 0
    with open(path, "rb") as file:
        compressed = file.read(8).startswith((ZSTD_MAGIC, ZIP_MAGIC, *OPENERS))
    return os.path.getsize(path) * (COMPRESSION_RATIO if compressed else 1)


def kind_of(paths: List[str], flags: str) -> str:
    """What a build starts from: "sequences", an "index", a BWT's "runs", or a plain "bwt"."""
    if len(paths) != 1 or "--raw" in shlex.split(flags):
        return "sequences"
    path, start, given = paths[0], content(paths[0], 256), flag_value(flags, "--from")
    if given:
        return KINDS_OF_FORMATS.get(given, "sequences")
    if start.startswith(INDEX_MAGIC):
        return "index"
    if start.startswith(RUNS_MAGICS) or re.search(r"\.(fmd|fmr|bre|rl_bwt|heads|bwt\.len)" + COMPRESSED_SUFFIX, path):
        return "runs"
    if re.search(r"\.bwt" + COMPRESSED_SUFFIX, path):
        return "bwt"
    may_be_bwt = start.startswith(ZSTD_MAGIC) or re.fullmatch(rb"[$ACGTNX]+\s*", start)
    return "bwt" if may_be_bwt and re.search(r"\.txt" + COMPRESSED_SUFFIX, path) else "sequences"
