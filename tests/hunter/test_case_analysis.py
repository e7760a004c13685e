"""The proof by hand in docs/reference/any-number.md, checked without the product's code."""

import re
from itertools import permutations, product
from pathlib import Path

import networkx as nx
import pytest

PAGE = Path(__file__).parents[2] / "docs/reference/any-number.md"
PROOF = re.search(r"```text\n(Claim 1\..*?)```", PAGE.read_text(encoding="utf-8"), re.S)[1]


def view(i, parts):
    return i, frozenset(part for part in parts if i in part)


def other(part):
    return part[:2] if "'" in part else f"{part}'"


def comparison(text):
    i, low, high = re.fullmatch(r"(\w): (.*) < (.*)", text.strip()).groups()
    assert all(i in part for part in f"{low} {high}".split())
    return view(i, low.split()), view(i, high.split())


def known_at_first():
    known = nx.DiGraph()
    for i, j, k in permutations("abc"):
        known.add_edge(view(i, [f"{j}{i}'"]), view(i, [j + i]))
        parts = [[p for cut in (i + x, x + i) for p in (cut, other(cut))] for x in (j, k)]
        for p, q in product(*parts):
            nx.add_path(known, [view(i, []), view(i, [p]), view(i, [p, q])])
    return known


def ways_to_fail(deal):
    """Each way is a list of comparisons that hold together."""
    X = dict(zip("abc", (bundle.split() for bundle in deal.split(",")), strict=True))
    parts = [part for bundle in X.values() for part in bundle]
    assert sorted(parts) == sorted(map(other, parts))
    assert sorted("".join(sorted(part[:2])) for part in parts) == sorted(["ab", "ac", "bc"] * 2)
    for i, j in permutations("abc", 2):
        way = [(view(i, X[i]), view(i, X[j]))]
        if len(X[j]) == 1 and X[j][0][0] == i:
            way.append((view(i, X[i]), view(i, [other(X[j][0])])))
        yield way


def check(proof):
    claims = []
    for block in proof.strip().split("\n\n"):
        head, *lines = block.split("\n")
        supposed = re.findall(r"\w: [\w' ]+ < [\w' ]+?(?=  |$)", head)
        assert len(supposed) == head.count("<")
        known = known_at_first()
        known.add_edges_from(map(comparison, supposed))
        for line in lines:
            tried, result = re.split(r"\s{2,}", line.strip())
            if cited := re.fullmatch(r"Claim (\d) for (\w), (\w), (\w)", tried):
                renaming = str.maketrans("abc", "".join(cited.groups()[1:]))
                texts = claims[int(cited[1]) - 1]
                ways = [[comparison(text.translate(renaming))[::-1]] for text in texts]
            else:
                ways = ways_to_fail(tried)
            left = [w for w in ways if not any(nx.has_path(known, high, low) for low, high in w)]
            if result == "contradiction":
                assert not left, line
            else:
                follows = comparison(result.removeprefix("so "))
                assert all(follows in way for way in left), line
                known.add_edge(*follows)
        assert result == "contradiction"
        claims.append(supposed)
    assert claims[-1] == []


def test_every_line_follows():
    check(PROOF)


def test_no_line_can_be_left_out():
    lines = PROOF.split("\n")
    for k in (k for k, line in enumerate(lines) if line.startswith("  ")):
        with pytest.raises(AssertionError):
            check("\n".join(lines[:k] + lines[k + 1 :]))
