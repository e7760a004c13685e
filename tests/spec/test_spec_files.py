"""A user's spec file is read once and whole, and a mistake in it gets its line and its remedy."""

import json
import pickle
import textwrap

import pytest

from efx_verify.prover.catalogue import Catalogue
from efx_verify.spec.statements import REPAIRED

HEADER = """\
from efx_verify.spec import *

def swap(X: State, i: Agent, b: Bundle):
    return Move(X.unallocated_at(i).has(b) & (value(i, b) > X.worth(i)), X.give(i, b))

SWAP = Algorithm("swap", While(1, swap))
LOOPS = {1: Invariant(measure=Measure(AGENTS, lambda X, i: [X.worth(i)]))}

def contract(ensures=property_2, **changes):
    usual = dict(algorithm=SWAP, requires=lambda X: [], ensures=lambda X: [ensures(X)], loops=LOOPS)
    return Contract(**usual | changes)

"""
LEMMA = "@Lemma\ndef f(X: State, i: Agent, b: Bundle):\n    return {}  # here"
CLAIM = LEMMA.format("Claim([], [{}])")
MEASURE = "m = Measure(AGENTS, {})  # here\nC = contract(loops={{1: Invariant(measure=m)}})"
MOVE = (
    "def move(X: State, i: Agent):\n    return {}  # here\n"
    "C = contract(algorithm=Algorithm('a', While(1, move)))"
)
MISTAKES = {
    LEMMA.format("Claim([], [efx(X)], by=[None])"): "remove it, or add the missing return",
    LEMMA.format("Claim([], [efx(X)], scope=5)"): "write scope=Scope(agents=4",
    LEMMA.format("Claim([], [efx(X)], scope=Scope(agents=4, bundles=0))"): "at least 1",
    LEMMA.format("Claim([], [efx(X)], scope=Scope(agents=2.5))"): "a whole number",
    LEMMA.format("Claim([], [efx(X)], by=efx(X))"): "`by` must be a list of formulas",
    LEMMA.format("Claim([True], [efx(X)])"): "all_of() for true",
    LEMMA.format("Claim([], [efx])"): "call it, as in efx(X)",
    LEMMA.format("Claim([], [[efx(X)]])"): "all_of(*...)",
    LEMMA.format("efx(X)"): "must return a Claim",
    LEMMA.format("Claim([], [efx(X)], by=[f(X, i, b)])"): "f cites f; remove one",
    "@Lemma\ndef f(X):\n    return Claim([], [efx(X)], by=[g(X)])\n"
    "@Lemma\ndef g(X):\n    return Claim([], [efx(X)], by=[f(X)])  # here": "f cites g cites f",
    CLAIM.format("b in X.held(i)"): "write S.has(x)",
    CLAIM.format("len(X.held(i)) <= 1"): "write count(S)",
    CLAIM.format("all(X.held(k).is_empty() for k in AGENTS)"): "write for_all(S",
    CLAIM.format("not efx(X)"): "use &, | and ~",
    CLAIM.format("0 <= X.worth(i) <= value(i, b)"): "use &, | and ~",
    CLAIM.format("efx(X) == complete(X)"): "iff for ==",
    CLAIM.format("efx(X) & X.worth(i) >= 0"): "brackets around each comparison",
    CLAIM.format("X.worth(i) - value(i, b) >= 0"): "add the number to the other side",
    CLAIM.format("X.worth(i) >= 1"): "the only constant value is 0",
    CLAIM.format("X.worth(i) >= count(AGENTS)"): "cannot be mixed",
    CLAIM.format("value(b, i) >= 0"): "check the order and kinds",
    CLAIM.format("X.held(i) <= b"): "Bundles.of",
    "C = contract(requires=lambda X: efx(X))  # here": "`requires` must be a list of formulas",
    "C = Contract(SWAP, [], lambda X: [])  # here": "write requires=lambda X: [...]",
    "C = Contract(SWAP, list, list, preserves=efx)  # here": "`preserves` must be a list",
    "C = Contract(SWAP, list, list, loops={2: Invariant()})  # here": "its lines are [1]",
    "C = Contract(While(1, swap), list, list)  # here": 'write Algorithm("name"',
    "C = contract(loops={1: Invariant(by_move=lambda at: efx(at.X))})  # here": "`by_move` must",
    MEASURE.format("lambda X, i: X.worth(i)"): "key must be a list",
    MEASURE.format("lambda X, i: []"): "write [X.worth(i), ...]",
    MOVE.format("Move(when=efx(X), then=X.held(i))"): "then=X.give(i, b)",
    MOVE.format("X.give(i, Bundles.of())"): "must return Move(",
    "@statement('s')\ndef s(reading):\n    return [contract()]  # here": 'write {"name": lemma',
    "@statement  # here\ndef s(reading):\n    return {'c': contract()}": 'write @statement("name")',
    "R = Route(list, contract(), list)  # here": "`contracts` must be a list",
    "C = contract()\ndef f(X):  # here\n    return Claim([], [efx(X)])": "add @Lemma",
    "C = contract()\nK = Claim([], [count(AGENTS) <= 2])  # here": "move this one into a @Lemma",
    "ALL = []\nfor p in (complete, property_2):\n"
    "    ALL += [Contract(SWAP, lambda X: [], lambda X: [p(X)], LOOPS)]  # here": "parameter p=p",
    "GIVEN = []\n" + LEMMA.format("Claim([p(X) for p in GIVEN], [efx(X)])") + "\nGIVEN += [efx]": (
        "`GIVEN` is changed after"
    ),
    "goal = efx\n" + CLAIM.format("goal(X)") + "\ngoal = lambda X: all_of()": "a name of its own",
    "C = contract(loops={1: Invariant(also=lambda X: [efx(X)])})  # here": "whose state is its .X",
    "C = contract(loops={1: Invariant(by_move=lambda at: [at.move['k']])})  # here": "['i', 'b']",
    CLAIM.format("X.worth(i) > 0 & efx(X)"): "brackets around each comparison",
    CLAIM.format("property_4(X, 5)"): "Sections 3 and 4",
    "C = Contract(SWAP, list, list)  # here\nC = contract()": "a name of its own",
}
KNOWN = (
    "The known ones are ends: 2, 'any'; valuations: 'monotone', 'subadditive', 'cancelable', "
    "'additive'; items: 'goods', 'chores'"
)
DONE = 'DONE = Variable("done", Agents)\n'
CYCLE = "@Lemma\ndef f(X: State, i: Agent, C: Cycle):\n    return Claim([], [{}])  # here"
OPTIONS = "@Lemma({})  # here\ndef f(X: State, i: Agent, b: Bundle):\n    return Claim([], [{}])"
ANY_ENDS = 'setting=Setting(ends="any")'
MISTAKES |= {
    **{
        f"S = Setting({wrong})  # here": KNOWN
        for wrong in ("ends=3", "ends='2'", "ends=2.0", "valuations='xos'", "items='mixed'")
    },
    "S = Setting(kind='chores')  # here": "has `ends`, `valuations` and `items`",
    "C = Contract(SWAP, list, list, setting='chores')  # here": "write setting=Setting(",
    OPTIONS.format("setting='additive'", "efx(X)"): "write setting=Setting(",
    OPTIONS.format("Setting()", "efx(X)"): "takes its setting by name",
    OPTIONS.format("", "efx(X)"): "@Lemma without brackets",
    OPTIONS.format("ends='any'", "efx(X)"): "write @Lemma(setting=Setting(",
    OPTIONS.format("scope=Scope()", "efx(X)"): "pass it to the Claim",
    LEMMA.format("Claim([], [efx(X)], setting=Setting())"): "write @Lemma(setting=Setting(",
    OPTIONS.format(ANY_ENDS, "efx(X)], by=[additive(i, b, b)"): (
        "of additive goods, but the claim is about hypergraphs and monotone goods; change its"
    ),
    OPTIONS.format(ANY_ENDS, "property_4(X, 3)"): "`best_set` is for multigraphs",
    f"R = Route(list, [contract(), contract({ANY_ENDS})], list)  # here": "give the route its",
    f"R = Route(list, [contract()], list, {ANY_ENDS})  # here": "does not cover the route's",
    "D = Variable('done')  # here": 'write Variable("name", kind)',
    "D = Variable('done', Cycle)  # here": 'write Variable("name", kind)',
    **{
        DONE + CLAIM.format(wrong): "as in DONE(X)"
        for wrong in ("DONE.has(i)", "i in DONE", "AGENTS <= DONE", "DONE()", "DONE(i)", "X.done")
    },
    DONE + OPTIONS.format(ANY_ENDS, "DONE(X).has(Variable('done', Agent)(X))"): "both named done",
    DONE + OPTIONS.format(ANY_ENDS, "Variable('i', Agent)(X) == i"): "both named i",
    **{
        DONE + MOVE.format(f"Move(efx(X), {wrong})"): "write X.assign(DONE, value)"
        for wrong in ("X.assign('done', AGENTS)", "DONE.assign(AGENTS)")
    },
    DONE + MOVE.format("Move(efx(X), X.assign(DONE, i))"): "make it a set by Agents.of",
    MOVE.format("Move(efx(X), X.rotate([i]))"): "a parameter C: Cycle",
    CYCLE.format("i in C"): "C.agents",
    CYCLE.format("count(C) <= 2"): "C.agents",
    CYCLE.format("C[i] == i"): "next(i) and previous(i)",
    CYCLE.format("i < C.next(i)"): "precedes(i, j)",
    CYCLE.format("has_cycle(AGENTS, lambda k: k == i)"): "has_cycle's relation two agents",
    MEASURE.format("lambda X, i: [X.worth(i)], multiset=1"): "write multiset=True",
    "F = FirstOf(While(1, swap, While(2, swap)))  # here": "without inner loops",
    "F = FirstOf([While(1, swap), While(2, swap)])  # here": "without a list",
    "second = Invariant(measure=Measure(AGENTS, lambda X, i: [X.worth(i)]))  # here\n"
    "both = Algorithm('a', FirstOf(While(1, swap), While(2, swap)))\n"
    "C = contract(algorithm=both, loops={2: second})": "share one measure; give it at line 1",
}


@pytest.fixture
def spec_file(saved):
    return lambda text: saved(HEADER + textwrap.dedent(text), "mine.py")


@pytest.fixture
def verdicts(efx_command):
    def run(path):
        result = efx_command("prove", path, "--reading", "repaired", "--json", "--jobs", 1)
        found = {each["name"]: each["verdict"] for each in json.loads(result.stdout)["results"]}
        return result.exit_code, found

    return run


@pytest.mark.parametrize("text", MISTAKES)
def test_a_mistake_gets_its_file_line_and_remedy(text, spec_file, efx_command):
    path = spec_file(text)
    line = (HEADER + text).partition("# here")[0].count("\n") + 1
    result = efx_command("prove", path)
    message = " ".join(result.stderr.split())
    assert result.exit_code == 2
    assert f"mine.py, line {line}: " in message and MISTAKES[text] in message


def test_one_variable_for_two_parameters(cases, verdicts):
    found = verdicts(cases / "specs/same_argument_twice.py")
    assert found == (1, {"helper": "proved", "wrong": "refuted"})


def test_a_generator_that_could_be_used_up(cases, efx_command):
    result = efx_command("prove", cases / "specs/used_up_generator.py")
    assert result.exit_code == 2 and "`WANTED` is a generator" in result.stderr


def test_a_route_gets_its_own_verdict(cases, verdicts):
    found = verdicts(cases / "specs/route_is_skipped.py")
    assert found == (3, {"swapping": "proved", "route": "unknown"})


@pytest.mark.slow
def test_a_definition_is_found_wherever_the_file_keeps_it(spec_file, verdicts):
    _, found = verdicts(
        spec_file("""
        _PRIVATE = contract(complete)
        LISTED = [contract(), contract(complete)]
        LAZY = map(contract, [complete])
        BY_NAME = {"all": contract(complete)}

        class Mine:
            ROUTE = Route(lambda X: [], [LISTED[0]], lambda X: [property_2(X)])
        """)
    )
    assert found == {
        "private": "refuted",
        "listed-1": "proved",
        "listed-2": "refuted",
        "lazy-1": "refuted",
        "by-name-all": "refuted",
        "mine-route": "proved",
    }


def test_a_default_keeps_the_value_of_a_loops_variable(spec_file, verdicts):
    path = spec_file("""
        def at_most_so_many_ends(k):
            def claim(X: State, b: Bundle, k=k):
                return Claim([], [at_most(k, ends(b))])
            return claim

        ENDS = {k: Lemma(at_most_so_many_ends(k)) for k in (1, 2)}
        """)
    assert verdicts(path) == (1, {"ends-1": "refuted", "ends-2": "proved"})


def test_a_generator_in_another_file(spec_file, saved, efx_command):
    saved("WANTED = (each for each in [])", "wishes.py")
    path = spec_file("import wishes\nC = contract(lambda X: all_of(*wishes.WANTED))")
    assert "`wishes.WANTED` is a generator" in efx_command("prove", path).stderr


@pytest.mark.parametrize(
    "text",
    [
        "@statement('s')\ndef s(reading):\n    lost = Contract(SWAP, list, list)  # here\n"
        "    return {'kept': contract()}",
        "C = contract()\nif __name__ == '__main__':  # here\n    D = Contract(SWAP, list, list)",
        "C = contract()\nA = Algorithm('idle')  # here",
    ],
)
def test_what_is_not_checked_is_named(text, spec_file, efx_command):
    line = (HEADER + text).partition("# here")[0].count("\n") + 1
    result = efx_command("prove", spec_file(text), "--list")
    assert f"mine.py, line {line}: this " in result.stderr and "checked" in result.stderr


@pytest.mark.parametrize(
    "test", ['reading == Reading("repaired")', 'reading in {Reading("repaired")}', "reading.has(R)"]
)
@pytest.mark.slow
def test_a_statement_can_ask_for_its_reading_in_any_way(test, spec_file, efx_command):
    path = spec_file(f"""
        R = Repair("r", "typo", "")

        @statement("s")
        def s(reading):
            return {{"part": contract(complete if {test} else property_2)}}
        """)
    results = json.loads(efx_command("prove", path, "--json", "--jobs", 1).stdout)["results"]
    assert [result["verdict"] for result in results] == ["proved", "refuted"]


def test_each_function_runs_once_and_none_in_the_prover(spec_file, verdicts, tmp_path):
    log = tmp_path / "calls"
    path = spec_file(f"""
        def note(name, result):
            with open({str(log)!r}, "a") as log:
                print(name, file=log)
            return result

        note("import", None)

        @Lemma
        def cited(X: State, i: Agent):
            quick = with_shortcut(X.worth(i) >= 0, lambda: note("shortcut", True))
            return note("lemma", Claim([], [quick]))

        def both(at):
            return at.X, at.after

        def move(X: State, i: Agent, b: Bundle):
            return note("move", swap(X, i, b))

        C = Contract(
            Algorithm("noted", While(1, move)),
            lambda X: note("requires", []),
            lambda X: note("ensures", [property_2(X)]),
            {{1: Invariant(
                measure=Measure(AGENTS, lambda X, i: note("key", [X.worth(i)])),
                by_move=lambda at: note("hints", [cited(X, at.move["i"]) for X in both(at)]),
            )}},
        )
        R = Route(lambda X: [], [C, C], lambda X: [property_2(X)])
        """)
    assert verdicts(path) == (0, {"cited": "proved", "c": "proved", "r": "proved"})
    once = ["ensures", "hints", "import", "key", "lemma", "move", "requires"]
    assert sorted(log.read_text().split()) == once
    catalogue = Catalogue([path])
    for statement in catalogue.chosen.values():
        sent = pickle.dumps(catalogue.subject(statement, REPAIRED))
        assert b"mine" not in sent.replace(b"mine.py, line", b"")
