"""Time one use of the Python package on one thread, for binding.py. A file of numbers is their count and then u64s."""
import argparse
import time
from pathlib import Path
from typing import Callable, Union

import numpy as np
from numpy.typing import NDArray

import runlap

Result = Union[NDArray[np.uint64], runlap.Permutation]


def prepared(use: str, source: Path, operand: str) -> Callable[[], Result]:
    """What is to be timed, with its input already in memory."""
    if use == "sa":
        return lambda: runlap.open(source, threads=1).sa()
    if use == "ones":
        n = runlap.open(source).n
        return lambda: np.ones(n, np.uint64)
    if use == "count-file":
        return lambda: runlap.open(source, threads=1).count(Path(operand))
    if use == "count-list":
        _, patterns = runlap.read_patterns(operand)
        return lambda: runlap.open(source, threads=1).count(patterns)
    if use == "build":
        lengths, images = np.fromfile(source, np.uint64)[1:].reshape(2, -1)
        return lambda: runlap.Permutation(lengths, images, threads=1)
    permutation = runlap.Permutation.load(source, threads=1)
    if use == "draw":
        count = 1 + int(float(operand) * permutation.rows)
        return lambda: np.append(count, np.random.default_rng(1).integers(permutation.n, size=count)).astype(np.uint64)
    positions = np.fromfile(operand, np.uint64)[1:]
    return lambda: permutation[positions]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("use", choices=["sa", "ones", "count-file", "count-list", "build", "draw", "step"])
    parser.add_argument("source", type=Path, help="an index, intervals or a table")
    parser.add_argument("operand", nargs="?", help="patterns, positions for each row, or a file of positions")
    parser.add_argument("--output", type=Path, help="for the result")
    parser.add_argument("--calls", type=int, default=1, help="of which the best is reported")
    options = parser.parse_args()
    run = prepared(options.use, options.source, options.operand)
    times = []
    for _ in range(options.calls):
        result = None
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
    print(f"seconds={min(times):.6f}")
    if options.output and isinstance(result, runlap.Permutation):
        result.save(options.output)
    elif options.output:
        np.asarray(result).tofile(options.output)


if __name__ == "__main__":
    main()
