import random

import pytest

from efx_verify.answers.matrix import has_matrix, show_matrix
from efx_verify.answers.transcript import Table, recording

SMALL = {
    "goods": {"x": ["ann", "日本"], "y": ["ann"]},
    "valuations": {"ann": {"x": "-1/2"}, "日本": {"x": -10}},
}


def test_a_matrix_is_aligned_and_tells_zero_from_no_concern(capsys):
    show_matrix(SMALL)
    assert capsys.readouterr().out.splitlines() == [
        "  values     x  y",
        "  ann     -1/2  0",
        "  日本     -10  .",
        "  (a dot: the chore does not concern the agent)",
    ]


def test_a_page_gets_a_table_of_the_costs():
    with recording() as blocks:
        show_matrix(SMALL, as_costs=True)
    assert blocks[0] == Table(["costs", "x", "y"], [["ann", "1/2", "0"], ["日本", "10", "."]])


def test_only_additive_values_have_a_matrix():
    assert has_matrix(SMALL)
    for other in ({"bundles": []}, {"budget": 1, "additive": {"x": 2}}, {"costs": {"xos": []}}):
        assert not has_matrix({**SMALL, "valuations": {"ann": {}, "日本": other}})


@pytest.mark.parametrize("agents, goods", [(3, 25), (3, 90), (40, 40)])
def test_a_wide_matrix_fits_and_keeps_every_value(capsys, agents, goods):
    rng = random.Random(0)
    items = [f"g{k}" for k in range(goods)]
    values = {f"a{i}": {g: rng.randint(1, 10**5) for g in items} for i in range(agents)}
    show_matrix({"goods": {g: list(values) for g in items}, "valuations": values})
    found = {}
    for line in capsys.readouterr().out.splitlines():
        assert len(line) <= 100
        first, *rest = line.split()
        if first == "values":
            headings = rest
        else:
            found |= {frozenset([first, h]): int(x) for h, x in zip(headings, rest, strict=True)}
    assert found == {frozenset([i, g]): x for i, own in values.items() for g, x in own.items()}
