"""Users' code that keeps state between calls, or computes with numbers of fixed width."""

import sys

import pytest

from efx_verify.api.options import instance_copier
from efx_verify.formats.claims import read_assumption, read_claim
from efx_verify.hunter.decide import hunt
from efx_verify.hunter.question import Hunt
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.shapes import parse_graph
from efx_verify.tester.decide import check_function
from efx_verify.tester.function import FunctionUnderTest
from efx_verify.tester.task import FunctionCheck
from efx_verify.usercode.functions import UserFunction

#: Only what the body does can make the verdict `unknown`.
TEMPLATE = """
import collections, contextvars, dataclasses, functools, itertools, logging, os, queue, random
import re, sys, threading, types
from decimal import Decimal
from fractions import Fraction
import networkx as nx
import numpy as np
{top}
def work(instance):
    v = instance.value("a", ["g1"])
    {body}
def algorithm(instance):
    work(instance)
    return {{"a": ["g1"], "b": ["g2"]}}
def predicate(instance, allocation):
    work(instance)
    return True
def assumption(instance):
    work(instance)
    return False
"""
GRAPH = parse_graph("a-b:2")


def run(function, samples=0):
    user = UserFunction(function, "the instance", 1)
    return check_function(
        FunctionCheck(
            FunctionUnderTest(user, instance_copier(), FairnessClaim(), seconds=20),
            GRAPH,
            "additive",
            100,
            samples,
            0,
        )
    )


def as_algorithm(path):
    return run(f"{path}:algorithm")


def as_predicate(path):
    return hunt(Hunt(GRAPH, read_claim(f"{path}:predicate", instance_copier()), "additive"))[0]


def as_assumption(path):
    assumption = read_assumption(f"{path}:assumption", instance_copier())
    return hunt(Hunt(GRAPH, FairnessClaim(), "additive", assumption=assumption))[0]


@pytest.fixture
def write(saved):
    return lambda top, body: saved(
        TEMPLATE.format(top=top, body=body.replace("\n", "\n    ")), "mine.py"
    )


@pytest.mark.parametrize("role", [as_algorithm, as_predicate])
@pytest.mark.parametrize(
    ("top", "body"),
    [
        ("m = {}", "m.setdefault('a', 1)"),
        ("m = {'a': [set()]}", "m['a'][0].add(1)"),
        ("m = {0: None}", "m[m.popitem()[0] + 1] = None"),
        ("", "global m; m = 1"),
        ("", "globals()['m' + 'n'] = 1"),
        ("m = False", "global m; m = not m"),
        ("def make():\n n = 0\n def g():\n  nonlocal n; n += 1\n return g\ng = make()", "g()"),
        ("def g(m=[]): m.append(1)", "g()"),
        ("def g(*, m={}): m[1] = 1", "g()"),
        ("", "work.m = 1"),
        ("class C: n = 0", "C.n += 1"),
        ("class B: m = []\nclass C(B): pass", "C().m.append(1)"),
        ("m = []\nclass C:\n @property\n def p(self): m.append(1)", "C().p"),
        ("m = []\nclass C:\n @staticmethod\n def g(): m.append(1)", "C.g()"),
        ("class C:\n def __call__(self): self.m = 1\nc = C()", "c()"),
        ("class C: __slots__ = ['m']\nc = C()", "c.m = 1"),
        ("class C(dict): pass\nc = C()", "c.m = 1"),
        ("add = [].append", "add(1)"),
        ("g = functools.partial(list.append, [])", "g(1)"),
        ("m = itertools.count()", "next(m)"),
        ("m = itertools.cycle('ab')", "next(m)"),
        ("m = map(str, range(10**6))", "next(m)"),
        ("m = (k for k in itertools.count())", "next(m)"),
        ("m = bytearray(1)", "m[0] = 1"),
        ("m = np.zeros(2)", "m[0] = 1"),
        ("m = np.random.default_rng(1)", "m.random()"),
        ("m = random.Random(1)", "m.random()"),
        ("m = collections.UserDict()", "m[1] = 1"),
        ("m = queue.Queue()", "m.put(1)"),
        ("m = threading.local()", "m.n = 1"),
        ("m = contextvars.ContextVar('m')", "m.set(1)"),
        ("m = nx.Graph()", "m.add_node(1)"),
        ("m = types.ModuleType('m')", "m.n = 1"),
        ("@functools.cache\ndef m(): return {}", "m()[1] = 1"),
        ("@functools.lru_cache(4)\ndef m(k): return []", "m(k=2).append(1)"),
        (
            "now = []\n@functools.cache\ndef m(): return len(now[0].goods)",
            "now.append(instance); m(); now.pop()",
        ),
        (
            "@dataclasses.dataclass(frozen=True)\nclass Key:\n"
            " instance: object = dataclasses.field(compare=False)\n"
            "@functools.cache\ndef m(key): return len(key.instance.goods)",
            "m(Key(instance))",
        ),
    ],
)
def test_kept_state_never_holds(write, role, top, body):
    assert role(write(top, f"if v < 0: {body}")).verdict == "holds"
    result = role(write(top, body))
    assert result.verdict == "unknown" and "changes `" in result.reason


def test_the_environment_is_state_too(write, monkeypatch):
    monkeypatch.setenv("EFX_SEEN", "no")
    assert as_algorithm(write("", "os.environ['EFX_SEEN']")).verdict == "holds"
    assert "changes `os.environ" in as_algorithm(write("", "os.environ['EFX_SEEN'] = 'yes'")).reason


def test_a_memo_that_hides_a_fault():
    easy = {}

    def shortcut(instance):
        if "a" not in easy:
            easy["a"] = instance.value("a", instance.goods) == 0
        return {"a": instance.goods} if easy["a"] else {"a": ["g1"], "b": ["g2"]}

    result = run(shortcut, samples=30)
    assert result.verdict != "holds" and "changes `easy`" in result.reason


def test_a_callable_object_and_the_class_of_the_instance(monkeypatch):
    class Counting:
        calls = 0

        def __call__(self, instance):
            self.calls += 1
            return {"a": ["g1"], "b": ["g2"]}

    assert "changes `self.calls`" in run(Counting()).reason

    def marking(instance):
        monkeypatch.setattr(type(instance), "mark", 1, raising=False)
        return {"a": ["g1"], "b": ["g2"]}

    assert "changes `Instance.mark`" in run(marking).reason


def test_a_wrong_result_stays_refuted_with_a_note():
    calls = []
    result = run(lambda instance: calls.append(1) or {})
    assert result.verdict == "refuted" and "changes `calls`" in result.reason


@pytest.mark.parametrize(
    ("top", "body"),
    [
        ("import notes", "notes.note()"),
        ("from notes import note", "note()"),
        ("import notes\ndef g(module): module.seen.add(1)", "g(notes)"),
        ("", "import notes; notes.note()"),
        ("", "__import__('notes').note()"),
    ],
)
def test_state_in_a_helper_module_is_seen_on_later_graphs_too(saved, write, monkeypatch, top, body):
    helper = saved("seen = set()\ndef note(): seen.add(1)", "notes.py")
    monkeypatch.syspath_prepend(helper.parent)
    try:
        for edit in ("", "\n# another copy of the function"):
            assert "seen`" in as_algorithm(write(top + edit, body)).reason
    finally:
        sys.modules.pop("notes", None)


@pytest.mark.parametrize(
    "body",
    [
        "random.random(); random.seed(1)",
        "before = random.getstate(); random.random(); random.setstate(before)",
    ],
)
def test_a_draw_from_what_earlier_calls_left(write, body):
    result = as_algorithm(write("", body))
    assert result.verdict == "unknown" and "random numbers" in result.reason


@pytest.mark.parametrize("role", [as_algorithm, as_predicate])
@pytest.mark.parametrize(
    ("top", "body"),
    [
        ("", "m = {}; m['a'] = v"),
        ("", "instance.memo = getattr(instance, 'memo', v)"),
        ("", "functools.cache(lambda i: instance.value(i, ['g1']))('a') > 1"),
        ("@functools.cache\ndef m(it, i): return it.value(i, ['g1'])", "m(instance, 'a') > 1"),
        ("@functools.cache\ndef m(s): return [{g} for g in s]", "m(instance.goods)"),
        ("@functools.lru_cache(2, True)\ndef m(a, b=1): return {a: b}", "m(1); m(2, b=3)"),
        ("@functools.cache\ndef m(n): return n and n + m(n - 1)", "m(5)"),
        (
            "class C:\n def __init__(self, it): self.it = it\n"
            " @functools.cache\n def m(self): return self.it.value('a', ['g1'])",
            "C(instance).m() > 1",
        ),
        ("@dataclasses.dataclass\nclass C: n: int\nc = C(1)", "__import__('copy').copy(c).n += 1"),
        ("", "nx.find_cycle(nx.DiGraph([(0, 1), (1, 0)]))"),
        ("from networkx import is_semiconnected", "is_semiconnected(nx.DiGraph([(0, 1)]))"),
        ("m = nx.path_graph(3); table = np.ones(2)", "list(m.edges), m.degree[0], table.sum()"),
        ("log = logging.getLogger('mine'); m = re.compile('a')", "log.debug('x'); m.match('a')"),
        ("from random import seed, choice", "seed(1); choice('ab')"),
        ("N = collections.namedtuple('N', 'x')", "N(1)._replace(x=2)"),
        ("import enum\nclass C(enum.Enum): A = 1", "C(1), C.A.value, list(C)"),
        ("", "print('a step', file=sys.stderr)"),
        ("w = np.array([1000], dtype=np.int32)", "v * int(w[0]) >= 0"),
    ],
)
def test_what_leaves_nothing_to_later_calls_holds(write, role, top, body):
    result = role(write(top, body))
    assert result.verdict == "holds", result.reason


@pytest.mark.parametrize(
    "number",
    [
        "np.int32(3)",
        "np.uint8(3)",
        "np.float32(3)",
        "np.float64(3)",
        "np.True_",
        "np.array(3)",
        "np.array([3], dtype=np.int64)",
        "Fraction(np.int32(3), np.int32(2))",
        "Decimal(3)",
    ],
)
@pytest.mark.parametrize("use", ["v * w", "w * v", "v + w", "w - v", "v / w", "v < w", "w == v"])
def test_a_number_of_fixed_width_never_holds_without_a_caveat(write, number, use):
    result = as_algorithm(write(f"w = {number}", use))
    if result.verdict == "holds":
        assert number == "np.float64(3)" and "no float rounds" in result.reason


@pytest.mark.parametrize("role", [as_predicate, as_assumption])
@pytest.mark.parametrize("use", ["v * w[0] >= 0", "w[0] * v >= 0", "v * w", "np.dot(w, [v, v])"])
def test_a_predicate_whose_integers_can_wrap_is_unknown(write, role, use):
    result = role(write("w = np.array([1000, 1], dtype=np.int32)", use))
    assert result.verdict == "unknown" and "mine.py, line 11" in result.reason
