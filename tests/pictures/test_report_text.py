"""What a report says, without a browser: all that its command prints, and the right marks."""

import html
import random
import re
from pathlib import Path

import pytest

import efx_verify as efx
from efx_verify.families.large_instances import generate
from efx_verify.formats.traces import read_trace
from efx_verify.model.notions import NOTIONS
from efx_verify.pictures.envy import envy_among
from efx_verify.pictures.frames import illustrate_trace
from efx_verify.pictures.legend import term
from efx_verify.pictures.limits import view_on_page
from efx_verify.pictures.short_names import short_names

EXAMPLES = Path(__file__).parents[2] / "examples"
#: What the terminal says in place of things that a page has, and the next command to try.
TERMINAL_ONLY = re.compile(r"^Next: .*|^ *\.\.\. .*| and \d+ more$| -v lists them\.", re.M)


def text_of(path):
    page = path.read_text(encoding="utf-8")
    hidden = r'<(style|script|template|title)>.*?</\1>|<details class="more"><summary>.*?</summary>'
    return html.unescape(re.sub(r"<[^>]*>", "", re.sub(hidden, "", page, flags=re.S)))


def assert_has_all(path, printed):
    """A table's cells, and the clauses of a line, are each looked for whole."""
    page = "".join(text_of(path).split())
    pieces = re.split(r"\n|  +|; ", TERMINAL_ONLY.sub("", printed))
    assert len(pieces) > 3
    assert not [piece for piece in pieces if "".join(piece.split()) not in page]


@pytest.fixture
def compared(efx_command, tmp_path):
    """Runs a command, checks that its page has all that it prints, and returns the page's text."""

    def run(*arguments):
        ended = efx_command(*arguments, "--report", tmp_path / "page.html")
        assert ended.exit_code in (0, 1, 3), ended.stderr
        assert_has_all(tmp_path / "page.html", ended.stdout)
        return text_of(tmp_path / "page.html")

    return run


def dense(agents, items, low=1):
    draw = random.Random(agents * items).randint
    return {f"a{i}": {f"g{k}": draw(low, 99) for k in range(items)} for i in range(agents)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "goods", "agents"), [("ring", 30, None), ("star", 200, 3), ("sparse", 1500, None)]
)
def test_solve(compared, saved, family, goods, agents):
    instance = saved(generate(family, goods, agents, "additive", "heavy", 1))
    page = compared("solve", instance, "--checks", "final")
    assert "Is there a complete EFX allocation?" in page and f"efx solve {instance}" in page
    assert ("too large to draw" in page) == (family == "sparse")


def test_check_explains_every_strong_envy(compared, saved):
    instance = dense(12, 9)
    shares = {f"a{i}": [f"g{k}" for k in range(i, 9, 3)] for i in range(3)}
    violations = efx.check(instance, shares).violations
    page = compared("check", saved(instance), saved(shares))
    assert len(violations) > 20 and "✗ EFX: broken" in page
    assert page.count(" even without g") == page.count(" strongly envies a") == len(violations)


def test_check_marks_the_claim_and_gives_witnesses(compared):
    files = EXAMPLES / "labs.json", EXAMPLES / "labs-unfair.json"
    failed = {each.notion for each in efx.check(*files, claim="envy-free,mms:1/100").failures}
    page = compared("check", *files, "--claim", "envy-free,mms:0.01", "--properties")
    assert "✗ envy-free: broken" in page and not re.search("[✓✗○] EFX", page)
    assert f"{'✗' if 'mms:1/100' in failed else '✓'} MMS with factor 1/100" in page


def test_a_warning_is_on_the_page(efx_command, saved, tmp_path):
    ranks = saved("name,x,y,z\nann,1,2,3\nbob,2,3,1\ncy,3,1,2\n", "ranks.csv")
    ended = efx_command("solve", ranks, "--report", tmp_path / "page.html")
    assert "warning" in ended.stderr
    assert ended.stderr.removeprefix("efx: ").strip() in text_of(tmp_path / "page.html")


def test_replay(compared):
    page = compared("replay", EXAMPLES / "gaps/enviers-edge.json")
    assert {"✗ (1) EFX orientation: broken", "✗ EFX: broken"} <= set(re.findall("✗.*?broken", page))
    assert "no two envied agents are neighbours" in page and "a dummy is a bundle" in page


@pytest.mark.slow
def test_each_refuted_graph_has_its_values_and_the_claims_marks(compared, tmp_path):
    page = compared(
        "hunt", "--agents", 3, "--claim", "envy-free", "--valuations", "additive", "--jobs", 1
    )
    assert page.count("Counterexample from") == page.count("✗ envy-free: broken") == 2
    assert "meets envy-free, for all additive valuations" in page
    assert not re.search("[✓✗○] EFX", page)
    options = {"valuations": "additive", "jobs": 1, "report": tmp_path / "python.html"}
    efx.hunt(agents=3, claim="envy-free", **options)
    assert text_of(tmp_path / "python.html").split() == re.sub("efx hunt.*", "", page).split()


@pytest.mark.slow
def test_test(compared):
    page = compared("test", f"{EXAMPLES}/algorithms.py:round_robin", "--graph", "a-b:3")
    assert re.search(r"Does the result of \S*round_robin meet efx", page)


@pytest.mark.slow
def test_prove(compared, tmp_path):
    page = compared("prove", EXAMPLES / "one_bundle.py", "--jobs", 1)
    assert page.count("Counterexample to") == 1 and "✗ one-bundle: broken" in page
    assert "(1)" not in page
    assert '<details class="example" open>' in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("family", "goods", "theorem"),
    [
        ("bipartite", 12, None),
        ("ring", 12, None),
        ("ring", 30, 2),
        ("ring", 30, 3),
        ("complete", 6, None),
        ("triangle-free", 20, None),
        ("hypergraph", 12, None),
    ],
)
def test_the_legend_explains_each_mark_of_a_run(family, goods, theorem):
    instance = efx.load(generate(family, goods, None, "additive", "heavy", 0))
    trace = read_trace(efx.solve(instance, theorem, checks="final", trace=True).trace)
    labels = {label for frame in illustrate_trace(trace).frames for label in frame.marks}
    assert "efx" in labels and "ef1" not in labels
    assert [label for label in labels if not term(label, instance).meaning] == []


def test_the_legend_explains_each_notion():
    instance = efx.load(dense(2, 2))
    assert [name for name in NOTIONS if not term(name, instance).meaning] == ["oriented"]
    assert term("orientation", instance).meaning  # as which `oriented` is marked
    assert term("ef3x:1/2", instance) == (
        "EF3X with factor 1/2",
        "any envy ends when any 3 items are removed, up to a factor of 1/2",
    )


def test_what_is_not_due_is_not_broken(cases):
    solution = efx.solve(cases / "multi-triangle.json", checks="direct", trace=True)
    frames = illustrate_trace(read_trace(solution.trace)).frames
    assert not any("broken" in frame.marks.values() for frame in frames)
    assert "parked" in frames[-1].sentence and "property-1" not in frames[-1].marks
    assert frames[-1].marks["orientation"] == frames[0].marks["complete"] == "not due"
    assert any(frame.marks.get("property-4") == "holds" for frame in frames)


@pytest.mark.slow
def test_a_page_grows_with_the_changes_of_a_run(efx_command, saved, tmp_path):
    sizes = []
    for goods in (40, 160):
        instance = saved(generate("ring", goods, None, "additive", "heavy", 1))
        efx_command("solve", instance, "--checks", "stages", "--report", tmp_path / "page.html")
        page = (tmp_path / "page.html").read_text(encoding="utf-8")
        assert "<template>" in page
        sizes.append(len(page))
    assert sizes[1] < 5 * sizes[0]


@pytest.mark.parametrize("low", [0, -99])
def test_envy_is_that_of_the_definition(low):
    instance, draw = efx.load(dense(5, 7, low)), random.Random(0)
    for _ in range(20):
        holders = {good: draw.choice([*instance.agents, None]) for good in instance.goods}
        X = {i: [g for g in holders if holders[g] == i] for i in instance.agents}
        found = [each[:4] for each in envy_among(instance, X, instance.agents)]
        pairs = [(i, j, instance.value(i, X[i]), instance.value(i, X[j])) for i in X for j in X]
        assert found == [each for each in pairs if each[3] > each[2]]


def test_the_view_follows_the_density():
    ring = generate("ring", 100, None, "additive", "heavy", 1)
    views = [view_on_page(efx.load(each)) for each in (dense(3, 8), dense(2, 8), ring)]
    assert views == ["matrix", "graph", "graph"]


def test_labels_differ():
    draw = random.Random(0)
    words = ["Department", "of", "Physics", "Phys", "Dep…Physics", "1", "11", "#1", "x" * 30]
    for _ in range(200):
        names = {" ".join(draw.choices(words, k=draw.randint(1, 4))) for _ in range(20)}
        labels = short_names(sorted(names))
        assert len(set(labels.values())) == len(names)
        assert max(map(len, labels.values())) <= 13
