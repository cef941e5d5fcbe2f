"""Updates, reads, weights, windows, files and directories."""

import doctest
import re
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
import pandas as pd
import polars as pl
import pytest

import shardgraph
from shardgraph import Graph, RefusedError

MINUTES = [
    datetime.fromisoformat("2024-01-01") + timedelta(minutes=m)
    for m in (0, 30, 40, 90, 20)
]


def test_single_updates_and_reads() -> None:
    graph = Graph()
    assert graph.insert_edge(1, "a") and not graph.insert_edge("a", 1)
    assert graph.insert_directed_edge(1, np.int8(2))
    before = graph.snapshot()
    assert graph.reverse_direction(1, 2) and graph.has_edge(2, 1)
    assert not graph.has_edge(1, 2) and graph.are_adjacent(1, 2)
    assert graph.neighbors(1).tolist() == [2, "a"]
    assert (graph.degree(1), graph.in_degree(1), graph.out_degree(1)) == (2, 1, 0)
    assert graph.in_neighbors(1).tolist() == before.out_neighbors(1).tolist() == [2]
    assert graph.top_degree(1).to_dict() == {1: 2}
    assert graph.make_undirected(1, 2) and graph.set_direction(1, 2)
    assert graph.remove_edge(1, 2) and not graph.remove_edge("b", "c")
    assert graph.remove_vertex("a") and "a" not in graph and -1 not in graph
    assert (len(graph), graph.edge_count(), before.edge_count()) == (2, 0, 2)
    assert graph.remove_vertices([1, 5]).applied == 1


def test_mistakes_raise_fitting_exceptions() -> None:
    graph = Graph()
    graph.insert_edge(1, 2)
    ones: Any = np.ones(2)
    mistakes: list[tuple[Callable[[], object], type[Exception], str]] = [
        (lambda: graph.insert_edge(3, 3), RefusedError, "itself"),
        (lambda: graph.insert_directed_edge(1, 2), RefusedError, "arc"),
        (lambda: graph.insert_edge(3, -1), ValueError, "-1"),
        (lambda: graph.insert_edge(3, 4, 0.5), ValueError, "weighted=True"),
        (lambda: graph.insert_edge(3, 4, time=1), ValueError, "window"),
        (lambda: graph.neighbors("z"), KeyError, "'z'"),
        (lambda: graph.weight(1, 3), KeyError, "no edge"),
        (lambda: graph.degrees([1, "z"]), KeyError, "row 1"),
        (lambda: graph.snapshot().subgraph([1, 9]), KeyError, "row 1"),
        (lambda: graph.snapshot().distances(9), KeyError, "9"),
        (lambda: graph.snapshot().eliminate([1]), ValueError, "leaves out vertex 2"),
        (lambda: graph.snapshot().page_rank(1), ValueError, "damping"),
        (
            lambda: graph.snapshot().communities(1, weights={1: 1}),
            ValueError,
            "vertex 2",
        ),
        (lambda: graph.snapshot().communities(1, weights=ones), TypeError, "dict"),
        (lambda: Graph(shards=0), ValueError, "shards"),
        (lambda: Graph(window=0), ValueError, "window"),
    ]
    for call, error, message in mistakes:
        with pytest.raises(error, match=message):
            call()
    assert (len(graph), graph.edge_count()) == (2, 1)
    graph.close()
    with pytest.raises(RuntimeError, match="closed"):
        graph.insert_edges([5], [6])
    assert graph.has_edge(1, 2)


def test_weights_add_up() -> None:
    graph = Graph(weighted=True)
    graph.insert_edges([1, 2, 2], [2, 1, 3], weights=np.array([1, 2, 4], "f4"))
    graph.insert_edge(1, 2, 0.5)
    graph.set_weight(3, 2, 7)
    with pytest.raises(ValueError, match="weights, row 1"):
        graph.insert_edges([1, 1], [2, 2], weights=[1, float("inf")])
    assert (graph.weight(2, 1), graph.weight(2, 3)) == (3.5, 7)


@pytest.mark.parametrize(
    "times",
    [
        MINUTES,
        [time.replace(tzinfo=UTC).timestamp() for time in MINUTES],
        np.array(MINUTES, "M8[ns]"),
        pd.Series(MINUTES).dt.tz_localize("UTC").dt.tz_convert("+09:00"),
        pl.Series(MINUTES),
    ],
)
def test_a_window_keeps_what_was_seen_lately(times: Any) -> None:
    graph = Graph(window=timedelta(hours=1))
    receipt = graph.insert_edges(list("abade"), list("bcbef"), times=times)
    assert (receipt.applied, receipt.late) == (4, 1)
    assert set(graph) == set("abde") and graph.weight("a", "b") == 2
    graph.advance(np.datetime64("2024-01-01T01:40"))
    assert set(graph) == set("de")
    assert not graph.insert_edge("x", "y", time=MINUTES[0])
    assert graph.remove_edges([("d", "e"), ("d", "e")]).applied == 1
    with pytest.raises(ValueError, match="time"):
        graph.insert_edge(1, 2)


@pytest.mark.parametrize("make", [list, pd.Series, pl.Series])
def test_a_date_is_its_midnight(make: Callable[[list[date]], Any]) -> None:
    graph = Graph(window=60)
    graph.insert_edges([1], [2], times=make([date(2024, 1, 1)]))
    for seconds, edges in [(59, 1), (60, 0)]:
        graph.advance(MINUTES[0] + timedelta(seconds=seconds))
        assert graph.edge_count() == edges


def test_a_window_goes_on_from_its_checkpoint(tmp_path: Path) -> None:
    graph = Graph(window=60)
    graph.insert_edges(["a", "b"], ["b", "c"], times=[0, 50])
    graph.snapshot().save(tmp_path / "window.sg")
    loaded = shardgraph.read(tmp_path / "window.sg", window=60)
    loaded.advance(70)
    assert list(loaded) == ["b", "c"]
    (tmp_path / "edges.txt").write_text("1 2\n")
    with pytest.raises(ValueError, match="times"):
        shardgraph.read(tmp_path / "edges.txt", window=60)


def test_a_checkpoint_of_the_command_gives_its_weights(tmp_path: Path) -> None:
    # From the row `x,y,2.5`, by `shardgraph convert --weight`.
    sample = Path(__file__).with_name("weights.sg")
    assert shardgraph.read(sample, weighted=True).weight("y", "x") == 2.5
    plain = Graph()
    plain.insert_edge("x", "y")
    plain.snapshot().save(tmp_path / "plain.sg")
    loaded = shardgraph.read(tmp_path / "plain.sg", weighted=True, directed=True)
    assert loaded.weight("y", "x") == 1


def test_snapshots_keep_the_names_that_a_window_has_dropped() -> None:
    graph = Graph(window=1)
    graph.insert_edge("first", "second", time=0)
    early = graph.snapshot()
    for time in range(1, 5):
        names = [f"{time} {number}" for number in range(3000)]
        graph.insert_edges(names[1:], names[:-1], times=np.full(2999, time))
    assert list(early) == ["first", "second"] and set(graph) == set(names)


def test_files(tmp_path: Path) -> None:
    table = tmp_path / "calls.csv"
    table.write_text("from,to,minutes\nada,7,2\n7,ada,3\nada,bob,1\n")
    graph = shardgraph.read(table, source="from", target=2, weight="minutes")
    assert graph.weight("ada", 7) == 5
    graph.insert_edge("8", "ada")
    graph.snapshot().save(tmp_path / "calls.sg")
    loaded = shardgraph.read(tmp_path / "calls.sg", weighted=True)
    assert list(loaded) == list(graph) and loaded.weight(7, "ada") == 5

    graph.snapshot().save(tmp_path / "weighted.csv")
    assert shardgraph.read(tmp_path / "weighted.csv", weight=3).weight(7, "ada") == 5

    plain = Graph()
    plain.insert_edges([("8", "ada"), (9, "9")])
    plain.snapshot().save(tmp_path / "plain.csv.gz")
    assert set(shardgraph.read(tmp_path / "plain.csv.gz")) == {8, "ada", 9, "9"}
    with pytest.raises(FileNotFoundError, match="absent"):
        plain.snapshot().save(tmp_path / "absent" / "plain.csv")
    with pytest.raises(FileNotFoundError, match="absent"):
        shardgraph.read(tmp_path / "absent.csv")
    table.write_text('a,b\n"c,d\n')
    with pytest.raises(ValueError, match="line 2"):
        shardgraph.read(table)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_read_takes_the_options_that_messages_ask_for(tmp_path: Path) -> None:
    path = tmp_path / "tables.zip"
    with ZipFile(path, "w") as archive:
        archive.writestr("ids.csv", "source,target\n1,2\n2,7.0\n7,1\n")
        archive.writestr("gaps.csv", "source,target\na,b\nb,?\n")
        archive.writestr("tags.csv", "source,target\n#a,b\nb,c\n")
        archive.writestr("sums.csv", "source;target;weight\na;b;1,200\n")
        archive.writestr("lone.gr", "p tw 9 0\n")
        archive.writestr("tabs.txt", "a,b\tc\n")
    assert "a,b" in shardgraph.read(
        path, member="tabs.txt", delimiter="tab", header=False
    )
    with pytest.raises(ValueError, match="--member"):
        shardgraph.read(path)
    assert "7.0" in shardgraph.read(path, member="ids.csv", exact_names=True)
    assert set(shardgraph.read(path, member="tags.csv", comments=True)) == set("bc")
    assert set(shardgraph.read(path, member="gaps.csv", missing="?")) == set("ab")
    sums = shardgraph.read(path, member="sums.csv", weight="weight", decimal=",")
    assert sums.weight("a", "b") == 1.2
    with pytest.raises(ValueError, match="--max-declared"):
        shardgraph.read(path, member="lone.gr", max_declared=8, max_expansion=10)


def test_parquet_is_left_to_other_libraries(tmp_path: Path) -> None:
    path = tmp_path / "edges.parquet"
    pl.DataFrame({"source": [1], "target": [2]}).write_parquet(path)
    with pytest.raises(ValueError, match="insert_edges"):
        shardgraph.read(path)
    with pytest.raises(ValueError, match="edges"):
        Graph().snapshot().save(path)
    assert Graph().insert_edges(pl.read_parquet(path)).applied == 1


@pytest.mark.parametrize("weighted", [False, True])
def test_a_directory_outlasts_the_graph(tmp_path: Path, weighted: bool) -> None:
    with Graph(directory=tmp_path, weighted=weighted) as graph:
        graph.insert_edges([("ada", 7), ("7", "ada")])
        graph.insert_edge(7, "ada")
        with pytest.raises(OSError, match="use"):
            Graph(directory=tmp_path, weighted=weighted)
    with Graph(directory=tmp_path, weighted=weighted) as graph:
        assert list(graph) == [7, "ada", "7"]
        assert graph.weight("ada", 7) == 1 + weighted


def test_the_examples_in_the_manual_hold() -> None:
    page = (Path(__file__).parents[2] / "docs/python.md").read_text("utf-8")
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", page, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, {}, "manual", None, 0)
    for failed, attempted in [
        doctest.DocTestRunner().run(test),
        doctest.testmod(shardgraph),
    ]:
        assert attempted > 0 and failed == 0
