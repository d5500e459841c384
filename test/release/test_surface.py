"""The comparison itself: what counts as an addition, and what as a break."""

import pytest
from release.surface import breaks

THEN = {
    "default": 8,
    "choices": ["a", "b"],
    "required": ["x"],
    "range": [1, 9],
    "names": ["m", "n"],
}


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"new": 1},
        {"choices": ["a", "b", "c"]},
        {"required": []},
        {"range": [0, 10]},
        {"names": ["n", "o", "m"]},
    ],
)
def test_an_addition_breaks_nothing(change):
    assert breaks({"job": THEN}, {"job": {**THEN, **change}}) == []


@pytest.mark.parametrize(
    "change",
    [
        {"default": 9},
        {"choices": ["a", "c", "b"]},
        {"choices": ["a"]},
        {"required": ["x", "y"]},
        {"range": [2, 9]},
        {"range": [1, 8]},
        {"names": ["m"]},
    ],
)
def test_a_change_is_named(change):
    (found,) = breaks({"job": THEN}, {"job": {**THEN, **change}})
    assert found.startswith(f"job > {next(iter(change))}: ")


def test_a_removal_is_named():
    assert breaks({"jobs": {"plan": THEN}}, {"jobs": {}}) == ["jobs: plan has gone"]
