"""Chores and mixed items, in every reader and in the writer."""

import json
import warnings
from fractions import Fraction
from random import Random

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import efx_verify as efx
from efx_verify.formats.instances import write_instance
from efx_verify.formats.text import instance_in_words, valuation_in_words
from signed_instances import all_values, document

KINDS = ("goods", "chores", "mixed")
ENDS = {"x": ["a", "b"], "y": ["a", "b"]}


@pytest.mark.parametrize("items", KINDS)
def test_writing_and_reading_is_the_identity(items):
    rng = Random(items)
    for _ in range(60):
        weights = rng.choice([None, [rng.choice([1, 2, "2/3"]) for _ in range(3)]])
        instance = efx.load(document(rng, items), entitlements=weights)
        written = write_instance(instance)
        again = efx.load(json.loads(json.dumps(written)))
        assert all_values(again) == all_values(instance)
        assert (again.item_kind, again.entitlements) == (items, instance.entitlements)
        assert again.ends_of == instance.ends_of and write_instance(again) == written
        if items == "goods" and not weights:
            assert list(written) == ["format", "goods", "valuations"]
        assert written["format"] == f"efx-instance/{1 if items == 'goods' and not weights else 2}"


@pytest.mark.parametrize("items", KINDS)
def test_costs_negates_a_document_and_an_instance(items):
    rng = Random(items)
    for _ in range(40):
        plain = document(rng, items)
        del plain["items"]
        expected = {key: -value for key, value in all_values(efx.load(plain)).items()}
        wrapped = {**plain, "valuations": {i: {"costs": v} for i, v in plain["valuations"].items()}}
        ways = efx.load(plain, costs=True), efx.load(efx.load(plain), costs=True), efx.load(wrapped)
        assert all(all_values(way) == expected for way in ways)
        assert len({way.item_kind for way in ways}) == 1 or not any(expected.values())


def _sources(rows, folder):
    """Two agents' values for three items, in each form that can hold them."""
    a, b = rows
    items = list(zip("xyz", a, b, strict=True))
    tables = {
        "agents": [["agent", *"xyz"], ["a", *a], ["b", *b]],
        "goods": [["item", "a", "b"], *map(list, items)],
        "long": [["agent", "item", "value"]]
        + [
            [i, g, v]
            for i, row in zip("ab", rows, strict=True)
            for g, v in zip("xyz", row, strict=True)
        ],
        "edges": [["good", "agent1", "agent2", "value1", "value2"]]
        + [[g, "a", "b", u, v] for g, u, v in items],
    }
    for name, table in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(",".join(map(str, row)) for row in table))
        book = openpyxl.Workbook()
        for row in table:
            book.active.append(row)
        book.save(folder / f"{name}.xlsx")
        yield from (folder / f"{name}.csv", folder / f"{name}.xlsx", table)
        yield pd.DataFrame(table[1:], columns=table[0])
    graph, for_file = nx.MultiGraph(), nx.MultiGraph()
    for item, u, v in items:
        graph.add_edge("a", "b", name=item, values={"a": u, "b": v})
        for_file.add_edge("a", "b", name=item, value1=u, value2=v)
    nx.write_graphml(for_file, folder / "g.graphml")
    (folder / "s.instance").write_text("2 3\n" + "\n".join(" ".join(map(str, r)) for r in rows))
    (folder / "rows.json").write_text(json.dumps(rows))
    yield from (rows, np.array(rows), pd.DataFrame(rows), {"a": a, "b": b}, graph)
    yield from (folder / name for name in ("g.graphml", "s.instance", "rows.json"))


@pytest.mark.parametrize(
    ("rows", "kind", "opposite"),
    [
        ([[-7, -2, -4], [-1, -9, -5]], "chores", "goods"),
        ([[7, -2, 4], [-1, -9, 5]], "mixed", "mixed"),
    ],
)
def test_every_reader_takes_negative_values_and_costs(tmp_path, rows, kind, opposite):
    for source in _sources(rows, tmp_path):
        for costs, sign, expected in ((False, 1, kind), (True, -1, opposite)):
            with warnings.catch_warnings(action="error"):
                it = efx.load(source, costs=costs)
            assert [[sign * it.value(i, [g]) for g in it.goods] for i in it.agents] == rows, source
            assert it.item_kind == expected


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *((f"{dash}3", -3) for dash in "-\u2212\u2010\u2011\u2013\u2014\uff0d"),
        *((cell, -3) for cell in ("- 3", "(3)", "( 3 )", "3-", "'-3", "-3,0", "-3e0", "-6/2")),
        ("\u22121 234,5", -1234.5),
        ("(1.234,5)", -1234.5),
        ("-,5", -0.5),
        ("-0", 0),
        ("+3", 3),
        ("3e-1", Fraction(3, 10)),
    ],
)
def test_the_ways_to_write_a_minus(saved, cell, value):
    path = saved(f"agent;x;y\na;{cell};{cell}\nb;-8;-1\n", "table.csv")
    assert efx.load(path).value("a", "x") == value


@pytest.mark.parametrize("cell", ["-", "--3", "-3-", "(-3)", "(3", "-(3)", "3-4", "-+3", "-1.234"])
def test_an_unclear_minus_is_refused(heard, cell):
    values, message = heard(f"agent;x;y|a;{cell};2|b;8;1")
    assert values is None and "row 2: 'x'" in message


def test_preflib_categories_may_be_negative(saved):
    header = "# DATA TYPE: cat\n# NUMBER ALTERNATIVES: 2\n# NUMBER CATEGORIES: 2\n"
    path = saved(header + "1: 1,2\n1: {},{1,2}\n", "bids.cat")
    for options in ({"categories": "-1,-5"}, {"categories": [1, 5], "costs": True}):
        assert write_instance(efx.load(path, **options))["valuations"]["a1"] == {"1": -1, "2": -5}


@pytest.mark.parametrize(
    "valuation",
    [
        lambda s: -(len(s) ** 2),
        {"costs": lambda s: len(s) ** 2},
        {"costs": {"costs": lambda s: -(len(s) ** 2)}},
        {"bundles": [[["x"], -1], [["y"], -1], [["x", "y"], -4]]},
        {"costs": {frozenset("x"): 1, frozenset("y"): 1, frozenset("xy"): 4}},
    ],
)
def test_chores_that_are_not_additive(valuation):
    instance = efx.load({"goods": ENDS, "valuations": {"a": valuation, "b": lambda s: 0}})
    assert instance.item_kind == "chores"
    assert [instance.value("a", list(s)) for s in ("", "x", "xy")] == [0, -1, -4]
    assert write_instance(instance)["valuations"]["b"] == {"costs": {"bundles": []}}


def test_a_function_of_chores_is_asked_again_in_each_call_and_audited():
    cost = {"": 0, "x": 1, "y": 1, "xy": 2}
    valuations = {"a": lambda s: -cost["".join(sorted(s))], "b": {"x": -1}}
    instance = efx.load({"goods": ENDS, "valuations": valuations})
    assert efx.check(instance, {"a": ["x", "y"]}).violations[0].own_value == -1
    cost["x"] = 3
    with pytest.raises(efx.NonMonotoneError, match=r"worth -2, more than its subset \{'x'\} at -3"):
        efx.check(instance, {"a": ["x", "y"]})
    cost["x"] = -1
    with pytest.raises(efx.InputError, match=r"on \{'x'\}, the value 1 is positive"):
        efx.check(instance, {"a": ["x", "y"]})


def test_items_decides_where_the_signs_allow_it():
    assert efx.load({"items": "mixed", "a": {"x": 1}}).item_kind == "mixed"
    assert efx.load({"items": "chores", "valuations": [[0, 0]]}).item_kind == "chores"
    assert efx.load({"items": "chores", "valuations": [[1, 2]]}, costs=True).value(0, [1]) == -2


def test_the_new_keys_may_still_be_names():
    instance = efx.load({"items": {"costs": 2}, "entitlements": {"x": 1}, "costs": {"x": 1}})
    assert instance.agents == ("items", "entitlements", "costs") and instance.goods == (
        "costs",
        "x",
    )
    with pytest.warns(UserWarning, match="keys not used: 'items'"):
        efx.load({"items": ["x"], "valuations": {"a": {"x": 1}}})


@pytest.mark.parametrize(
    ("items", "a", "b", "cause"),
    [
        (
            "goods",
            {"x": 1},
            {"y": -2},
            """at valuations.b: "items" is "goods", but 'b' values 'y' at -2""",
        ),
        ("goods", {"costs": {"xos": [{"x": 1}]}}, {}, "'a' values 'x' at -1"),
        ("chores", {"x": -1, "y": 2}, {}, "'a' values 'y' at 2; write a cost as a negative"),
        ("chores", {"bundles": [[["x", "y"], 2]]}, {}, "'a' values {'x', 'y'} at 2"),
        ("bads", {}, {}, 'at items: expected "goods" or "chores" or "mixed"'),
        ("mixed", {}, {"xos": [{"x": 1}]}, "at valuations.b: mixed items must have additive"),
        (None, {"xos": [{"x": 1}]}, {"y": -1}, "'a' values 'x' at 1, while 'b' values 'y' at -1"),
        (None, {"xos": [{"x": -1}]}, {}, "at valuations.a.xos[0].x: the value -1 is negative"),
        (None, {"budget": -1, "additive": {}}, {}, "at valuations.a.budget: the value -1"),
        (None, {"budget": 1, "additive": {"x": -1}}, {}, 'inside {"costs": ...}'),
        (None, {"bundles": [[["x"], 1], [["y"], -1]]}, {}, "bundles[1]: the value -1 and those"),
        (None, {"bundles": [[["x"], -2], [["x", "y"], -1]]}, {}, "worth -1, more than its subset"),
        (None, {"costs": {"x": 1}, "y": 1}, {}, "at valuations.a: unknown key 'y'"),
        (None, {"z": -1}, {}, "'a' has a cost for the chore 'z', but is not one of its agents"),
    ],
)
def test_bad_signs_are_refused_with_their_place(efx_command, saved, items, a, b, cause):
    given = {"goods": {**ENDS, "z": ["b"]}, "valuations": {"a": a, "b": b}}
    run = efx_command("count", saved(json.dumps({**given, "items": items} if items else given)))
    assert run.exit_code == 2 and cause in run.stderr


def test_costs_must_be_a_boolean():
    with pytest.raises(efx.InputError, match="costs must be True or False"):
        efx.load([[1, 2]], costs=[[2, 1]])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([[1, 2]], "2 goods (0, 1)"),
        ([[-1, 0]], "2 chores (0, 1)"),
        ([[1, 2, -1, -2, -3], [1, 0, 0, -2, -3]], "5 items: 2 goods and 3 chores (2, 3, 4)"),
        (
            [[1, 2], [1, -2]],
            "2 items: 1 good, 0 chores and 1 that is a good for some and a chore for others (1)",
        ),
    ],
)
def test_what_was_read(rows, words):
    assert instance_in_words(efx.load(rows)).endswith(f" and {words}")


def test_costs_are_described_as_signed_values():
    capped = {"costs": {"budget": 5, "additive": {"x": "7/2"}}}
    assert valuation_in_words(capped) == "x at -7/2, down to -5 in all"
    listed = {"costs": {"bundles": [[["x", "y"], 2]]}}
    assert valuation_in_words(listed) == (
        "x+y at -2, and any other set the same as its worst listed subset"
    )


def test_warnings_offer_costs_until_the_sign_is_known(heard):
    assert "--costs" in heard("chore,ann,bob|dishes,3,1|trash,1,4")[1]
    for table, costs in (("dishes,3,1|trash,1,4", True), ("dishes,-3,-1|trash,-1,-4", False)):
        _, warning = heard(f"chore,ann,bob|{table}", costs=costs)
        assert "each row is read as a chore" in warning and "2 chores (dishes, trash)" in warning
        assert "better" not in warning


def test_a_sum_of_chores_is_doubted(heard):
    _, warning = heard("agent,x,y,z,Summe|a,-1.5,-2,-4,-7.5|b,-3,-0.25,-1,-4.25")
    assert "the chore 'Summe' is the sum of the others" in warning
