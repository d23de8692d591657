"""Keeps a resumed run from using anything that was made with other settings.

Snakemake's own record of those is not enough: it is kept for each working folder, and misses a file that
is replaced by an older one. So each result depends on a stamp, settings/NAME.DIGEST, whose digest covers
all that decides the result's shards. Other settings ask for a stamp that does not exist. Making it removes
the result's earlier stamp and shards, and leaves the result older than its input, so that it is made again.

The pieces of a build have a stamp of their own, "build", which only an unfinished index asks for. So a new
number of build shards discards the pieces, and keeps a finished index.
"""
import hashlib
import json

WATCHED = [file for path in SOURCES for file in runlap_files.files_of(path, OUT)]
WATCHED += [path for path in (USER_LIST, OLD_INDEX) if path]
INDEX_SETTINGS = {
    "inputs": {"paths": SOURCES, "files": [runlap_files.identity(file) for file in WATCHED]},
    "build_flags": BUILD_FLAGS,
}
ARRAY_SETTINGS = {**INDEX_SETTINGS, "shards": SHARDS, "format": config["format"]}
ANSWER_SETTINGS = {
    **INDEX_SETTINGS,
    "shards": SHARDS,
    "patterns": [config["patterns"], runlap_files.identity(config["patterns"] or "")],
}
SETTINGS = {
    "index": INDEX_SETTINGS,
    "build": {**INDEX_SETTINGS, "build_shards": BUILD_SHARDS},
    **dict.fromkeys(["sa", "da", "lcp"], ARRAY_SETTINGS),
    "mums": {**INDEX_SETTINGS, "shards": SHARDS, "format": MUMS, "flags": flags("mums_flags")},
    **{command: {**ANSWER_SETTINGS, "search_flags": flags_of(command)} for command in ANSWER_SUFFIXES},
}
for command in LIFTS if config["regions"] else ():
    SETTINGS[command]["patterns"] = ["regions", config["regions"], runlap_files.identity(config["regions"])]
for command in filter(other_files_of, ANSWER_SUFFIXES):
    SETTINGS[command]["files"] = [[path, runlap_files.identity(path)] for path in other_files_of(command)]
DIGESTS = {name: hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16] for name, value in SETTINGS.items()}


def stamp(name):
    return f"{OUT}/settings/{name}.{DIGESTS[name]}"


wildcard_constraints:
    shard=r"\d+",
    digest="[0-9a-f]{16}",


rule settings:
    output: f"{OUT}/settings/{{name,[a-z]+}}.{{digest}}"
    shell: "rm -f {OUT:q}/settings/{wildcards.name}.* {OUT:q}/shards/{wildcards.name}.* && touch {output:q}"
