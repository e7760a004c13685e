"""Two theorems beyond the paper, in the spec language of `efx_verify.spec`.

Monotone agents have an EFX allocation on every triangle-free multigraph (arXiv 2512.21644), and on
every hypergraph of girth at least 4 (Lianeas, Sgouritsa and Sotiriou, arXiv 2608.03171). We know
both papers second-hand. The triangle-free construction is a model's reconstruction from an outline,
and may differ from the authors'.

Start at statements.py, and routes.py, which says exactly what the theorems claim. The triangle-free
construction is in picking.py, trading.py and parking.py, on the vocabulary of parts.py. The other
is in hypergraphs.py. A function that returns a `Formula` only builds syntax, and its docstring
gives what the formula says.
"""

from efx_graphs.routes import CONSTRUCTIONS
from efx_graphs.statements import STATEMENTS
from efx_verify.spec import Route
from efx_verify.spec.statements import Library, declare_pure


class GraphsLibrary(Library):
    """The statements, with the routes that the solver's traces follow."""

    def construction(self, name: str, is_attempt: bool) -> Route:
        """Return the route of a construction, with or without its theorem's hypothesis."""
        return CONSTRUCTIONS[name, is_attempt]


declare_pure(STATEMENTS)
LIBRARY = GraphsLibrary(STATEMENTS)
