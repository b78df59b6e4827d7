"""The order in which formulas can be computed, from the cells that each reads and fills."""

from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence

from .._xlsx.addresses import Area
from .._xlsx.sheet import Formula


class Owners:
    """Which formulas fill some cell of an area."""

    def __init__(self, footprints: Mapping[Formula, Area]) -> None:
        spans = defaultdict[str, dict[int, list[tuple[int, int, Formula]]]](lambda: defaultdict(list))
        for formula, area in footprints.items():
            for column in range(area.left, area.right + 1):
                spans[area.sheet][column].append((area.top, area.bottom, formula))
        self.spans = {
            sheet: {c: sorted(each, key=lambda span: span[0]) for c, each in columns.items()}
            for sheet, columns in spans.items()
        }

    def of(self, area: Area) -> Iterator[Formula]:
        columns = self.spans.get(area.sheet, {})
        for column in range(area.left, area.right + 1) if area.width <= len(columns) else columns:
            if area.left <= column <= area.right and (spans := columns.get(column)):
                first = bisect_left(spans, area.top, key=lambda span: span[1])
                yield from (
                    span[2]
                    for span in spans[first : bisect_right(spans, area.bottom, key=lambda span: span[0])]
                )


def in_order(
    reads: Mapping[Formula, Sequence[Area]], owners: Owners
) -> tuple[list[Formula | Area], list[Formula]]:
    """Formulas and the areas that they read, each after all it depends on; then the formulas in or behind a circle.

    An area is a node of its own, so that a thousand formulas on one column of formulas make two thousand edges.
    """
    needs: dict[Formula | Area, set[Formula | Area]] = {
        formula: set(areas) for formula, areas in reads.items()
    }
    for areas in reads.values():
        needs.update({area: set(owners.of(area)) for area in areas if area not in needs})
    waiting, users = {node: len(each) for node, each in needs.items()}, defaultdict(list)
    for node, each in needs.items():
        for needed in each:
            users[needed].append(node)
    ready, order = deque(node for node, count in waiting.items() if not count), []
    while ready:
        order.append(ready.popleft())
        for user in users[order[-1]]:
            waiting[user] -= 1
            if not waiting[user]:
                ready.append(user)
    return order, [formula for formula in reads if waiting[formula]]
