"""networkx graphs as instances."""

from typing import Any

from efx_solver.errors import InputError, quote


def from_networkx(graph: Any) -> dict[str, Any]:
    """The mapping form of a graph whose nodes are agents and whose edges are goods.

    An edge may have `name`, and has `values` (by end) or `value` or `weight` (for both ends).
    A node's `valuation` takes the place of those numbers.
    """
    if graph.is_directed():
        raise InputError(
            "the graph is directed, but goods have no direction; pass graph.to_undirected()"
        )
    own = {node: data["valuation"] for node, data in graph.nodes(data=True) if "valuation" in data}
    weights: dict[Any, dict[Any, Any]] = {node: {} for node in graph}
    goods: dict[Any, list[Any]] = {}
    edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    for *edge, data in edges:
        place, good = f"the edge {quote(tuple(edge))}", data.get("name", tuple(edge))
        if good in goods:
            raise InputError(f"{place}: the good {quote(good)} is given twice")
        goods[good] = list(dict.fromkeys(edge[:2]))
        shared = data.get("value", data.get("weight"))
        values = data.get("values", {} if shared is None else dict.fromkeys(goods[good], shared))
        if not isinstance(values, dict) or not set(values) <= set(goods[good]):
            raise InputError(f"{place}: `values` must map its ends to numbers")
        if not values and "values" not in data and not all(end in own for end in goods[good]):
            raise InputError(
                f"{place} has no value: give it `value`, `weight` or `values`, "
                "or give its ends a `valuation`"
            )
        for end, number in values.items():
            weights[end][good] = number
    return {"format": "efx-instance/1", "goods": goods, "valuations": weights | own}
