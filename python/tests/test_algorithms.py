"""The algorithms and conversions, against NetworkX and SciPy."""

import os
from pathlib import Path
from typing import Any, get_args

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

import shardgraph
from shardgraph._types import Method

DATA = Path(__file__).parents[3] / "shared/data"


@pytest.fixture(params=["random", "named", "snap/ca-GrQc.txt", "snap/wiki-Vote.txt"])
def both(request: pytest.FixtureRequest) -> tuple[shardgraph.Snapshot, Any]:
    """Return the same graph twice. Each library reads a real graph's file itself."""
    theirs: Any
    if "/" not in request.param:
        theirs = nx.gnm_random_graph(300, 700, seed=1)
        theirs = nx.les_miserables_graph() if request.param == "named" else theirs
        return shardgraph.from_networkx(theirs).snapshot(), theirs
    if not DATA.exists() and not os.environ.get("CI"):
        pytest.skip("needs the graphs in ../shared/data")
    theirs = nx.read_edgelist(DATA / request.param, nodetype=int)
    theirs.remove_edges_from(list(nx.selfloop_edges(theirs)))
    return shardgraph.read(DATA / request.param).snapshot(), theirs


def test_results_are_those_of_networkx(both: tuple[shardgraph.Snapshot, Any]) -> None:
    ours, theirs = both
    assert ours.core_numbers().to_dict() == nx.core_number(theirs)
    core = ours.subgraph(ours.k_core(3)).snapshot().to_networkx()
    assert set(map(frozenset, core.edges)) == set(
        map(frozenset, nx.k_core(theirs, 3).edges)
    )
    assert ours.triangles().counts.to_dict() == nx.triangles(theirs)
    components = ours.components()
    found = {frozenset(components.members(c).tolist()) for c in range(components.count)}
    assert found == set(map(frozenset, nx.connected_components(theirs)))
    ranks = nx.pagerank(theirs, tol=1e-13, max_iter=1000, weight=None)
    assert (
        sum(abs(rank - ranks[v]) for v, rank in ours.page_rank().to_dict().items())
        < 1e-6
    )

    source = ours.top_degree(1).vertices[0]
    distances = ours.distances(source)
    assert distances.to_dict() == nx.single_source_shortest_path_length(theirs, source)
    farthest = distances.top(1).vertices[0]
    path = ours.shortest_path(source, farthest)
    assert path is not None and nx.is_path(theirs, path.tolist())
    assert len(path) == distances[farthest] + 1


@pytest.mark.parametrize("directed", [False, True])
def test_weights_and_arcs_go_there_and_back(directed: bool) -> None:
    theirs = nx.gnm_random_graph(60, 150, seed=2, directed=directed)
    nx.set_edge_attributes(theirs, {(u, v): u + v for u, v in theirs.edges}, "weight")
    ours = shardgraph.from_networkx(theirs, weight="weight").snapshot()
    assert nx.to_dict_of_dicts(ours.to_networkx()) == nx.to_dict_of_dicts(theirs)
    ranks = nx.pagerank(theirs, tol=1e-13, max_iter=1000)
    assert ours.page_rank().to_dict() == pytest.approx(ranks, abs=1e-6)
    clustering = nx.average_clustering(theirs.to_undirected())
    assert ours.triangles().average_clustering == pytest.approx(clustering)

    matrix = nx.to_scipy_sparse_array(theirs)
    copy = shardgraph.from_scipy(matrix, directed=directed, weighted=True).snapshot()
    assert (copy.to_scipy().toarray() == matrix.toarray()).all()


def test_what_cannot_be_converted_is_told() -> None:
    with pytest.warns(UserWarning, match="self loops"):
        assert (
            shardgraph.from_networkx(
                nx.MultiGraph([(1, 1), (1, 2), (1, 2)])
            ).edge_count()
            == 1
        )
    with pytest.raises(TypeError, match="row 0"):
        shardgraph.from_networkx(nx.grid_2d_graph(2, 2))
    with pytest.raises(ValueError, match="symmetric"):
        shardgraph.from_scipy(np.array([[0, 1], [2, 0]]), weighted=True)


@pytest.mark.parametrize("method", get_args(Method))
def test_a_permutation_gives_scipy_the_promised_factor(method: Method) -> None:
    grid = nx.laplacian_matrix(nx.grid_2d_graph(12, 12)) + sparse.identity(144)
    snapshot = shardgraph.from_scipy(grid).snapshot()
    order = snapshot.elimination_order(method, effort=1)
    p = order.permutation
    factors = splu(sparse.csc_array(grid[p][:, p]), "NATURAL", diag_pivot_thresh=0)
    assert np.count_nonzero(factors.L.toarray()) == order.factor_entries
    assert (order.inverse_permutation[p] == np.arange(144)).all()
    assert snapshot.eliminate(order.order).fill == order.fill


def test_a_tree_decomposition_is_one() -> None:
    theirs = nx.les_miserables_graph()
    snapshot = shardgraph.from_networkx(theirs).snapshot()
    order = snapshot.elimination_order("best", objective="width", effort=1)
    found = snapshot.tree_decomposition(order)
    assert order.lower_bound == found.width == 9
    bags = [set(bag) for bag in found.bags()]
    tree: nx.Graph[int] = nx.Graph(found.edges.tolist())
    assert nx.is_tree(tree) and len(tree) == len(found)
    assert max(map(len, bags)) == found.width + 1
    assert all(any({u, v} <= bag for bag in bags) for u, v in theirs.edges)
    for v in theirs:
        assert nx.is_connected(tree.subgraph(at for at in tree if v in bags[at]))


def test_indexes_follow_the_graph() -> None:
    graph = shardgraph.Graph()
    graph.insert_edges(list("abcxyzc"), list("bcayzxx"))
    weights = dict(zip("abcxyz", range(6), strict=True))
    cores = shardgraph.CoreIndex(graph.snapshot())
    communities = shardgraph.CommunityIndex(graph.snapshot(), weights=weights)
    [best] = communities.top(2, 1)
    assert (best.influence, best.keynode, set(best.members)) == (3, "x", set("xyz"))

    graph.remove_vertex("z")
    now = graph.snapshot()
    changes = cores.advance(now)
    assert dict(zip(changes.vertices, changes.after, strict=True)) == {
        "x": 1,
        "y": 1,
        "z": -1,
    }
    assert cores.core_numbers().to_dict() == now.core_numbers().to_dict()
    assert (cores["a"], cores.degeneracy, set(cores.k_core(2))) == (2, 2, set("abc"))
    communities.advance(now)
    assert communities.containing(2, "x") is None
    for found in [communities.top(2), now.communities(2, weights=now.page_rank())]:
        assert [set(community.members) for community in found] == [set("abc")]
    with pytest.raises(ValueError, match="another graph"):
        cores.advance(shardgraph.Graph().snapshot())


def test_an_empty_graph_answers_everything() -> None:
    empty = shardgraph.Graph().snapshot()
    results = [
        empty.core_numbers(),
        empty.page_rank(),
        empty.components(),
        empty.edges(),
    ]
    assert not any(results) and empty.components().count == 0
    assert empty.to_scipy().shape == (0, 0) and empty.tree_decomposition().width == 0
