"""Tables for papers: read back into valuations, and compiled."""

import random
import re
import shutil
import subprocess
from collections import Counter
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import pytest

import efx_verify as efx
from efx_verify.families.large_instances import generate
from efx_verify.formats.grids import Cell
from efx_verify.formats.value_tables import DASH, TICK, ValueTables
from efx_verify.pictures.latex_text import wrapped

EXAMPLES = Path(__file__).parents[2] / "examples"
GOODS = EXAMPLES / "goods-without-efx.json"
CHORES = EXAMPLES / "published/chores-without-efx.csv"
NAMES = ["</svg><b>&", "$x_1^2%", "\\input{a}", "[é\x00]", "Łódź 日本 #~", "--\"`'", "*}\\", "αβ"]


def subsets(goods):
    return [s for size in range(len(goods) + 1) for s in combinations(goods, size)]


def generated(seed):
    """An instance with planted kinds and valuations of every form, and a partial allocation."""
    rng = random.Random(seed)
    agents = ["a", "b", "c"][: rng.randint(1, 3)]
    items = rng.choice(["goods", "goods", "chores", "mixed"])
    names = rng.sample(["g1", "g2", "g3", "x", "A", "B", "2", "2A", "p+q"], rng.randint(1, 6))
    kind_of = {good: rng.randrange(4) for good in names}
    ends = [[i for i in agents if rng.random() < 0.8] for _ in range(4)]

    def valuation(agent):
        own = [good for good in names if agent in ends[kind_of[good]]]

        def weights(choices=(0, 1, 2, "7/2")):
            by_kind = rng.choices(choices, k=4)
            return {good: by_kind[kind_of[good]] for good in own}

        if items == "mixed":
            return weights((-2, "-1/3", 0, 1))
        form = rng.choice(["additive", "budget", "xos", "kinds", "ranks"])
        if form in ("kinds", "ranks"):
            label = kind_of.get if form == "kinds" else str
            classes = {s: tuple(sorted(map(label, s))) for s in subsets(own)}
            rank = {c: k for k, c in enumerate(dict.fromkeys(classes.values()))}
            step = rng.choice([1, 1, Fraction(1, 2)])
            written = {"bundles": [[list(s), step * rank[c]] for s, c in classes.items()]}
        elif form == "xos":
            written = {"xos": [weights() for _ in range(rng.randint(1, 3))]}
        else:
            written = weights() if form == "additive" else {"budget": 3, "additive": weights()}
        return {"costs": written} if items == "chores" else written

    document = {
        "items": items,
        "goods": {good: ends[kind_of[good]] for good in names},
        "valuations": {agent: valuation(agent) for agent in agents},
    }
    weights = [rng.choice([1, 2, "1/3"]) for _ in agents] if rng.random() < 0.3 else None
    holder = {good: rng.choice([*agents, None]) for good in names}
    shares = {i: [good for good in names if holder[good] == i] for i in agents}
    return efx.load(document, entitlements=weights), shares


def entries(blocks):
    """The cells of the blocks, by the texts of their two headings."""
    return [
        (row[0].text, heading.text, cell)
        for headings, *rows in blocks
        for row in rows
        for heading, cell in zip(headings[1:], row[1:], strict=True)
        if cell not in (Cell(), DASH)
    ]


def read_value(matrix, listed, agent, counts):
    """What a reader of the two tables finds for a set with so many items of each kind."""
    if any(matrix.get((agent, kind), DASH).text == TICK.text for kind in counts):
        inside = [0]
        for value, _, cell in (entry for entry in listed if entry[1] == agent):
            for bundle in cell.text.split(", "):
                terms = (re.fullmatch(r"(\d*)(.+)", term).groups() for term in bundle.split("+"))
                if all(int(n or 1) <= counts[kind] for n, kind in terms):
                    inside.append(Fraction(value))
        return max(inside)
    sums = Counter()
    for (row, kind), cell in matrix.items():
        if row.partition(", clause")[0] == agent and cell.is_number:
            sums[row] += counts[kind] * Fraction(cell.text)
    best = max(sums.values(), default=0)
    return (
        min(best, Fraction(matrix[agent, "budget"].text)) if (agent, "budget") in matrix else best
    )


def test_the_tables_define_the_instance_and_the_allocation():
    seen = Counter()
    for seed in range(250):
        instance, shares = generated(seed)
        tables = ValueTables(instance, shares)
        room = 3 + seed % 7  # in columns, so that many tables are divided
        matrix = {(r, c): x for r, c, x in entries(tables.matrix().blocks(lambda _: 1, room))}
        turned = entries(tables.matrix().transposed().blocks(lambda _: 1, room))
        assert matrix == {(r, c): x for c, r, x in turned}
        listed = entries(tables.bundle_table().blocks(lambda _: 1, room))
        kind_of = {good: name for name, kind in tables.kinds.items() for good in kind}
        assert sorted(kind_of) == sorted(instance.goods)
        for name, kind in tables.kinds.items():
            assert int(matrix.get(("number", name), Cell("1")).text) == len(kind)
            left = set(kind).difference(*shares.values())
            assert int(matrix.get(("unallocated", name), Cell("0")).text) == len(left)
        sign = -1 if tables.quantity == "cost" else 1
        for agent in instance.agents:
            row = {c: x for (r, c), x in matrix.items() if r in (agent, f"{agent}, clause 1")}
            for good, name in kind_of.items():
                assert (row.get(name, DASH).text != DASH.text) == (agent in instance.ends(good))
            held = {name: cell.times or 1 for name, cell in row.items() if cell.is_held}
            assert held == Counter(map(kind_of.get, shares[agent]))
            if instance.entitlements:
                assert Fraction(row["entitlement"].text) == instance.entitlements[agent]
            for goods in subsets(instance.goods):
                found = read_value(matrix, listed, agent, Counter(map(kind_of.get, goods)))
                assert sign * found == instance.value(agent, list(goods)), (seed, agent, goods)
        seen.update(type(form).__name__ for form in tables.forms.values())
        seen["merged and listed"] += any(re.search(r"\b2[A-Z]", x.text) for *_, x in listed)
    assert len(seen) == 5 and min(seen.values()) >= 10, seen


def test_the_published_counterexamples_are_short():
    goods = efx.draw(GOODS, format="table")
    assert "2 & A+B & B+C & A+C \\\\" in goods and "A~=~\\{g1, g2\\}" in goods
    assert len(re.findall(r"^  \d &", goods, re.M)) == 7
    chores = ValueTables(efx.load(CHORES, costs=True))
    assert sorted(map(len, chores.kinds.values())) == [3, 5, 5] and chores.quantity == "cost"


def ranked(goods, step=1):
    return {"bundles": [[list(s), step * k] for k, s in enumerate(subsets(goods))]}


def test_ranks_are_an_order_and_other_values_are_not():
    order = efx.draw({"a": ranked("wxyz")}, format="table")
    expected = ["+".join(s) for s in subsets("wxyz")[1:]]
    assert re.findall(r"\$\\prec\$~([w-z+]+)", order) == expected and "tabular" not in order
    assert "prec" not in efx.draw({"a": ranked("wxyz", 2)}, format="table")


def test_a_function_is_tabulated_or_said_to_be_too_large():
    def table(goods, function):
        ends = {f"g{k}": ["a"] for k in range(goods)}
        return efx.draw({"goods": ends, "valuations": {"a": function}}, format="table")

    assert "a & 1 \\\\" in table(4, len)
    assert "4 & 2A \\\\" in table(4, lambda goods: len(goods) ** 2)
    assert "too many to list" in table(30, len)


def test_breaking_text_loses_nothing():
    for text in [*NAMES, "W" * 90, "a+b " * 40, "日本" * 20]:
        assert "".join(wrapped(text, 100)) == text


def test_fragments_and_saved_counterexamples(efx_command, tmp_path):
    options = "--graph a-b:3 --claim efx,pareto --valuations additive --jobs 1"
    efx_command("hunt", *options.split(), "--save", tmp_path)
    (saved,) = tmp_path.glob("*.json")
    table, picture, whole = (
        efx_command("draw", saved, "--format", form).stdout for form in ("table", "picture", "tikz")
    )
    assert table.startswith("% Needs no package.\n") and "tikz" not in table
    assert picture.startswith("% Needs \\usepackage{tikz}.\n") and "tabular" not in picture
    assert whole.startswith("\\documentclass") and table in whole and picture in whole


def matrix_of(agents, goods, top=1000):
    rng = random.Random(0)
    return {agent: {good: rng.randint(0, top) for good in goods} for agent in agents}


def numbered(stem, n):
    return [f"{stem}{k}" for k in range(1, n + 1)]


def test_an_instance_too_large_to_draw_still_has_its_table():
    values = matrix_of("abcde", numbered("g", 18))
    with pytest.warns(UserWarning, match="only its table"):
        assert efx.draw(values, format="table") in efx.draw(values, format="tikz")
    with pytest.raises(efx.InputError, match="too large to draw"):
        efx.draw(values, format="picture")


def fragments():
    def dealt(source):
        instance = efx.load(source)
        agents, goods = instance.agents, instance.goods
        return instance, {i: list(goods[k :: len(agents)]) for k, i in enumerate(agents)}

    long = matrix_of(numbered("Department of Computer Science ", 3), ["W" * 60, "日本語" * 6, "x"])
    pictures = [
        (GOODS, None),
        dealt(efx.load(CHORES, costs=True)),
        dealt(matrix_of(NAMES[:3], NAMES[3:])),
        dealt(long),
        (EXAMPLES / "labs.json", EXAMPLES / "labs-unfair.json"),
    ]
    others = [
        dealt(GOODS),
        dealt(matrix_of("abcde", numbered("g", 18))),
        dealt(matrix_of(numbered("agent ", 15), numbered("item ", 40))),
        dealt(matrix_of(NAMES, NAMES)),
        dealt(generate("ring", 60, None, "additive", "ties", 0)),
        ({"a": ranked("uvwxyz"), "b": ranked("zyxwv")}, None),
        ({name: ranked([*NAMES[:5], "W" * 60], 3) for name in NAMES[:4]}, None),
        (matrix_of("ab", numbered("g", 300), top=1), None),
        (matrix_of("ab", "xyz", top=10**60), None),
        ({"valuations": {}}, None),
        ({"a": {}}, None),
        *map(generated, range(16)),
    ]
    yield from (efx.draw(*each, "picture") for each in pictures)
    yield from (efx.draw(*each, "table") for each in pictures + others)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("size, packages", [(10, "\\usepackage{tikz}"), (12, "")])
def test_every_fragment_compiles_and_fits_the_page(tmp_path, size, packages):
    body = ""
    for k, text in enumerate(fragments()):
        if packages or "tikzpicture" not in text:
            (tmp_path / f"part{k}.tex").write_text(text, encoding="ascii")
            body += f"\\begin{{center}}\\input{{part{k}}}\\end{{center}}\n"
    body += "\\begin{table}\\input{part5}\\caption{In a float.}\\end{table}"
    (tmp_path / "paper.tex").write_text(
        f"\\documentclass[{size}pt]{{article}}{packages}\\begin{{document}}\n{body}\\end{{document}}"
    )
    command = [
        "pdflatex",
        "-halt-on-error",
        "-interaction=nonstopmode",
        "-no-shell-escape",
        "paper",
    ]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120, check=False)
    assert result.returncode == 0, result.stdout[-600:]
    log = (tmp_path / "paper.log").read_text(errors="replace")
    assert not re.findall(r"Overfull.*|Missing character.*|Float too large.*", log)


def test_long_names_that_begin_alike_differ_in_the_picture():
    values = matrix_of(numbered("Department of Physics ", 3), numbered("Laboratory room ", 2))
    labels = re.findall(r"\\node.*\) \{(.*)\};", efx.draw(values, format="picture"))
    assert len(set(labels)) == len(labels) == 5
