"""Redo Tables 2 and 3 and Figure 2 of Brown and Langmead's paper, as TSV and SVG.

With a FASTA file or a set, only the tables are made, for that.
"""
from pathlib import Path

from measuring import Bench, arguments, reported, timed
from plotting import Panel, plot

CAPS = [0.5, 1, 2, 4, 8, 16, 32]
PAIRS = [(2**i, 2**(i + 1)) for i in range(6)]
GRIDS = {"lf": [(0, 0), *((c, 0) for c in CAPS), *((0, 2**i) for i in range(1, 5)), *PAIRS],
         "phi": [(0, 0), *((c, 0) for c in CAPS), *((0, 2**i) for i in range(1, 7)), *PAIRS[:5]]}
AT_SCALE = {"unsplit": (0, 0), "c = 4": (4, 0), "α = 8": (0, 8), "c = 4, α = 8": (4, 8)}
USUAL_SET = "chr20x16"
HAPLOTYPES = [16, 32, 64, 128, 256, 512, 1000]
Row = dict[str, float]


def write_rows(path: Path, rows: list[Row]) -> None:
    """The columns are those of the first row. Another row may lack some."""
    lines = [list(rows[0]), *([f"{row[key]:.10g}" if key in row else "" for key in rows[0]] for row in rows)]
    path.write_text("".join("\t".join(line) + "\n" for line in lines))
    print(f"{path}\n{path.read_text()}", flush=True)


def measure(bench: Bench, name: str, which: str, cap: float, alpha: int, steps: int) -> Row:
    """In the paper's layouts: LF relative and without its symbols, phi absolute."""
    return {"c": cap, "alpha": alpha,
            **reported(bench.helper, "table", bench.intervals(name, which),
                       "rel" if which == "lf" else "abs", cap, alpha, steps)}


def measure_compact(bench: Bench, name: str, steps: int) -> Row:
    """LF in blocks, with its symbols. Its rows are the blocks. The compact form has no phi."""
    index = bench.path(name, "compact.runlap")
    timed(bench.tool, "build", "--compact", "-o", index, bench.index(name))
    return {"compact": 1, **reported(bench.helper, "blocks", index, steps)}


def redo_table(bench: Bench, name: str, which: str, steps: int) -> None:
    rows: list[Row] = [{"compact": 0, **measure(bench, name, which, cap, alpha, steps)}
                       for cap, alpha in GRIDS[which]]
    compact = [measure_compact(bench, name, steps)] if which == "lf" else []
    prefix = "paper" if name == USUAL_SET else f"paper-{name}"
    write_rows(bench.path(f"{prefix}-{which}", "tsv"), rows + compact)
    plot(bench.path(f"{prefix}-{which}", "svg"), [
        Panel(f"{'LF' if which == 'lf' else 'φ'}: {title}", "c, or α where there is no c", unit, {
            "unsplit": [(x, rows[0][key] / scale) for x in (CAPS[0], CAPS[-1])],
            **{label: [(row["c"] or row["alpha"], row[key] / scale) for row in rows
                       if (row["c"] > 0, row["alpha"] > 0) == kind]
               for label, kind in (("capped", (True, False)), ("balanced", (False, True)),
                                   ("both, α = 2c", (True, True)))},
            **{"compact": [(x, row[key] / scale) for x in (CAPS[0], CAPS[-1])] for row in compact}})
        for title, key, unit, scale in (("time", "ns_step", "ns a step", 1), ("size", "bytes", "MB", 1e6))])


def redo_figure(bench: Bench, bases: int, steps: int) -> None:
    rows: list[Row] = [
        {"haplotypes": count, **measure(bench, f"chr20:{count}:{bases}", "lf", cap, alpha, steps)}
        for count in HAPLOTYPES for cap, alpha in AT_SCALE.values()]
    write_rows(bench.folder / "paper-scale.tsv", rows)
    plot(bench.folder / "paper-scale.svg", [
        Panel(f"LF: {title}", "haplotypes", unit,
              {label: [(row["haplotypes"], row[key] / scale) for row in rows if (row["c"], row["alpha"]) == split]
               for label, split in AT_SCALE.items()})
        for title, key, unit, scale in (("time", "ns_step", "ns a step", 1), ("size", "bytes", "MB", 1e6))])


def main() -> None:
    parser = arguments(__doc__)
    source = parser.add_mutually_exclusive_group()
    source.add_argument("file", nargs="?", type=Path, help="a FASTA file of your own, which may be compressed")
    source.add_argument("--set", help=f"one of the benchmark sets (default: {USUAL_SET})")
    parser.add_argument("--bases", type=int, default=500_000, help="of the figure's region")
    parser.add_argument("--steps", type=int, default=3_000_000, help="timed for each table")
    options = parser.parse_args()
    bench = Bench(options)
    name = options.set or USUAL_SET
    if options.file:
        if not options.file.is_file():
            parser.error(f"{options.file} is not a file")
        name = options.file.name
        bench.given[name] = options.file
        # What an earlier run left may be of another file with this name.
        for suffix in ("runlap", *(f"{which}.intervals" for which in GRIDS)):
            bench.path(name, suffix).unlink(missing_ok=True)
    elif not bench.has(name):
        parser.error(f"the set {name} needs a --supplier; or give its FASTA file")
    stats = bench.stats(name)
    print(f"{name}: n = {stats['n']}, r = {stats['r']}", flush=True)
    for which in GRIDS:
        redo_table(bench, name, which, options.steps)
    if not options.file and not options.set:
        redo_figure(bench, options.bases, options.steps)


if __name__ == "__main__":
    main()
