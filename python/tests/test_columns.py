"""Columns of every kind go in, and bad ones change nothing."""

import array
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import shardgraph

Make = Callable[[list[Any]], Any]


def chunked(values: list[Any], kind: Any = None) -> Any:
    """Return slices of arrays, so that each chunk has an offset."""
    whole = pa.array([values[0], *values], kind)
    return pa.chunked_array([whole[1:2], whole[2:2], whole[2:]])


def typed(dtype: str) -> Make:
    return lambda values: np.array(values, dtype)


GENERAL: list[Make] = [
    list,
    iter,
    typed("object"),
    pd.Series,
    pd.Index,
    pd.Categorical,
    pd.array,
    lambda values: pd.Series(values, dtype="category"),
    lambda values: pd.Series(values).convert_dtypes(),
    pl.Series,
    pa.array,
    chunked,
    lambda values: chunked(values).dictionary_encode(),
]
NUMERIC: list[Make] = [
    *(typed(kind + size) for kind in "iu" for size in "1248"),
    *map(typed, [">i4", "f2", "f4", "f8"]),
    lambda values: np.repeat(values[::-1], 2)[::-2],
    lambda values: array.array("H", values),
    lambda values: chunked(values, pa.uint8()),
    lambda values: list(np.array(values)),
    lambda values: pa.array(np.array(values, "f2")),
    lambda values: pl.Series(values, dtype=pl.Int128),
]
TEXTUAL: list[Make] = [
    np.array,
    lambda values: chunked(values, pa.large_string()),
    lambda values: chunked(values, pa.string_view()),
    lambda values: pl.Series(values, dtype=pl.Categorical),
    lambda values: pl.Series(values, dtype=pl.Enum(sorted(set(values)))),
]


def pairs(graph: shardgraph.Graph) -> set[tuple[Any, Any]]:
    edges = graph.snapshot().edges()
    return set(zip(edges.sources.tolist(), edges.targets.tolist(), strict=True))


@pytest.mark.parametrize("make", GENERAL + NUMERIC)
def test_numbers(make: Make) -> None:
    graph = shardgraph.Graph()
    receipt = graph.insert_edges(
        make([1, 127, 1, 0]), make([2, 3, 2, 0]), directed=True
    )
    assert (receipt.applied, receipt.unchanged, receipt.refused) == (2, 1, 1)
    assert receipt.refusals[0][0] == 3
    assert pairs(graph) == {(1, 2), (127, 3)}


@pytest.mark.parametrize("make", GENERAL + TEXTUAL)
def test_strings(make: Make) -> None:
    sources, targets = ["é", "a name too long for a view", "7"], ["", "é", "'7"]
    graph = shardgraph.Graph()
    graph.insert_edges(make(sources), make(targets), directed=True)
    assert pairs(graph) == set(zip(sources, targets, strict=True))
    assert list(graph) == ["é", "", "a name too long for a view", "7", "'7"]


def test_vertices_come_back_as_they_went_in() -> None:
    reserved = 2**64 - 2**33
    vertices: list[int | str] = [
        0,
        "0",
        "'0",
        "00",
        2**64 - 1,
        reserved,
        str(reserved),
        "\0",
        "+1",
    ]
    one_by_one, in_bulk = shardgraph.Graph(), shardgraph.Graph()
    assert all(one_by_one.insert_vertex(vertex) for vertex in vertices)
    in_bulk.insert_vertices(pd.Series(vertices))
    assert set(one_by_one) == set(in_bulk) == set(vertices)


@pytest.mark.parametrize(
    "make",
    [list, np.array, pd.DataFrame, lambda rows: pl.DataFrame(rows, orient="row")],
)
def test_pairs_and_tables(make: Make) -> None:
    graph = shardgraph.Graph(weighted=True)
    graph.insert_edges(make([(1, 2), (2, 3)]))
    graph.insert_edges(make([(1, 2, 5)]))
    graph.insert_edges(pa.table({"u": [3], "v": [2], "w": [0.5]}))
    assert graph.snapshot().edges().weights.tolist() == [6, 1.5]


@pytest.mark.parametrize(
    "make",
    [
        list,
        pa.array,
        chunked,
        pl.Series,
        lambda v: pa.array(v).to_pandas(types_mapper=pd.ArrowDtype),
    ],
)
def test_decimals_are_weights(make: Make) -> None:
    graph = shardgraph.Graph(weighted=True)
    graph.insert_edges([1, 1], [2, 2], weights=make([Decimal("1.25"), Decimal(2)]))
    with pytest.raises(ValueError, match="weights, row 1"):
        graph.insert_edges([1, 1], [2, 2], weights=make([Decimal(1), None]))
    assert graph.weight(1, 2) == 3.25


def test_the_keys_of_a_dict_are_no_weights() -> None:
    with pytest.raises(TypeError, match="weights"):
        shardgraph.Graph(weighted=True).insert_edges([1], [2], weights={0: 5})


def test_long_columns_agree_with_numpy() -> None:
    ends = np.random.default_rng(1).integers(0, 3000, (2, 150_000))
    distinct = np.unique(np.sort(ends[:, ends[0] != ends[1]], axis=0), axis=1)
    tables: list[Any] = [ends, [pa.array(side.astype(str)) for side in ends]]
    for sources, targets in tables:
        graph = shardgraph.Graph()
        assert graph.insert_edges(sources, targets).applied == distinct.shape[1]
        assert (graph.has_edges(targets, sources) == (ends[0] != ends[1])).all()
        assert (graph.degrees(sources) == np.bincount(distinct.ravel())[ends[0]]).all()


@pytest.mark.parametrize(
    ("bad", "error"),
    [
        ([1, 2, None], ValueError),
        ([1, 2, -1], ValueError),
        ([1, 2, 2**64], ValueError),
        ([1, 2, 2**200], ValueError),
        ([1, 2, True], TypeError),
        (["a", "b", b"c"], TypeError),
        (["a", "b", "\ud800"], TypeError),
        ([1, 2], ValueError),
        (np.array([1, 2, -1], "i1"), ValueError),
        (np.array([1, 2, 2.5]), ValueError),
        (np.array([1, 2, np.nan]), ValueError),
        (np.array([1, 2, 2.0**60]), ValueError),
        (np.array([1, 2, 2.0**30], "f4"), ValueError),
        (np.ma.MaskedArray([1, 2, 3], [False, False, True]), ValueError),
        (pd.Series([1, 2, None], dtype="UInt64"), ValueError),
        (pd.Series(["a", "b", None]), ValueError),
        (pd.Series(["a", "b", None], dtype="category"), ValueError),
        (pl.Series(["a", "b", None]), ValueError),
        (chunked([1, 2, None]), ValueError),
        (pa.array([b"a", b"b", b"\xff"]).view(pa.string()), ValueError),
    ],
)
def test_a_bad_row_is_named_and_nothing_changes(
    bad: Any, error: type[Exception]
) -> None:
    graph = shardgraph.Graph()
    with pytest.raises(error, match="row 2"):
        graph.insert_edges(["x", "y", "z"], bad)
    assert (graph.vertex_count(), graph.epoch) == (0, 0)


@pytest.mark.parametrize(
    "bad",
    [
        "ab",
        5,
        np.zeros((2, 2)),
        np.array([True, False]),
        np.array([1, 2], "M8[s]"),
        pa.array([[1], [2]]),
        pa.nulls(2),
    ],
)
def test_what_is_no_column_of_vertices_is_refused(bad: Any) -> None:
    with pytest.raises((TypeError, ValueError)):
        shardgraph.Graph().insert_edges([1, 2], bad)


@pytest.mark.parametrize("row", ["ab", (1,), (1, 2, 3), 4, {"from": 1, "to": 2}])
def test_what_is_no_pair_is_refused(row: Any) -> None:
    with pytest.raises((TypeError, ValueError), match="row 1"):
        shardgraph.Graph().insert_edges([(1, 2), row])
