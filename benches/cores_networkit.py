"""Compare shardgraph's core numbers with NetworKit's CoreDecomposition on R-MAT 20.

Both get the same graph and the same number of threads, and take turns. shardgraph is
timed from `snapshot()` to its result; NetworKit, on a graph that is already built.

    pip install networkit
    python benches/cores_networkit.py
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import networkit
import numpy as np

PROJECT = Path(__file__).resolve().parent.parent
CARGO_BENCH = ["cargo", "bench", "--quiet", "--bench", "cores", "--"]


@dataclass(frozen=True)
class Round:
    """One timed run, with enough of its answer to compare it."""

    seconds: float
    degeneracy: int
    core_sum: int


def read_fields(output: IO[str]) -> list[str]:
    """Return the words on the Rust benchmark's next line."""
    line = output.readline()
    if not line:
        sys.exit("error: the Rust benchmark ended early")
    return line.split()


def load(path: Path, vertices: int) -> Any:
    """Build a NetworKit graph from the pairs that the Rust benchmark wrote."""
    ends = np.fromfile(path, dtype="<u8")
    graph = networkit.Graph(vertices)
    graph.addEdges((ends[0::2].copy(), ends[1::2].copy()))
    return graph


def networkit_round(graph: Any) -> Round:
    """Time one decomposition, without the copy of its result into Python."""
    start = time.perf_counter()
    cores = networkit.centrality.CoreDecomposition(graph)
    cores.run()
    seconds = time.perf_counter() - start
    return Round(seconds, int(cores.maxCoreNumber()), int(sum(cores.scores())))


def take_turns(
    command: list[str], threads: int, rounds: int
) -> list[tuple[Round, Round]]:
    """Return shardgraph's and NetworKit's result for each round."""
    networkit.setNumberOfThreads(threads)
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / "edges"
        with subprocess.Popen(
            [*command, "--export", str(path)],
            cwd=PROJECT,
            env={**os.environ, "RAYON_NUM_THREADS": str(threads)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as bench:
            assert bench.stdin is not None and bench.stdout is not None
            graph = load(path, int(read_fields(bench.stdout)[0]))
            results = []
            for _ in range(rounds):
                print(file=bench.stdin, flush=True)
                seconds, degeneracy, core_sum = read_fields(bench.stdout)
                ours = Round(float(seconds), int(degeneracy), int(core_sum))
                results.append((ours, networkit_round(graph)))
                # OpenMP's threads spin for a moment after their work is done.
                time.sleep(0.1)
            return results


def main() -> None:
    """Run the comparison and print its table."""
    parser = argparse.ArgumentParser(description="Compare core numbers with NetworKit.")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--bench", type=Path, help="an already built benches/cores.rs")
    args = parser.parse_args()
    if args.threads < 1 or args.rounds < 1:
        parser.error("--threads and --rounds must be at least 1")

    command = [str(args.bench.resolve())] if args.bench else CARGO_BENCH
    results = take_turns(command, args.threads, args.rounds)
    for ours, theirs in results:
        if (ours.degeneracy, ours.core_sum) != (theirs.degeneracy, theirs.core_sum):
            sys.exit(f"error: the answers differ: {ours} against {theirs}")

    our_time = statistics.median(ours.seconds for ours, _ in results)
    their_time = statistics.median(theirs.seconds for _, theirs in results)
    print(f"R-MAT 20, {args.threads} threads, median of {args.rounds} rounds")
    print(f"{'NetworKit ' + networkit.__version__:<20}{their_time:8.3f} s")
    print(f"{'shardgraph':<20}{our_time:8.3f} s")
    print(f"{'ratio':<20}{their_time / our_time:8.2f}")


if __name__ == "__main__":
    main()
