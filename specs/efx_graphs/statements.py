"""The two theorems and their lemmas. Each function's docstring is the summary that is printed."""

from efx_graphs import hypergraphs, parking, parts, picking, trading
from efx_graphs.routes import HYPERGRAPH_GIRTH_4, TRIANGLE_FREE
from efx_specs.link import goods_can_be_split
from efx_verify.spec import Part, Reading, Statement, statement

Parts = dict[str, Part]


@statement("goods-to-parts")
def goods_to_parts(reading: Reading) -> Parts:
    """Each end of a pair has an EFX-cut, and its parts are as the construction needs them."""
    return {"splits": goods_can_be_split(3, 4), "hypotheses": parts.split_pairs}


@statement("envy-is-of-one-part")
def envy_is_of_one_part(reading: Reading) -> Parts:
    """While only ends hold parts, and nobody holds twins, envy and EFX are about single parts."""
    return {"envy": parts.envy_is_of_one_part, "efx": parts.parts_give_efx}


@statement("triangle-free-picking", relies_on=[envy_is_of_one_part])
def phase_1(reading: Reading) -> Parts:
    """On any multigraph, picking gives an EFX orientation in which no envier is envied."""
    return {"picking": picking.PICKING}


@statement("triangle-free-trading", relies_on=[envy_is_of_one_part])
def phase_2(reading: Reading) -> Parts:
    """On any multigraph, trading keeps that, and ends when nobody wants the free parts."""
    return {"trading": trading.TRADING}


@statement("triangle-free-parking", relies_on=[envy_is_of_one_part])
def phase_3(reading: Reading) -> Parts:
    """If no envy edge lies on a triangle, the free parts can be parked with the enviers."""
    return {
        "complete": parking.parking_completes,
        "no-envy": parking.parking_is_harmless,
        "parking": parking.PARKING,
    }


@statement("triangle-free", relies_on=[goods_to_parts, phase_1, phase_2, phase_3])
def triangle_free(reading: Reading) -> Parts:
    """Every multigraph without a triangle has an EFX allocation, for any monotone valuations."""
    return {"construction": TRIANGLE_FREE}


@statement("envy-is-of-one-good")
def envy_is_of_one_good(reading: Reading) -> Parts:
    """If two agents share at most one good, then envy in an orientation is of a single good."""
    return {"envy": hypergraphs.envy_is_of_one_good}


@statement("hypergraph-orienting", relies_on=[envy_is_of_one_good])
def steps_1_and_2(reading: Reading) -> Parts:
    """If z is on no triangle, there is an EFX orientation in which z is safe to park goods with."""
    return {"orienting": hypergraphs.ORIENTING}


@statement("hypergraph-extending", relies_on=[envy_is_of_one_good])
def step_3(reading: Reading) -> Parts:
    """Giving free goods to ends who are not envied keeps that."""
    return {"extending": hypergraphs.EXTENDING}


@statement("hypergraph-parking")
def step_4(reading: Reading) -> Parts:
    """The goods that are left can go to z."""
    return {"parking": hypergraphs.PARKING}


@statement("hypergraph-girth-4", relies_on=[steps_1_and_2, step_3, step_4])
def hypergraph_girth_4(reading: Reading) -> Parts:
    """Every hypergraph of girth at least 4 has an EFX allocation, for any monotone valuations."""
    return {"construction": HYPERGRAPH_GIRTH_4}


#: All the statements above, in their order.
STATEMENTS = [each for each in list(globals().values()) if isinstance(each, Statement)]
