"""The threads and memory that each job declares, from the sizes of its inputs. Sizes are in MB.

What a build needs depends on how much of its text repeats, which no file's size tells. So an estimate is
only the first attempt's memory, and each retry doubles it.
"""
import functools
import math

OVERHEAD_MB = whole_number("overhead_mb", 0)
MOST_MB = whole_number("max_mb", 0) or math.inf
MEMORY_FACTOR = float(config["memory_factor"])
RUN_BYTES = 60  # the most that deriving an index takes for a run, which has at least one byte in a file of runs


def size_mb(*paths):
    """A file that is not made yet counts as empty. Snakemake asks again when its job is ready."""
    return sum(os.path.getsize(path) for path in paths if os.path.isfile(path)) / 1e6


@functools.lru_cache(maxsize=None)
def sources_mb():
    return sum(runlap_files.expanded_size(file) for file in dict.fromkeys(WATCHED) if file != OLD_INDEX) / 1e6


def symbols_m():
    """About the millions of symbols in the text, if the sources are sequences."""
    return sources_mb() * (2 if "--both-strands" in BUILD_FLAGS else 1)


def text_mb(symbols):
    """The memory to index so many millions of symbols. Without repeats a text takes up to 20 bytes a symbol.
    Larger collections repeat more: the square root meets that line at 64 M symbols, and stays above every
    set of docs/performance.md."""
    return min(20 * symbols, 160 * math.sqrt(symbols))


def parse_mb(symbols):
    """Phrases take up to 2.5 bytes a symbol, and repeat as above. The parse grows with the text regardless."""
    return text_mb(symbols) / 8 + symbols / 30


def runs_mb(join_mb):
    """The join piece, and the sorted suffixes of one range of its dictionary: a fit to measured peaks."""
    return join_mb * (1.2 + 43 / max(BUILD_SHARDS, 6) + 6 / BUILD_SHARDS)


def single_build_mb():
    """An index has at least 14 bytes a run."""
    if SOURCE_KIND in ("index", "runs"):
        return sources_mb() * (5 if SOURCE_KIND == "index" else RUN_BYTES)
    suffix_array = 10 * symbols_m() if runlap_files.flag_value(BUILD_FLAGS, "--method") == "direct" else 0
    return max(text_mb(symbols_m()), suffix_array) + 5 * size_mb(OLD_INDEX or "")


def granted(first_mb, attempt):
    return int(min(first_mb * 2 ** (attempt - 1), MOST_MB))


def memory(estimate):
    """A rule's mem_mb, from a function of its inputs."""
    return lambda wildcards, input, attempt: granted(MEMORY_FACTOR * estimate(input) + OVERHEAD_MB, attempt)


def fixed_memory(setting):
    return lambda wildcards, attempt: granted(whole_number(setting, 1), attempt)


def threads_for(work, setting):
    """A rule's threads: one for each unit of `work`, a function of its inputs, up to the setting."""
    return lambda wildcards, input: max(1, min(math.ceil(work(input)), whole_number(setting, 1)))
