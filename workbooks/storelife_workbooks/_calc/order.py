"""The order in which formulas can be computed, from the cells that each reads and fills."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from operator import itemgetter

from .._xlsx.addresses import Area
from .._xlsx.sheet import Formula

_TOP, _BOTTOM, _FORMULA = map(itemgetter, range(3))


class Owners:
    """Which formulas fill some cell of an area."""

    def __init__(self, footprints: Mapping[Formula, Area]) -> None:
        spans = defaultdict[str, dict[int, list[tuple[int, int, Formula]]]](lambda: defaultdict(list))
        for formula, area in footprints.items():
            for column in range(area.left, area.right + 1):
                spans[area.sheet][column].append((area.top, area.bottom, formula))
        self.spans = {
            sheet: {c: sorted(each, key=_TOP) for c, each in columns.items()}
            for sheet, columns in spans.items()
        }

    def of(self, area: Area) -> Iterator[Formula]:
        columns = self.spans.get(area.sheet, {})
        for column in range(area.left, area.right + 1) if area.width <= len(columns) else columns:
            if area.left <= column <= area.right and (spans := columns.get(column)):
                first, end = (
                    bisect_left(spans, area.top, key=_BOTTOM),
                    bisect_right(spans, area.bottom, key=_TOP),
                )
                yield from map(_FORMULA, spans[first:end])


Node = Formula | Area


def _peeled(needs: Mapping[Node, Collection[Node]]) -> list[Node]:
    """Each node after all that it needs. Those in or behind a circle are left out."""
    waiting, users = {node: len(each) for node, each in needs.items()}, defaultdict(list)
    for node, each in needs.items():
        for needed in each:
            users[needed].append(node)
    order = [node for node, count in waiting.items() if not count]
    for node in order:
        for user in users[node]:
            waiting[user] -= 1
            order += [user] * (not waiting[user])
    return order


def in_order(reads: Mapping[Formula, Sequence[Area]], owners: Owners) -> tuple[list[Node], set[Formula]]:
    """Formulas and the areas that they read, each after all it depends on; and the formulas that form circles.

    An area is a node of its own, so a thousand formulas on one column of formulas make two thousand edges.
    """
    needs: dict[Node, Collection[Node]] = {formula: set(areas) for formula, areas in reads.items()}
    for areas in reads.values():
        needs.update({area: set(owners.of(area)) for area in areas if area not in needs})
    if len(order := _peeled(needs)) == len(needs):
        return order, set()
    stuck = needs.keys() - set(order)
    users: dict[Node, list[Node]] = {node: [] for node in stuck}
    for node in stuck:
        for needed in stuck.intersection(needs[node]):
            users[needed].append(node)
    circular = {node for node in stuck.difference(_peeled(users)) if isinstance(node, Formula)}
    return _peeled(needs | dict.fromkeys(circular, ())), circular
