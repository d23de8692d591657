"""Reads and checks the settings of defaults.yaml."""
import re


def whole_number(name, least=None):
    """A setting that is empty counts as 0."""
    text = str(config[name] or 0)
    if not re.fullmatch(r"-?\d+", text):
        raise WorkflowError(f"{name} is {text}, but must be a whole number")
    if least is not None and int(text) < least:
        raise WorkflowError(f"{name} is {text}, but must be at least {least}")
    return int(text)


def truth(name):
    text = str(config[name] or False).lower()
    if text not in ("true", "false", "1", "0"):
        raise WorkflowError(f"{name} is {config[name]}, but must be true or false")
    return text in ("true", "1")


def listed(name):
    value = config[name] or []
    return [str(item) for item in (value if isinstance(value, (list, tuple)) else [value])]


def flags(name):
    """--config gives None for an empty setting."""
    return str(config[name] or "")


def flags_of(command):
    shared = flags("search_flags") if command in ("count", "locate") else ""
    return f"{shared} {flags(command + '_flags')}".strip()


def mates_of(command):
    takes_pairs = command in ("align", "classify")
    return [runlap_files.unlike_an_option(str(config["mates"]))] if config["mates"] and takes_pairs else []


def other_files_of(command):
    """What an answer reads beside the index and the patterns."""
    labels = runlap_files.flag_value(flags_of(command), "--labels")
    return mates_of(command) + ([labels] if labels else [])


def declared(paths):
    """The user's files that a rule can name as its inputs. Snakemake would take braces for a wildcard, and has
    no way to escape them. Such a file is left out: its stamp still tells when it changes."""
    spelled = [runlap_files.unlike_an_option(path) for path in paths]
    for path in spelled:
        if "{" in path and not os.path.exists(path):
            raise WorkflowError(f"{path} does not exist")
    return [path for path in spelled if "{" not in path]


def in_cluster_job():
    """Whether this is the copy of Snakemake that runs one job on a node. Snakemake 7 has a mode, 0 outside jobs."""
    return workflow.remote_exec if hasattr(workflow, "remote_exec") else workflow.mode != 0


RUNLAP, SHARDS = config["runlap"], whole_number("shards", 1)
OUT = runlap_files.unlike_an_option(str(config["outdir"]))
if "{" in OUT:
    raise WorkflowError(f"outdir is {OUT}, but Snakemake reads braces in an output's path as a wildcard")
INDEX = f"{OUT}/index.runlap"
REGIONS = runlap_files.unlike_an_option(str(config["regions"] or ""))
PATTERNS = runlap_files.unlike_an_option(str(config["patterns"] or ""))
# Only the Snakemake that submits jobs can give a retry more memory. Within a job, it would have the same.
RETRIES = 0 if in_cluster_job() else whole_number("retries", 0)

INPUTS, BUILD_FLAGS = listed("inputs"), flags("build_flags")
if truth("compact") and "--compact" not in BUILD_FLAGS.split():
    BUILD_FLAGS = f"{BUILD_FLAGS} --compact".strip()
COMPACT = "--compact" in BUILD_FLAGS.split()
USER_LIST = runlap_files.flag_value(BUILD_FLAGS, "--list")
OLD_INDEX = runlap_files.flag_value(BUILD_FLAGS, "--append")
SOURCES = INPUTS + (runlap_files.listed_paths(USER_LIST) if USER_LIST else [])
SOURCE_KIND = runlap_files.kind_of(SOURCES, BUILD_FLAGS)
BUILD_SHARDS = max(1, whole_number("build_shards"))
# Only sequences in regular files and folders can be split.
if SOURCE_KIND != "sequences" or OLD_INDEX or not all(os.path.isfile(path) or os.path.isdir(path)
                                                      for path in SOURCES):
    BUILD_SHARDS = 1

ARRAYS = listed("arrays")
if not set(ARRAYS) <= {"sa", "da", "lcp"}:
    raise WorkflowError(f"arrays is {ARRAYS}, but may list only sa, da, lcp")
LIFTS = ("lift", "alleles")


def queries_of(command):
    """The words that give a command its file of queries, which is the last."""
    if command not in LIFTS:
        return [PATTERNS]
    return ["--bed", REGIONS] if config["regions"] else ["--patterns", PATTERNS]


ANSWERS = [name for name in listed("answers") if config["patterns"] or (config["regions"] and name in LIFTS)]
ANSWER_SUFFIXES = {"count": "tsv", "locate": "bed", "mem": "tsv", "ms": "txt", "lift": "bed", "alleles": "tsv",
                   "align": runlap_files.flag_value(flags("align_flags"), "--format") or "sam", "classify": "tsv"}
if not set(ANSWERS) <= set(ANSWER_SUFFIXES):
    raise WorkflowError(f"answers is {ANSWERS}, but may list only {', '.join(ANSWER_SUFFIXES)}")
for flag in ("--report", "--closest", "--matched", "--unmatched"):
    if runlap_files.flag_value(flags("classify_flags"), flag) is not None:
        raise WorkflowError(f"classify_flags has {flag}, which needs all the reads in one job")
MUMS = config["mums"]
if MUMS and MUMS not in ("mums", "bed"):
    raise WorkflowError(f"mums is {MUMS}, but must be a format, mums or bed, or else empty")
SUFFIXES = {
    **({"mums": MUMS} if MUMS else {}),
    **{array: config["format"] for array in ARRAYS},
    **{command: ANSWER_SUFFIXES[command] for command in ANSWERS},
}
