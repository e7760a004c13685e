"""Mutation of formulas: every way to drop one premise, side condition or quantifier's domain."""

from collections import Counter

from efx_verify.kernel.model import ONE_ITEM_EACH
from efx_verify.kernel.terms import Formula, all_of, everything

_INFIX = {
    "and": " & ",
    "meet": " & ",
    "union": " | ",
    "minus": " - ",
    "add": " + ",
    "same": " = ",
    "member": " in ",
    "subset": " <= ",
    "at_most": " <= ",
}


def show(term):
    """A term as short text, by which a variant is named."""
    if term is ONE_ITEM_EACH:
        return "one_item_each"
    if term.op in ("var", "label", "number"):
        return str(term.data).partition("@")[0]
    if term.op == "maximal":
        return f"grown{term.data}"
    parts = [f"({show(arg)})" if arg.op in _INFIX else show(arg) for arg in term.args]
    if term.op in _INFIX:
        return _INFIX[term.op].join(parts)
    if term.op == "not":
        return f"~{parts[0]}"
    name = term.data or term.op
    return f"{name}({', '.join(map(show, term.args))})" if term.args else name


def variants(formula):
    """Each variant by its name. A name that recurs is numbered, from the left."""
    found, times = {}, Counter()
    for name, variant in _variants(formula, asserted=True):
        times[name] += 1
        found[name if times[name] == 1 else f"{name} #{times[name]}"] = variant
    return found


def _variants(term, asserted):
    """`asserted` is the polarity. "Or" and "if" are denied conjunctions, of their premises."""
    if term.op in ("label", "maximal"):
        return  # A label marks a rule's argument, and `maximal` only names a set.
    if term is ONE_ITEM_EACH:
        return  # It is one premise, and is compared with its definition elsewhere.
    args = term.args
    if term.op == "and" and not asserted:
        for k, part in enumerate(args):
            yield f"without {show(part)}", all_of(*args[:k], *args[k + 1 :])
    if term.op in ("meet", "minus", "union"):
        yield f"{show(args[0])} for {show(term)}", args[0]
    if term.op in ("meet", "union"):
        yield f"{show(args[1])} for {show(term)}", args[1]
    if term.op == "where":
        yield f"without the filter {show(args[2])}", args[1]
    if term.op in ("forall", "where") and args[1].op != "everything":
        yield f"{show(args[0])} beyond {show(args[1])}", _with(term, 1, everything(args[1]))
    for k, arg in enumerate(args):
        flips = isinstance(arg, Formula) and term.op == "not"
        for name, variant in _variants(arg, asserted != flips):
            yield name, _with(term, k, variant)


def _with(term, position, arg):
    args = (*term.args[:position], arg, *term.args[position + 1 :])
    return term.make(term.op, *args, data=term.data)


def conclusions(term, asserted=True):
    """One more than the number of times that a formula asserts "and"."""
    if term.op == "label" or not isinstance(term, Formula):
        return 1
    own = len(term.args) - 1 if term.op == "and" and asserted else 0
    inner = asserted != (term.op == "not")
    return 1 + own + sum(conclusions(arg, inner) - 1 for arg in term.args)
