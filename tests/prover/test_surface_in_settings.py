"""What `efx prove` shows of libraries, of settings, and of failures outside the paper's setting."""

import json
import re
import subprocess
import sys

import pytest

import efx_verify as efx
from efx_verify import spec
from efx_verify.prover.catalogue import Catalogue
from efx_verify.spec import AGENTS, Agent, Claim, Good, Goods, Lemma, State, value

pytestmark = pytest.mark.usefixtures("no_workers")
ANY = spec.Setting(ends="any")
ADDITIVE = spec.Setting(ends="any", valuations="additive")
CHORES = spec.Setting(ends="any", valuations="additive", items="chores")
DONE = spec.Variable("done", spec.Agents)
FOREIGN = re.compile(
    r"bundle|dumm|partition|\bpairs?\b|as-written|repaired|[✓✗] \(\d|parked with \w\b"
)


def prove(part, **options):
    (result,) = efx.prove(part, reading="repaired", **options)
    return result


def test_libraries_are_listed_and_chosen(efx_command):
    def listed(*words):
        answer = json.loads(efx_command("prove", "--list", "--json", *words).stdout)
        assert answer["libraries"][:3] == ["paper", "graphs", "textbook"]
        return [each["name"] for each in answer["statements"]]

    paper, textbook = listed(), listed("--library", "textbook")
    assert "lemma-3.4" in paper and not any(":" in name for name in paper)
    assert "textbook:round-robin" in textbook
    assert listed("--library", "paper", "--library", "textbook") == paper + textbook
    assert listed("round-robin", "textbook:round-robin", "paper:lemma-3.4") == [
        "textbook:round-robin",
        "lemma-3.4",
    ]


def test_an_unknown_library_or_setting_lists_the_known_ones(efx_command, tmp_path):
    run = efx_command("prove", "--library", "textbooks")
    assert run.exit_code == 2 and "the known ones are paper, graphs, textbook" in run.stderr
    with pytest.raises(efx.InputError, match="a name or a list of names"):
        efx.prove(library=3)
    path = tmp_path / "mine.py"
    path.write_text('from efx_verify import spec\nS = spec.Setting(valuations="xos")\n')
    run = efx_command("prove", path)
    assert run.exit_code == 2 and "line 2" in run.stderr and "'cancelable'" in run.stderr


def test_a_statement_of_a_file_may_have_a_textbook_name_and_rely_on_one(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(
        "from efx_textbook import STATEMENTS\nfrom efx_verify import spec\nfirst = STATEMENTS[0]\n"
        "mine = spec.Statement(first.name, '', first.parts, [first])\n"
    )
    catalogue = Catalogue([path])
    (name,) = catalogue.chosen
    assert list(catalogue.with_dependencies()) == [f"textbook:{name}", name]


@pytest.mark.slow
def test_the_textbook_is_imported_only_when_needed():
    program = (
        "import sys; from efx_verify.prover.catalogue import Catalogue\n"
        "Catalogue([]).with_dependencies(); Catalogue(['lemma-3.4'])\n"
        "assert 'efx_textbook' not in sys.modules\n"
        "assert Catalogue(['charity']).chosen == Catalogue(['textbook:charity']).chosen"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_each_part_has_its_own_setting():
    def signed(X: State, i: Agent):
        return Claim([], [X.worth(i) >= 0])

    def of(*settings):
        parts = {str(k): Lemma(signed, setting=each) for k, each in enumerate(settings)}
        return prove(spec.Statement("it", "", lambda reading: parts))

    assert of(ANY, ADDITIVE).setting["valuations"] == "additive"
    assert of(ANY, CHORES).setting == of(ANY, CHORES).counterexamples[0].setting == vars(CHORES)
    unrelated = of(ADDITIVE, spec.Setting())
    assert unrelated.setting is None
    assert [part.setting["ends"] for part in unrelated.parts] == ["any", 2]
    assert (
        "multigraphs and" in unrelated._repr_html_()
        and "hypergraphs and" in unrelated._repr_html_()
    )


def test_a_bounded_verdict_speaks_of_items():
    @Lemma(setting=CHORES)
    def negative(X: State, i: Agent):
        return Claim([], [X.worth(i) <= 0])

    assert (
        prove(negative, bounded=True, agents=2, items=3).scope.description
        == "up to 2 agents, 3 chores"
    )
    with pytest.raises(efx.InputError, match="items must be"):
        prove(negative, items=0)


SPEC = """
from efx_verify.spec import *
DONE = Variable("done", Agents)
def pick(X: State, i: Agent, c: Good):
    after = X.give(i, c).assign(DONE, DONE(X) | Agents.of(i))
    return Move(~DONE(X).has(i) & X.unallocated.has(c), after)
ONCE = Contract(
    Algorithm("once", While(1, pick)),
    lambda Y: [Y.allocated.is_empty(), DONE(Y).is_empty()],
    lambda Y: [implies(~DONE(Y).is_empty(), envy_free(Y)).called("fair")],
    setting=Setting(ends="any", valuations="additive", items="chores"),
)
"""


@pytest.mark.slow
def test_a_counterexample_speaks_of_chores_and_opens_in_every_command(efx_command, tmp_path):
    path, page, found = tmp_path / "once.py", tmp_path / "page.html", tmp_path / "found"
    path.write_text(SPEC)
    run = efx_command("prove", path, "-v", "--no-infer", "--save", found, "--report", page)
    (saved,) = found.glob("*.repaired.*")
    for words in (
        "  costs  ",
        "done gains",
        "done = {} at first",
        "done(Y) = {",
        "costs it",
    ):
        assert words in run.stdout
    texts = [run.stdout.partition("Next:")[0], page.read_text(encoding="utf-8")]
    replayed = efx_command("replay", saved, "--spec", path, "--report", page)
    assert "Confirmed" in replayed.stdout
    for text in (*texts, page.read_text(encoding="utf-8").replace(saved.name, "")):
        assert not FOREIGN.search(text)
    assert efx.check(saved, saved, claim="envy-free").holds is False
    assert efx_command("check", saved, saved, "--claim", "ef1").exit_code == 0
    for files in ([saved], [saved, saved]):
        assert efx_command("draw", *files, "-o", tmp_path / "it.svg").exit_code == 0


def test_envy_in_a_derived_state_and_a_cycle_are_put_into_words():
    @Lemma(setting=ADDITIVE)
    def rotated(A: State, C: spec.Cycle):
        return Claim([spec.envy_free(A)], [spec.envy_free(A.rotate(C))])

    (found,) = prove(rotated).counterexamples
    assert (found.parameters["C"], found.context["C"]) == (["a", "b"], "(a -> b -> a)")
    assert re.match("in the changed state, . envies .: it values", found.detail)


@pytest.mark.slow
def test_a_failed_step_shows_the_variables_and_the_multiset_rule():
    def swap(X: State, i: Agent, j: Agent):
        after = X.give(j, Goods.of()).give(i, X.held(j)).assign(DONE, DONE(X) | spec.Agents.of(i))
        return spec.Move(spec.envies(X, i, j) & ~DONE(X).has(i), after)

    measure = spec.Measure(AGENTS, lambda X, i: [X.worth(i)], multiset=True)
    contract = spec.Contract(
        spec.Algorithm("swap", spec.While(1, swap)),
        lambda X: [],
        lambda X: [DONE(X) <= AGENTS],
        {1: spec.Invariant(measure=measure)},
        setting=ADDITIVE,
    )
    (step,) = prove(contract, no_infer=True, agents=2, items=2).open
    assert "which is not above [0], the lowest key that rises" in step.example.detail
    assert step.example.context["i"] not in step.example.context["done(X)"]


@Lemma(setting=ADDITIVE)
def split(X: State, i: Agent, S: Goods, T: Goods):
    return Claim([], [value(i, S | T) <= value(i, S) + value(i, T)])


@pytest.mark.slow
def test_a_citation_from_a_narrower_setting_is_named():
    @Lemma(setting=ANY)
    def wide(X: State, i: Agent, S: Goods):
        return Claim([], [value(i, S) <= value(i, spec.GOODS)], [split(X, i, S, spec.GOODS - S)])

    clause = "cites split, whose setting (hypergraphs and additive goods) does not cover"
    assert clause in prove(wide, no_infer=True, agents=2, items=2).open[0].advice
    assert clause in prove(wide).inferred[0]


@pytest.mark.slow
def test_a_claim_with_two_ends_is_told_what_a_cited_lemma_assumes():
    @Lemma(setting=ANY)
    def is_an_item(X: State, g: Good):
        return Claim([], [spec.SINGLES.has(g)])

    def idle(X: State):
        return spec.Move(spec.any_of(), X)

    contract = spec.Contract(
        spec.Algorithm("idle", spec.While(1, idle)),
        lambda X: [],
        lambda X: [X.held(Agent.named("i")) <= spec.BUNDLES],
        {1: spec.Invariant(also=lambda at: [spec.BUNDLES <= spec.SINGLES])},
        by_entry=lambda X: [spec.for_all(spec.BUNDLES, lambda b: is_an_item(X, b))],
    )
    (step,) = prove(contract, no_infer=True, agents=2).open
    assert 'cites is-an-item, which has ends="any"' in step.advice


def grab(X: State, i: Agent, g: Good):
    return spec.Move(~DONE(X).has(i), X.give(i, g).assign(DONE, DONE(X) | spec.Agents.of(i)))


@pytest.mark.slow
def test_a_move_that_gives_an_item_twice_is_told_and_drawn(tmp_path):
    def grabbing(*requires):
        algorithm = spec.Algorithm("grab", spec.While(1, grab))
        done = spec.Invariant(measure=spec.Measure(AGENTS, lambda X, i: [DONE(X).has(i)]))
        given = lambda X: [X.allocated.is_empty(), *(each(X) for each in requires)]  # noqa: E731
        contract = spec.Contract(
            algorithm, given, lambda X: [AGENTS <= DONE(X)], {1: done}, setting=ANY
        )
        return prove(contract, no_infer=True, agents=2, items=2, report=tmp_path / "page.html")

    (found,) = grabbing().counterexamples
    assert found.steps[-1].text == "it would give away what another agent holds"
    (step,) = grabbing(lambda X: AGENTS <= DONE(X)).open
    assert step.example.detail == "the move gives away a good that another agent holds"


@pytest.mark.slow
def test_a_route_is_explained_in_its_own_names():
    turn = spec.Variable("turn", Agent)

    def mark(X: State, i: Agent):
        return spec.Move(~DONE(X).has(i), X.assign(DONE, DONE(X) | spec.Agents.of(i)))

    algorithm = spec.Algorithm("mark", spec.While(1, mark))
    contract = spec.Contract(algorithm, lambda S: [], lambda S: [AGENTS <= DONE(S)], setting=ANY)
    (step,) = prove(spec.Route(lambda S: [], [contract], lambda S: [~DONE(S).has(turn(S))])).open
    assert step.example.detail == "turn(S) = a is in done(S) = {a}"
    with_two_ends = spec.Route(lambda S: [], [contract], contract.ensures, setting=spec.Setting())
    for step in prove(with_two_ends).open[:2]:
        assert 'The contract has ends="any"' in step.advice
