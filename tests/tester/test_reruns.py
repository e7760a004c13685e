"""`efx test` on functions that tell symbolic values from numbers."""

import json
import sys
from fractions import Fraction

import pytest

import efx_verify as efx
from efx_verify.api.options import instance_copier
from efx_verify.concolic.executor import UnsupportedCodeError
from efx_verify.kernel.setting import Setting
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.shapes import parse_graph
from efx_verify.runtime.deadline import Deadline
from efx_verify.tester.decide import check_function
from efx_verify.tester.function import FunctionUnderTest
from efx_verify.tester.paths import PathExplorer
from efx_verify.tester.points import PointFinder
from efx_verify.tester.reruns import DifferentialReruns
from efx_verify.tester.task import FunctionCheck
from efx_verify.usercode.functions import UserFunction

#: `good` is EFX whatever the values, and `bad` is not once `v` and `w` are positive.
TEMPLATE = """
import builtins, contextlib, copy, dataclasses, decimal, functools, heapq, logging, math
import operator, statistics, sys, threading
from decimal import Decimal
from fractions import Fraction
from numbers import Number
{top}
def f(instance):
    (a, b), (x, y) = instance.agents, instance.goods
    v, w = instance.value(a, [x]), instance.value(a, [y])
    good, bad = {{a: [x], b: [y]}}, {{a: [], b: [x, y]}}
    {body}
    return good
"""
#: Ends a body that has set `told`. No sample and no small point gets here.
IF_TOLD = "\nif told and v > 1000 and w == v + 1: return bad"
CLASS, DIFFERENT = "asks for a value's class", "treats plain numbers differently"


def write(folder, body, top=""):
    path = folder / "mine.py"
    path.write_text(TEMPLATE.format(top=top, body=body.replace("\n", "\n    ")))
    return path


def function(path):
    return FunctionUnderTest(
        UserFunction(f"{path}:f", "the instance", 1), instance_copier(), FairnessClaim(), seconds=20
    )


def run(path, valuations="monotone", samples=0):
    return check_function(
        FunctionCheck(function(path), parse_graph("a-b:2"), valuations, 100, samples, 0)
    )


def assert_unknown(result, path, words):
    """At the line that is marked `# here`."""
    lines = path.read_text().split("\n")
    (line,) = (k for k, text in enumerate(lines, 1) if text.endswith("# here"))
    assert (result.verdict, result.cause) == ("unknown", "unsupported-code")
    assert result.reason.startswith(f"{path}, line {line}: ") and words in result.reason


def assert_refuted(result, path):
    assert result.verdict == "refuted"
    instance = efx.load(result.counterexamples[0]["instance"])
    assert not efx.check(instance, function(path).user.load()(instance)).efx


def test_the_command_refutes_a_fault_behind_isinstance(tmp_path, efx_command):
    path = write(tmp_path, "told = isinstance(v, Number)" + IF_TOLD)
    result = efx_command("test", f"{path}:f", "--graph", "a-b:2", "--json")
    (example,) = json.loads(result.stdout)["results"][0]["counterexamples"]
    assert result.exit_code == 1
    assert example["instance"]["valuations"]["a"] == {"g1": 1001, "g2": 1002}


@pytest.mark.parametrize(
    "body",
    [
        "told = isinstance(v, int)" + IF_TOLD,
        "told = 'real' in dir(v)" + IF_TOLD,
        "told = v.__class__ is int" + IF_TOLD,
        "match v:\n    case int(): told = True\n    case _: told = False" + IF_TOLD,
        "kind = functools.singledispatch(lambda v: False)\n"
        "kind.register(int, lambda v: True)\ntold = kind(v)" + IF_TOLD,
        "if v > 1000 and w == v + 1 and type(v) is int: return bad",
        "if v > 0 and w == 1000 * v and type(v) is Fraction: return bad",
        "if 7 * v == 1000 and w > 0 and type(v) is Fraction: return bad",
        "if v > 1000 and w == v + 1:\n    try: Decimal(v); return bad\n    except TypeError: pass",
        # No point of this path has integers alone.
        "if v > 1000 and 7 * w == 1:\n    try: Decimal(v); return bad\n    except TypeError: pass",
        # Only integers are divided into floats.
        "if (v + 1) / 1 == v / 1: return bad",
    ],
)
def test_a_fault_on_numbers_is_refuted(tmp_path, body):
    path = write(tmp_path, body)
    assert_refuted(run(path), path)


@pytest.mark.parametrize(
    ("test", "words"),
    [
        ("isinstance(v, Fraction)", CLASS),
        ("type(v) is int", "`is`"),
        ("type(v) is Fraction", "`is`"),
        ("type(v) is type(0)", "`is`"),
        ("builtins.type(v) is int", "`builtins`"),
        ("type(v) == int", CLASS),
        ("not int != type(v)", CLASS),
        ("type(v) in (int, Fraction)", CLASS),
        ("type(v).__name__ == 'int'", CLASS),
        ("'int' in str(type(v))", CLASS),
        ("{int: True}.get(type(v), False)", CLASS),
        ("(lambda kind=type: kind(v) in {int})()", CLASS),
        ("set(map(type, [v, w])) == {int}", CLASS),
        ("isinstance(0, type(v))", CLASS),
        ("issubclass(type(v), int)", "`issubclass`"),
        ("operator.is_(type(v), int)", "`is_`"),
        ("v is instance.value(a, [x])", "`is`"),
        ("id(v) == id(instance.value(a, [x]))", "`id`"),
        ("sys.getsizeof(v) < 40", "`getsizeof`"),
        ("hasattr(v, 'denominator')", "denominator"),
        ("hasattr(v, 'limit_denominator')", "limit_denominator"),
        ("hasattr(v, '__index__')", "__index__"),
        ("hasattr(instance.valuations[a], 'weights')", "`valuations`"),
    ],
)
def test_a_question_without_a_branch_is_named(tmp_path, test, words):
    """Every run on a small point takes the same steps, since only a threshold moves."""
    body = f"limit = [math.inf, 1000][{test}]  # here\nif min(v, w) > limit: return bad"
    path = write(tmp_path, body)
    assert_unknown(run(path), path, words)


@pytest.mark.parametrize("handler", ["TypeError", "BaseException"])
@pytest.mark.parametrize(
    ("conversion", "words"),
    [
        ("int(v)", "plain number"),
        ("float(v)", "plain number"),
        ("Fraction(v)", CLASS),
        ("hash(v)", "as a key"),
        ("str(v)", "into text"),
        ("v & 1", "bits"),
        ("divmod(v, 2)", "quotient"),
        ("Decimal(v)", DIFFERENT),
        ("decimal.Context().sqrt(v - 1000)", DIFFERENT),
    ],
)
def test_a_conversion_that_is_tried_is_named(tmp_path, conversion, words, handler):
    body = f"try: {conversion}; told = True  # here\nexcept ({handler}, ArithmeticError): told = 0"
    path = write(tmp_path, body + IF_TOLD)
    assert_unknown(run(path), path, words)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("zero = 0\nif w > 1000 and v is zero: pass  # here", "`is`"),
        ("if w > 1000 and v is -1: pass  # here", "`is`"),
        ("if v == 0 and type(v) == int: pass  # here", CLASS),
        ("if v == 0:\n    with contextlib.suppress(TypeError): Decimal(v)  # here", DIFFERENT),
    ],
)
@pytest.mark.filterwarnings("ignore::SyntaxWarning")
def test_a_plain_constant_is_told_apart_too(tmp_path, body, words):
    path = write(tmp_path, body)
    assert_unknown(run(path), path, words)


@pytest.mark.parametrize(
    ("name", "test", "words"),
    [
        ("by_class", "return type(v) == int  # here", CLASS),
        ("by_identity", "return type(v) is int  # here", "`is`"),
        ("by_trying", "try: return Decimal(v) >= 0  # here\n    except TypeError: pass", DIFFERENT),
    ],
)
def test_a_helper_module_is_part_of_the_function(tmp_path, name, test, words):
    helper = tmp_path / f"{name}.py"
    helper.write_text(f"from decimal import Decimal\ndef tell(v):\n    {test}\n")
    path = write(tmp_path, "told = tell(v)" + IF_TOLD, f"from {name} import tell")
    assert_unknown(run(path), helper, words)


def test_a_built_in_under_another_name(tmp_path):
    top = "def whole(v, test=issubclass):\n    return test(type(v), int)  # here"
    path = write(tmp_path, "if min(v, w) > [math.inf, 1000][whole(v)]: return bad", top)
    assert_unknown(run(path), path, "can tell a symbolic value from a number")


def test_a_question_far_into_a_long_function(tmp_path):
    names = ", ".join(f"n{k}" for k in range(300))
    path = write(tmp_path, f"{names}\nid(v)  # here", f"{names} = range(300)")
    assert_unknown(run(path), path, "`id`")


def test_a_thread_is_not_recorded(tmp_path):
    path = write(tmp_path, "threading.Thread(target=int).start()  # here")
    assert_unknown(run(path), path, "thread")


def test_a_value_kept_from_an_earlier_call(tmp_path):
    path = write(tmp_path, "if kept.setdefault(x, v) > 5: pass  # here", "kept = {}")
    assert_unknown(run(path), path, "keeps values")


def test_a_function_for_integers_alone_fails_on_fractions(tmp_path):
    path = write(tmp_path, "assert isinstance(v, int)")
    (example,) = run(path, "additive").counterexamples
    assert example["broken"] == "AssertionError"
    assert isinstance(efx.load(example["instance"]).value("a", ["g1"]), Fraction)


def test_a_failure_on_symbolic_values_alone_is_no_counterexample(tmp_path):
    path = write(tmp_path, "if type(v) not in (int, Fraction): return {}  # here")
    assert_unknown(run(path, samples=40), path, CLASS)


@pytest.mark.parametrize("valuations", ["monotone", "additive", "submodular", "binary"])
@pytest.mark.parametrize(
    "body",
    [
        "if v is None or a is b or [v][0] is None or (v > w) is True: pass",
        "if any(u > w for u in (v, w)) or all(u > 0 for u in (v, w)): tuple(u for u in (v, w))",
        "assert isinstance(x, str) and type(x) is str and type(good) == dict",
        "if Fraction(1, 3) * v < Fraction(1, 2) + w or Fraction(1, 7) == w: pass",
        "if 3 * v == 1 and 0 < w < 1: pass",
        "sorted(copy.deepcopy([v, copy.copy(w)])); heapq.heapify([(v, x), (w, y)])",
        "best = max(Bid(v), Bid(w)); best.valuations == v",
        "goods_of(a); logging.getLogger('mine').debug('a step')",
        "try: good[x]\nexcept KeyError: pass",
        "assert not hasattr(v, 'items') and type(instance.goods) is tuple",
    ],
)
def test_an_honest_function_holds(tmp_path, body, valuations):
    top = (
        "goods_of = functools.cache(lambda agent: [agent])\n"
        "Bid = dataclasses.make_dataclass('Bid', ['valuations'], order=True)"
    )
    result = run(write(tmp_path, body, top), valuations)
    assert result.verdict == "holds" and f"every {valuations} profile;" in result.reason


def test_a_verdict_says_that_floats_may_round(tmp_path):
    result = run(write(tmp_path, "if v >= (v + w) / 2: pass"))
    assert result.verdict == "holds" and "on which no float rounds" in result.reason


def explored(path):
    explorer = PathExplorer(
        function(path), parse_graph("a-b:2"), "additive", Deadline(100), Setting()
    )
    assert explorer.explore() is None
    return explorer


def test_reruns_that_are_cut_short_confirm_nothing(tmp_path):
    explorer = explored(write(tmp_path, "pass"))
    with pytest.raises(UnsupportedCodeError, match="time for the runs on plain numbers") as caught:
        DifferentialReruns(explorer, Deadline(0)).confirm(explorer.paths)
    assert caught.value.unknown.cause == "time-limit"


def test_a_debugger_keeps_its_hook(tmp_path):
    before = sys.gettrace()
    assert run(write(tmp_path, "sys.settrace(None)")).verdict == "unknown"
    assert sys.gettrace() is before


@pytest.mark.parametrize(("factor", "total"), [(1, 0), (7, 0), (1, 5), (3, 12), (2, 1), (9, 30)])
def test_points_are_whole_where_they_can_be(tmp_path, factor, total):
    explorer = explored(write(tmp_path, f"{factor} * v == {total}"))
    (v,) = explorer.profile.summands(0, frozenset([0]))
    tie, points = Fraction(total, factor), PointFinder(explorer, Deadline(100), Setting())
    for path in explorer.paths:
        found = list(points.on(path))
        assert found and all(map(path.contains, found))
        whole = {point[v].denominator == 1 for point in found}
        assert whole == ({tie.denominator == 1} if found[0][v] == tie else {True, False})
