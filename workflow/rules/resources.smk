"""The threads and memory that each job declares, from the sizes of its inputs. Sizes are in MB.

What a build needs depends on how much of its text repeats, which no file's size tells. So an estimate is
only the first attempt's memory, and each retry doubles it.
"""
import functools
import math

OVERHEAD_MB = whole_number("overhead_mb", 0)
MOST_MB = whole_number("max_mb", 0) or math.inf
MEMORY_FACTOR = float(config["memory_factor"])
PASS_MB = 600  # what sorting suffixes takes beside a dictionary, until that is larger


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


def compact_text_mb(symbols):
    """The same for a compact index. Without repeats a text takes 1.5 bytes a symbol and a pass, up to both
    strands of a human genome. A larger one is taken to repeat."""
    return min(5 * symbols, PASS_MB + 1.5 * symbols, 140 * math.sqrt(symbols))


def from_runs_mb(file_mb, compact):
    """A run has 0.6 to 3 bytes in a file of runs. It takes 31 to 60 to become a whole index, and 1.3 to 8 to
    become a compact one."""
    return file_mb * (4 if compact else 60)


def parse_mb(symbols):
    """Phrases take up to 2.5 bytes a symbol, and repeat as above. The parse grows with the text regardless."""
    return text_mb(symbols) / 8 + symbols / 30


def join_mb(pieces_mb):
    """The merged dictionary and its sorted parse. Without repeats the pieces take 0.4 bytes a symbol. If they take
    far less, the shards are taken to repeat each other too."""
    return pieces_mb * (1 if pieces_mb < symbols_m() / 20 else 4)


def runs_mb(piece_mb):
    """The join piece, one pass over its dictionary, and the runs of one range: a fit to measured peaks."""
    one_pass = min(43 * piece_mb / max(BUILD_SHARDS, 6), max(PASS_MB, piece_mb))
    return piece_mb * (1.2 + 2 / BUILD_SHARDS) + one_pass


def single_build_mb(compact):
    """A whole index has at least 14 bytes a run."""
    if SOURCE_KIND in ("index", "runs"):
        return 5 * sources_mb() if SOURCE_KIND == "index" else from_runs_mb(sources_mb(), compact)
    suffix_array = 10 * symbols_m() if runlap_files.flag_value(BUILD_FLAGS, "--method") == "direct" else 0
    text = compact_text_mb(symbols_m()) if compact else text_mb(symbols_m())
    return max(text, suffix_array) + 5 * size_mb(OLD_INDEX or "")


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
