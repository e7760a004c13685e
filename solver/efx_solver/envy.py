"""Who envies whom in an orientation of a multigraph, while no value falls and no envy is new."""

from collections.abc import Iterator

from efx_solver.allocation import Allocation, Bundle
from efx_solver.instance import Agent


class FadingEnvy:
    """The envy at the start of a phase, in sorted lists that give it up as the enviers gain."""

    def __init__(self, X: Allocation) -> None:
        self._X = X
        self.non_envied_at_start: list[Agent] = []
        #: The bundles that each agent envies, best first, with their holders.
        self._coveted: dict[Agent, list[tuple[Bundle, Agent]]] = {}
        for i, held in X.held.items():
            if (p := X.envier(i)) is None:
                self.non_envied_at_start.append(i)
            else:
                self._coveted.setdefault(p, []).append((held[X.pairs_of[i][p]], i))
        for p, coveted in self._coveted.items():
            coveted.sort(key=lambda entry: entry[0].value(p), reverse=True)

    def envied(self) -> list[Agent]:
        """Return the agents who are still envied, for each envier those with more first.

        An envier that is served its best bundle first stops envying the others.
        """
        return [i for coveted in self._coveted.values() for _, i in coveted]

    def ended(self, p: Agent) -> Iterator[Agent]:
        """Yield the agents whom p has stopped envying since it was last asked."""
        coveted = self._coveted.get(p)
        while coveted and not coveted[-1][0].value(p) > self._X.worth[p]:
            yield coveted.pop()[1]
