"""Threads, Ctrl-C and fork. What could hang or kill a test runs in a process apart."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import shardgraph

PRELUDE = """
import os, signal, sys, threading, time
import numpy as np
import shardgraph

graph = shardgraph.Graph()
graph.insert_edges(np.arange(1, 1000), np.zeros(999, int))
snapshot = graph.snapshot()

def endless():
    # The walk on a star swings for ever, but for the damping.
    snapshot.page_rank(1 - 1e-12)

def outcome(call):
    try:
        call()
        return "works"
    except (RuntimeError, KeyboardInterrupt) as error:
        return type(error).__name__
"""
unix = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs Unix")


def run(script: str, *args: str) -> list[str]:
    command = [sys.executable, "-c", PRELUDE + script, *args]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=120, check=False
    )
    assert done.returncode == 0 and "panicked" not in done.stderr, done.stderr
    return done.stdout.split()


def test_threads_ingest_and_query_at_once() -> None:
    graph = shardgraph.Graph()

    def grow(hub: str) -> None:
        for start in range(0, 20_000, 1000):
            graph.insert_edges([hub] * 1000, np.arange(start, start + 1000))
            assert graph.insert_edge(hub, f"{hub}{start}")
            snapshot = graph.snapshot()
            assert len(snapshot.core_numbers()) == snapshot.vertex_count()
            assert len(graph.neighbors(hub)) == graph.degree(hub)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(grow, "abcd"))
    assert graph.edge_count() == 4 * 20_020


def test_a_column_that_changes_during_the_call_raises() -> None:
    script = """
sources, before = np.zeros(2**21, "i1"), graph.epoch

def spoil():
    while graph.epoch == before:
        time.sleep(0.001)
    sources[-1] = -1

threading.Thread(target=spoil).start()
print(outcome(lambda: graph.insert_edges(sources, np.full(2**21, 1000, "u2"))))
"""
    # The call may win the race.
    assert run(script) in (["RuntimeError"], ["works"])


@unix
def test_ctrl_c_stops_long_calls_which_let_other_threads_run() -> None:
    script = """
signal.signal(signal.SIGINT, signal.default_int_handler)
many = [np.broadcast_to(np.uint8(v), 2**40) for v in (1, 2)]
for call in [endless, lambda: graph.insert_edges(*many)]:
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    print(outcome(call))
print(outcome(graph.snapshot().core_numbers))
"""
    assert run(script) == ["KeyboardInterrupt", "KeyboardInterrupt", "works"]


@unix
def test_after_a_fork_calls_work_or_raise(tmp_path: Path) -> None:
    script = """
def anew():
    snapshot.save(sys.argv[1])
    assert shardgraph.read(sys.argv[1]).snapshot().components().count == 1

def in_child():
    if os.fork() == 0:
        signal.alarm(100)
        calls = [lambda: graph.insert_edge(1, 2), graph.snapshot, snapshot.triangles, anew]
        print(*map(outcome, calls))
        sys.exit()
    assert os.wait()[1] == 0

anew()
in_child()
threading.Thread(target=endless, daemon=True).start()
time.sleep(0.5)
in_child()
"""
    idle = ["RuntimeError", "RuntimeError", "works", "works"]
    assert run(script, str(tmp_path / "star.txt")) == idle + 4 * ["RuntimeError"]
