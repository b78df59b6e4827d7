"""From quantities to estimates with bounds.

A method of bounds is a function that answers a list of requests, each a quantity and one side of it. Wald's and the
profile likelihood's serve every model. A model adds its own to those, such as one calibrated for small samples.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import replace

import numpy as np

from .cautions import Caution
from .profile import profile_bounds
from .quantity import Bound, Quantity, no_bound
from .results import Confidence, Estimate
from .surface import Maximum

Request = tuple[Quantity, int]
"""A quantity, and the side wanted on its working scale: -1 or +1."""
Method = Callable[[Maximum, Sequence[Request], Confidence], list[Bound]]
Advice = Callable[[Quantity, Confidence], Iterable[Caution]]
WATCHER = ContextVar[list[tuple[Quantity, Bound]] | None]("watcher", default=None)
"""A list that is given each bound as it is found."""
_OPEN_STEPS = 40


def wald(maximum: Maximum, requests: Sequence[Request], confidence: Confidence) -> list[Bound]:
    """The estimate ± z standard errors, on the working scale."""
    errors = {quantity: maximum.standard_error(quantity) for quantity in dict(requests)}
    return [
        Bound(None, caution=Caution.of("no_wald_bounds"))
        if (error := errors[quantity]) is None
        else quantity.bound_at(maximum.line(quantity)[0] + sign * confidence.z * error)
        for quantity, sign in requests
    ]


def likelihood(maximum: Maximum, requests: Sequence[Request], confidence: Confidence) -> list[Bound]:
    """Where the profile log-likelihood has fallen by z²/2."""
    return profile_bounds(maximum, [(quantity, sign * confidence.z) for quantity, sign in requests])


PLAIN: Mapping[str, Method] = {"wald": wald, "likelihood": likelihood}


def _reported(quantity: Quantity, value: float | None, bounds: dict[int, Bound], *more: Caution) -> Estimate:
    ends = {side: float(quantity.report(b.value)) for side, b in bounds.items() if b.value is not None}
    cautions = dict.fromkeys(b.caution for b in bounds.values() if b.caution)
    return Estimate(value, ends.get(-1), ends.get(1), (*cautions, *more))


@np.errstate(all="ignore")
def estimates(
    maximum: Maximum,
    quantities: Sequence[Quantity],
    confidence: Confidence | None,
    methods: Mapping[str, Method] = PLAIN,
    advice: Advice = lambda quantity, confidence: (),
) -> list[Estimate]:
    """On the user's scale, by the method that `confidence` names. `advice` is what must be said of its bounds."""
    if confidence is None:
        return [Estimate(maximum.estimate(quantity)) for quantity in quantities]
    values, sides = [maximum.line(quantity)[0] for quantity in quantities], confidence.signs
    requests = [
        (quantity, side * quantity.orientation)
        for quantity, value in zip(quantities, values, strict=True)
        for side in sides
        if quantity.span[0] <= value <= quantity.span[1]
        or (quantity.afar and confidence.bounds != "wald")
        or (not quantity.backward and maximum.surface.survey and confidence.bounds == "likelihood")
    ]
    found = dict(zip(requests, methods[confidence.bounds](maximum, requests, confidence), strict=True))
    if (watcher := WATCHER.get()) is not None:
        watcher += ((quantity, bound) for (quantity, _), bound in found.items())
    return [
        _reported(
            quantity,
            float(quantity.report(value)),
            {
                side: found.get((quantity, side * quantity.orientation))
                or Bound(None, caution=Caution.of("far_in_tail"))
                for side in sides
            },
            *advice(quantity, confidence),
        )
        for quantity, value in zip(quantities, values, strict=True)
    ]


@np.errstate(all="ignore")
def open_bounds(
    near: Maximum, quantities: Sequence[Quantity], confidence: Confidence, critical: float
) -> list[Estimate]:
    """Bounds without estimates, from a point `near` the supremum of a likelihood that has no maximum."""
    hasty = replace(near, surface=replace(near.surface, most_steps=min(near.surface.most_steps, _OPEN_STEPS)))
    wanted = [(each, side * each.orientation * critical) for each in quantities for side in confidence.signs]
    found = iter(profile_bounds(hasty, wanted))

    def checked(quantity: Quantity, side: int, bound: Bound) -> Bound:
        if bound.caution and bound.caution.code == "bound_failed":
            # There are no Wald bounds to fall back on.
            return Bound(None, caution=Caution.of("open_bound_failed"))
        # A reliability of at least 0 is no bound.
        return no_bound(side) if bound.value in quantity.span else bound

    return [
        _reported(each, None, {side: checked(each, side, next(found)) for side in confidence.signs})
        for each in quantities
    ]
