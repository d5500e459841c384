"""Christofides' tour: a spanning tree, a matching of its odd nodes, and a walk over both."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...feedback import SILENT, Feedback
from .distances import Distances

_LARGEST_MATCHING = 800  # more odd nodes are matched in parts, which keeps each step short

Edge = tuple[int, int]


def christofides(distances: Distances, nodes: np.ndarray, feedback: Feedback = SILENT) -> list[int]:
    """A closed tour through the nodes, starting with the first."""
    edges = _spanning_tree(distances, nodes, feedback)
    odd = np.flatnonzero(np.bincount(np.array(edges, dtype=int).ravel()) % 2)
    for part in _compact_parts(distances.problem.xy[nodes], odd):
        feedback.checkpoint(0.0, "Building tours")
        pairs = matching(distances.between(nodes[part], nodes[part]))
        edges += [(part[one], part[other]) for one, other in pairs]
    return nodes[list(dict.fromkeys(_euler_walk(len(nodes), edges)))].tolist()


def _spanning_tree(distances: Distances, nodes: np.ndarray, feedback: Feedback) -> list[Edge]:
    """Prim's algorithm, a row at a time: scipy's would sort every pair of nodes."""
    outside = np.arange(1, len(nodes))
    gap, parent = np.full(len(outside), np.inf), np.zeros(len(outside), dtype=int)
    edges, newest = [], 0
    while len(outside):
        if len(outside) % 200 == 0:
            feedback.checkpoint(0.0, "Building tours")
        row = distances.apart(nodes[newest], nodes[outside])
        parent[row < gap] = newest
        np.minimum(gap, row, out=gap)
        nearest = gap.argmin()
        newest = int(outside[nearest])
        edges.append((int(parent[nearest]), newest))
        for array in (outside, gap, parent):
            array[nearest] = array[-1]
        outside, gap, parent = outside[:-1], gap[:-1], parent[:-1]
    return edges


def _compact_parts(xy: np.ndarray, members: np.ndarray) -> list[np.ndarray]:
    if len(members) <= _LARGEST_MATCHING:
        return [members]
    members = members[np.argsort(xy[members, xy[members].std(axis=0).argmax()], kind="stable")]
    half = len(members) // 4 * 2
    return _compact_parts(xy, members[:half]) + _compact_parts(xy, members[half:])


def matching(distance: np.ndarray) -> list[Edge]:
    """A short perfect matching of an even number of nodes.

    The best assignment of nodes to other nodes is a set of cycles. If all are even they give the
    best matching. Each odd one leaves a node over for the next round.
    """
    pairs: list[Edge] = []
    left = list(range(len(distance)))
    while left:
        costs = distance[np.ix_(left, left)] + np.diag(np.full(len(left), np.inf))
        follower = dict(zip(left, np.array(left)[linear_sum_assignment(costs)[1]].tolist()))
        left = []
        while follower:
            cycle = [next(iter(follower))]
            while (node := follower.pop(cycle[-1])) != cycle[0]:
                cycle.append(node)
            turns = (cycle[turn:] + cycle[:turn] for turn in range(len(cycle)))
            cycle = min(turns, key=lambda turn: distance[turn[:-1:2], turn[1::2]].sum())
            pairs += zip(cycle[::2], cycle[1::2])
            left += cycle[len(cycle) // 2 * 2 :]
    return _swap_partners(distance, pairs) if pairs else []


def _swap_partners(distance: np.ndarray, pairs: list[Edge]) -> list[Edge]:
    one, other = np.array(pairs).T
    for _ in pairs:
        now = distance[one, other]
        across = distance[np.ix_(one, other)]
        along = distance[np.ix_(one, one)] + distance[np.ix_(other, other)]
        gain = now[:, None] + now - np.minimum(across + across.T, along)
        np.fill_diagonal(gain, 0)
        a, b = np.unravel_index(gain.argmax(), gain.shape)
        if gain[a, b] < 1e-6:
            break
        if along[a, b] < across[a, b] + across[b, a]:
            other[a], one[b] = one[b], other[a]
        else:
            other[a], other[b] = other[b], other[a]
    return list(zip(one.tolist(), other.tolist()))


def _euler_walk(count: int, edges: list[Edge]) -> list[int]:
    """Hierholzer's walk from node 0 over every edge."""
    links: list[list[int]] = [[] for _ in range(count)]
    for one, other in edges:
        links[one].append(other)
        links[other].append(one)
    path, walk = [0], []
    while path:
        if links[path[-1]]:
            path.append(links[path[-1]].pop())
            links[path[-1]].remove(path[-2])
        else:
            walk.append(path.pop())
    return walk
