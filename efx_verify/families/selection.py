"""The graph options of `efx hunt` and `efx test`, and the shapes that they select.

A *shape* is an instance without values: its agents, its goods, and the ends of each good.
"""

from dataclasses import dataclass, replace
from typing import Any

from efx_solver.errors import InputError, quote
from efx_solver.instance import ItemKind
from efx_verify.families import enumeration
from efx_verify.families.entitlements import with_every_assignment
from efx_verify.formats.entitlements import read_option
from efx_verify.formats.files import Source, naming, read_text
from efx_verify.formats.nauty import read_graphs
from efx_verify.kernel.setting import Setting
from efx_verify.model import shapes
from efx_verify.model.shapes import Shape


@dataclass(frozen=True)
class GraphSelection:
    """The graphs that a user asks for: one `graph`, or a range from `agents` or `graph6`."""

    #: One labelled graph, as text such as "a-b:3,b-c" or from networkx.
    graph: Any = None
    #: Selects every connected graph on so many agents. With `goods` and no other option, it selects
    #: the one shape in which each good concerns everyone.
    agents: int | None = None
    #: The most goods that may have the same ends, or "any".
    parallel: shapes.GoodCount | None = None
    #: A file of graphs in one of nauty's formats.
    graph6: Source | None = None
    #: The exact number of goods.
    goods: int | None = None
    max_goods: int | None = None
    bipartite: bool = False
    #: The least Berge girth, for which parallel goods count as one.
    girth: int | None = None
    #: The most neighbours that an agent may have.
    neighbours: int | None = None
    #: The agents that have one valuation, as text such as "a=b,c=d" or as lists of agents.
    alike: Any = None
    items: ItemKind = "goods"
    #: The agents' weights: as text such as "2,1" or "a=2,b=1", as a list, or by agent.
    entitlements: Any = None
    #: The most ends that a good of a range may have, in place of two.
    ends: int | None = None

    @property
    def sizes(self) -> dict[str, Any]:
        """The options that must be numbers, by name, for the caller to validate."""
        others = {"graph", "graph6", "bipartite", "alike", "items", "entitlements"}
        if self.parallel == shapes.ANY:
            others.add("parallel")
        return {name: given for name, given in vars(self).items() if name not in others}

    def shapes(self, with_entitlements: bool = True) -> list[Shape]:
        """Return the selected shapes, the sparsest first. A range is listed up to isomorphism.

        In a range, each graph comes with every way to give its agents the entitlements. Without
        `with_entitlements`, those are only checked. Raises `InputError` if the options conflict, or
        select nothing or too much.
        """
        found = self._graphs()
        if self.items != "goods":
            found = [replace(shape, items=self.items) for shape in found]
        if self.entitlements is None:
            return found
        # The graphs of a file may differ in size, and then the entitlements fail on one of them.
        for agents in dict.fromkeys(shape.agents for shape in found):
            weights = tuple(read_option(self.entitlements, dict.fromkeys(agents)).values())
        if not with_entitlements:
            return found
        if self.graph is not None or self._is_standard_model:
            return [replace(shape, entitlements=weights) for shape in found]
        return with_every_assignment(found, weights)

    @property
    def range_in_words(self) -> str | None:
        """The sentence that says which shapes a range has, if `ends` is given."""
        if not self.ends:
            return None
        if self.graph6 is None:
            subject = f"connected {self._noun} on {self.agents} agents"
        elif self.ends == 2:
            subject = "multigraph from the file"
        else:
            subject = "hypergraph in which a graph of the file says who are neighbours"
        noun = {"goods": "good", "chores": "chore", "mixed": "item"}[self.items]

        def counted(number: int, what: str = noun) -> str:
            return f"{number} {what}{'s' * (number != 1)}"

        limits = [f"2 to {self.ends} ends for each {noun}"] if self.ends > 2 else []
        if self.parallel == shapes.ANY:
            limits.append(f"any number of {noun}s for each set of ends")
        # Without `parallel`, the multigraphs of a file keep their multiplicities.
        elif self.parallel or self.graph6 is None or self.ends > 2:
            limits.append(f"at most {counted(int(self.parallel or 1))} for each set of ends")
        if self.goods:
            limits.append(f"exactly {counted(self.goods)} in all")
        elif self.max_goods:
            limits.append(f"at most {counted(self.max_goods)} in all")
        if self.neighbours:
            limits.append(f"at most {counted(self.neighbours, 'neighbour')} for each agent")
        if self.girth:
            limits.append(f"Berge girth at least {self.girth}, counting parallel {noun}s as one")
        if self.bipartite:
            limits.append(f"two sides, each of which has an end of every {noun}")
        listed = f", with {'; '.join(limits)}" if limits else ""
        return f"Range: every {subject}, up to isomorphism{listed}."

    @property
    def _noun(self) -> str:
        return "hypergraph" if (self.ends or 2) > 2 else "multigraph"

    @property
    def _is_filtered(self) -> bool:
        filters = self.max_goods, self.bipartite, self.girth, self.neighbours
        return any((self.parallel, self.ends, *filters))

    @property
    def _is_standard_model(self) -> bool:
        return bool(self.agents and self.goods) and not self._is_filtered

    def _graphs(self) -> list[Shape]:
        if sum(source is not None for source in (self.graph, self.graph6, self.agents)) != 1:
            raise InputError("give one of --graph, --agents and --graph6")
        if self.graph is not None:
            if self._is_filtered or self.goods:
                raise InputError(
                    "--graph names one graph, so it takes no --parallel and no filter, nor --ends"
                )
            return [_with_alike(_read_graph(self.graph), self.alike)]
        if self._is_standard_model:
            everyone = shapes.complete_hypergraph(self.agents or 0, self.goods or 0)
            return [_with_alike(everyone, self.alike)]
        if self.alike is not None:
            raise InputError(
                "--alike names the agents of one graph, so it needs --graph, or --agents and "
                "--goods alone"
            )
        filters = self._filters()
        if self.graph6 is None:
            graphs = enumeration.connected_graphs(self.agents or 0)
        else:
            with naming(self.graph6):
                graphs = read_graphs(read_text(self.graph6))
        setting = Setting(ends=2 if filters.ends == 2 else "any", items=self.items)
        if not (found := enumeration.multigraphs(graphs, filters, setting)):
            message = f"no {self._noun} with a good passes these filters"
            if self.ends and self.goods and not self.parallel:
                message += "; without --parallel, no two goods have the same ends"
            raise InputError(message)
        return found

    def _filters(self) -> enumeration.Filters:
        if self.parallel == shapes.ANY and (self.goods or self.max_goods):
            raise InputError("--parallel any has no number of goods to filter by")
        most = min(self.goods or shapes.MAX_GOODS, self.max_goods or shapes.MAX_GOODS)
        return enumeration.Filters(
            parallel=self.parallel,
            bipartite=self.bipartite,
            girth=self.girth or 2,
            neighbours=self.neighbours,
            goods=range(self.goods or 1, most + 1),
            ends=self.ends or 2,
        )


def _read_graph(graph: Any) -> Shape:
    if hasattr(graph, "is_multigraph"):
        return shapes.from_networkx(graph)
    if not isinstance(graph, str):
        raise InputError('a graph is text such as "a-b:3,b-c", or a networkx graph')
    return shapes.parse_graph(graph)


def _with_alike(shape: Shape, alike: Any) -> Shape:
    classes = [] if alike is None else _read_alike(alike)
    return shape.with_alike(classes) if classes else shape


def _read_alike(alike: Any) -> list[list[str]]:
    """Return the names in each class of alike agents. A class is text such as "a=b", or a list."""
    items = alike.split(",") if isinstance(alike, str) else alike
    classes = []
    for item in items if isinstance(items, list | tuple) else [items]:
        names = []
        if isinstance(item, str):
            names = [name.strip() for name in item.split("=")]
        elif isinstance(item, list | tuple | set | frozenset):
            names = list(map(str, item))
        if len(names) < 2 or not all(names):
            raise InputError(
                f"in --alike: expected agents such as a=b or a=b=c, found {quote(item)}"
            )
        if len(set(names)) < len(names):
            raise InputError(f"in --alike: {quote(item)} names an agent twice")
        classes.append(names)
    return classes
