"""Redo Tables 2 and 3 and Figure 2 of Brown and Langmead's paper, as TSV and SVG."""
from pathlib import Path

from measuring import Bench, arguments, reported
from plotting import Panel, plot

CAPS = [0.5, 1, 2, 4, 8, 16, 32]
PAIRS = [(2**i, 2**(i + 1)) for i in range(6)]
GRIDS = {"lf": [(0, 0), *((c, 0) for c in CAPS), *((0, 2**i) for i in range(1, 5)), *PAIRS],
         "phi": [(0, 0), *((c, 0) for c in CAPS), *((0, 2**i) for i in range(1, 7)), *PAIRS[:5]]}
AT_SCALE = {"unsplit": (0, 0), "c = 4": (4, 0), "α = 8": (0, 8), "c = 4, α = 8": (4, 8)}
HAPLOTYPES = [16, 32, 64, 128, 256, 512, 1000]
Row = dict[str, float]


def write_rows(path: Path, rows: list[Row]) -> None:
    lines = [list(rows[0]), *([f"{value:.10g}" for value in row.values()] for row in rows)]
    path.write_text("".join("\t".join(line) + "\n" for line in lines))
    print(f"{path}\n{path.read_text()}", flush=True)


def measure(bench: Bench, name: str, which: str, cap: float, alpha: int, steps: int) -> Row:
    """In the paper's layouts: LF relative and without its symbols, phi absolute."""
    return {"c": cap, "alpha": alpha,
            **reported(bench.helper, "table", bench.intervals(name, which),
                       "rel" if which == "lf" else "abs", cap, alpha, steps)}


def redo_table(bench: Bench, name: str, which: str, steps: int) -> None:
    rows = [measure(bench, name, which, cap, alpha, steps) for cap, alpha in GRIDS[which]]
    write_rows(bench.folder / f"paper-{which}.tsv", rows)
    plot(bench.folder / f"paper-{which}.svg", [
        Panel(f"{'LF' if which == 'lf' else 'φ'}: {title}", "c, or α where there is no c", unit, {
            "unsplit": [(x, rows[0][key] / scale) for x in (CAPS[0], CAPS[-1])],
            **{label: [(row["c"] or row["alpha"], row[key] / scale) for row in rows
                       if (row["c"] > 0, row["alpha"] > 0) == kind]
               for label, kind in (("capped", (True, False)), ("balanced", (False, True)),
                                   ("both, α = 2c", (True, True)))}})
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
    parser.add_argument("--set", default="chr20x16", help="for the tables")
    parser.add_argument("--bases", type=int, default=500_000, help="of the figure's region")
    parser.add_argument("--steps", type=int, default=3_000_000, help="timed for each table")
    options = parser.parse_args()
    bench = Bench(options)
    for which in GRIDS:
        redo_table(bench, options.set, which, options.steps)
    redo_figure(bench, options.bases, options.steps)


if __name__ == "__main__":
    main()
