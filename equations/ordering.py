"""Which equation gives which variable, and in what order they can be solved."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches
from typing import TYPE_CHECKING

from ..ledger.errors import InvalidInput
from .expressions import Variable, variables_in

if TYPE_CHECKING:
    import networkx as nx

    from .model import Equation


def solved_for(equations: Sequence[Equation], parameters: Collection[str]) -> tuple[str, ...]:
    """An equation gets a variable on its left if it can, and else any that is still free."""
    lefts = [_unknowns(variables_in(each.left), parameters) for each in equations]
    alone = [i for i, each in enumerate(equations) if isinstance(each.left, Variable) and lefts[i]]
    owner: dict[str, int] = {}
    for index in (*alone, *sorted(set(range(len(equations))) - set(alone))):
        if free := [name for name in lefts[index] if name not in owner]:
            owner[free[0]] = index
    used = [variables_in(each.left, each.right) for each in equations]
    names = dict.fromkeys(v.name for each in used for v in each if v.name not in parameters)
    if len(owner) < len(equations):
        _require_no_clash(equations, parameters, len(names))
        _reassign([_unknowns(each, parameters) for each in used], owner)
    if len(owner) < max(len(names), len(equations)):
        spare = sorted(set(range(len(equations))) - set(owner.values()))
        lacking = [name for name in names if name not in owner]
        faults = _faults(equations, spare, lacking, [*owner, *parameters], owner)
        raise InvalidInput("; ".join(faults))
    return tuple(sorted(owner, key=owner.__getitem__))


def _unknowns(variables: Sequence[Variable], parameters: Collection[str]) -> list[str]:
    return [name for name, lag in variables if not lag and name not in parameters]


def _require_no_clash(
    equations: Sequence[Equation], parameters: Collection[str], unknowns: int
) -> None:
    for each in equations if unknowns < len(equations) else ():
        if isinstance(each.left, Variable) and each.left.name in parameters:
            raise InvalidInput(f"{_named(each)}: {each.left.name} is a parameter too; keep one")


def _reassign(unknowns: list[list[str]], owner: dict[str, int]) -> None:
    """Give each spare equation a variable, by the shortest chain of exchanges."""
    for spare in sorted(set(range(len(unknowns))) - set(owner.values())):
        asked_by: dict[str, tuple[int, str | None]] = {}
        queue: list[tuple[int, str | None]] = [(spare, None)]
        free = None
        for index, given_up in queue:
            for name in (name for name in unknowns[index] if name not in asked_by):
                asked_by[name] = index, given_up
                if name in owner:
                    queue.append((owner[name], name))
                free = free if free or name in owner else name
            if free:
                break
        while free:
            owner[free], free = asked_by[free]


def _faults(
    equations: Sequence[Equation],
    spare: list[int],
    lacking: list[str],
    known: list[str],
    owner: dict[str, int],
) -> Iterator[str]:
    for name in lacking[:5]:
        first = next(e for e in equations if any(v.name == name for v in variables_in(e.gap)))
        alike = [each for each in known if each.casefold() == name.casefold()]
        alike = alike or get_close_matches(name, known, 1)
        hint = f" (did you mean {alike[0]}?)" if alike else ""
        yield f"{_named(first)}: {name} has no equation and no value{hint}"
    for each in (equations[index] for index in spare[:5]):
        if isinstance(each.left, Variable) and each.left.name in owner:
            other = _named(equations[owner[each.left.name]])
            yield (
                f"{_named(each)}: {each.left.name} is already given by {other}; if one is the "
                "redundant equation, state it as that"
            )
        else:
            yield f"{_named(each)}: there is no variable left for this equation to give"
    if (more := max(len(lacking) - 5, 0) + max(len(spare) - 5, 0)) > 0:
        yield f"and {more} more"


def _named(equation: Equation) -> str:
    return equation.place or repr(str(equation))


def dependencies(equations: Sequence[Equation], variables: Sequence[str]) -> nx.DiGraph[str]:
    """An edge runs from each variable to those that need it within the same period."""
    import networkx as nx

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(variables)
    for equation, variable in zip(equations, variables, strict=True):
        is_explicit = equation.left == Variable(variable)
        for name, lag in variables_in(equation.right if is_explicit else equation.gap):
            if not lag and name in graph:
                graph.add_edge(name, variable)
    return graph


def blocks(graph: nx.DiGraph[str]) -> list[list[str]]:
    """The sets of variables that must be solved together, each after those that it needs."""
    import networkx as nx

    condensed = nx.condensation(graph)
    members = {node: sorted(condensed.nodes[node]["members"]) for node in condensed}
    order = nx.lexicographical_topological_sort(condensed, key=lambda node: members[node][0])
    return [members[node] for node in order]


def torn(graph: nx.DiGraph[str], block: list[str]) -> tuple[list[str], list[str]]:
    """A few variables to guess, and an order in which the block's others follow from them."""
    import networkx as nx

    rest, guessed = _within(graph, block), list(filter(lambda v: graph.has_edge(v, v), block))
    rest.remove_nodes_from(guessed)
    while loops := [sorted(c) for c in nx.strongly_connected_components(rest) if len(c) > 1]:
        for loop in sorted(loops):
            inner = _within(rest, loop)
            guessed.append(max(loop, key=lambda v: len(inner.pred[v]) * len(inner.succ[v])))
            rest.remove_node(guessed[-1])
    return guessed, list(nx.lexicographical_topological_sort(rest))


def _within(graph: nx.DiGraph[str], nodes: list[str]) -> nx.DiGraph[str]:
    import networkx as nx

    inner: nx.DiGraph[str] = nx.DiGraph()
    inner.add_nodes_from(nodes)
    inner.add_edges_from((a, b) for a in nodes for b in graph.succ[a] if b in inner)
    return inner
