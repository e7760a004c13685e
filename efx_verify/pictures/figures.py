"""Scenes as SVG, and the table of values that goes with a drawing."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from efx_solver.errors import InputError
from efx_solver.instance import Instance
from efx_solver.valuations import Additive
from efx_verify.formats.text import printable, valuation_in_words
from efx_verify.formats.valuations import write_valuation
from efx_verify.pictures.limits import is_drawable
from efx_verify.pictures.scene import DrawnShares, Scene, with_entitlement

#: A table has a column for each good up to this many, and a cell this many characters at most.
_MOST_COLUMNS, _LONGEST_CELL = 14, 1500


@cache  # it has no arguments, and the templates are part of the package
def templates() -> Environment:
    """Return the Jinja environment of the package's templates.

    Whatever is put into a template is escaped, and has its control characters written out.
    """

    def as_text(value: object) -> str:
        return value if isinstance(value, Markup) else printable(value)

    environment = Environment(
        loader=PackageLoader("efx_verify.pictures"),
        autoescape=True,
        finalize=as_text,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["xy"] = lambda z: f"{z.real:.1f},{z.imag:.1f}"
    environment.tests["mentions"] = lambda text, words: words in text
    return environment


def svg(instance: Instance, shares: DrawnShares | None) -> str:
    """Return a drawing of the instance, with the allocation if there is one, as an SVG file."""
    scene = Scene(instance, shares)
    low, high = scene.bounds()
    template = templates().get_template("drawing.svg")
    return template.render(scene=scene, low=low, size=high - low) + "\n"


def for_notebook(instance: Instance, shares: DrawnShares | None) -> str | None:
    """Return the same SVG as `svg`, or None if the instance is too large to draw."""
    return svg(instance, shares) if is_drawable(instance) else None


def value_table(instance: Instance) -> list[list[str]]:
    """Return the agents' values as rows of text, with a heading row.

    There is a column for each good if the values are additive and the goods few. Otherwise each
    valuation is described in words.
    """
    valuations = instance.valuations
    is_additive = all(isinstance(valuation, Additive) for valuation in valuations.values())
    if is_additive and len(instance.goods) <= _MOST_COLUMNS:
        rows = [["agent", *map(printable, instance.goods)]]
        for i in valuations:
            cells = (
                instance.value(i, [g]) if i in instance.ends(g) else "" for g in instance.goods
            )
            rows.append([with_entitlement(instance, i), *map(printable, cells)])
        return rows
    rows = [["agent", "values"]]
    for agent, valuation in valuations.items():
        try:
            words = valuation_in_words(write_valuation(valuation, instance.goods_of[agent], str))
        except InputError:
            words = "by a function"
        if len(words) >= _LONGEST_CELL:
            words = words[:_LONGEST_CELL] + " ..."
        rows.append([with_entitlement(instance, agent), printable(words)])
    return rows
