"""The paths that readings might follow, and whether those that fit as well give another life."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...messages import Message
from .._core.cautions import Caution
from .._core.errors import ModelError
from .._core.findings import UNKNOWN_EFFECT, Finding, Question
from .fitted import FittedPath
from .model import PathModel
from .observations import Observations
from .search import fit_path

PATHS: dict[str, tuple[Message, dict[str, Any]]] = {
    "power": (Message("path_power"), {}),
    "linear": (Message("path_linear"), {"beta": 1.0}),
    "kinetic_1": (Message("path_first_order"), {"path": "kinetic", "order": 1.0, "plateau": 0.0}),
    "kinetic_2": (Message("path_second_order"), {"path": "kinetic", "order": 2.0, "plateau": 0.0}),
    "kinetic_n": (Message("path_any_order"), {"path": "kinetic", "order": "fit", "plateau": 0.0}),
    "kinetic_1_plateau": (
        Message("path_first_to_plateau"),
        {"path": "kinetic", "order": 1.0, "plateau": "fit"},
    ),
    "kinetic_2_plateau": (
        Message("path_second_to_plateau"),
        {"path": "kinetic", "order": 2.0, "plateau": "fit"},
    ),
    "sigmoid": (Message("path_sigmoid"), {"path": "sigmoid"}),
}
"""Each with its name in words, and what it sets in a `PathModel`."""
_ALWAYS_TRIED = ("power", "kinetic_1", "kinetic_1_plateau", "sigmoid")
_MOST_READINGS = 5000
"""With more, no other path or kind of rate is tried unasked."""
AS_GOOD = 2.0
"""In AICc."""
SHORTER, LONGER = 1.5, 2.0
"""The factors from which another path's life counts as far from this one."""


def candidates(observed: Observations) -> dict[str, PathModel]:
    """With all other choices as they are. Readings that do not head for 0 can only level off elsewhere."""
    plain = replace(observed.model, path="power", order=None, plateau=None, beta=None)
    if observed.wiener:
        plain = replace(plain, process="path", initial=None)
    return {
        name: replace(plain, **own)
        for name, (_, own) in PATHS.items()
        if observed.heads_for_zero or own.get("plateau") != 0
    }


def other_paths(fit: FittedPath) -> list[tuple[Message, FittedPath]]:
    """Those that fit as well or better, from a quick search."""
    observed, found = fit.observed, list[tuple[Message, FittedPath]]()
    if (
        observed.wiener
        or fit.without_scatter
        or fit.failure
        or observed.model.eta_ev is not None
        or observed.y.size > _MOST_READINGS
    ):
        return found
    for name, model in candidates(observed).items():
        with suppress(ModelError):
            if name in _ALWAYS_TRIED and model != observed.model:
                rival = fit_path(observed.data, model, near=fit)
                found += [(PATHS[name][0], rival)] * (not rival.failure and rival.aicc <= fit.aicc + AS_GOOD)
    return found


def speeds_differ(fit: FittedPath) -> list[Finding[FittedPath]]:
    """On a path that levels off, normal rates give each unit a plateau of its own. Lognormal rates give it a speed of
    its own instead. The two have as many parameters, so their likelihoods are compared as they are."""
    observed, model = fit.observed, fit.observed.model
    if (
        model.path == "power"
        or model.rate == "lognormal"
        or fit.without_spread
        or fit.failure
        or observed.y.size > _MOST_READINGS
    ):
        return []
    with suppress(ModelError):
        rival = fit_path(observed.data, replace(model, rate="lognormal"), near=fit)
        if not rival.failure and (gain := rival.loglik - fit.loglik) > -AS_GOOD:
            named, caution = (
                (Message("rival_lognormal"), rival),
                Caution.of("speeds_differ", effect=UNKNOWN_EFFECT),
            )
            better = gain > AS_GOOD
            return [
                Finding(
                    caution, float(np.exp(-max(gain, 0))), lambda _: named, 0.0 if better else 0.5, better
                )
            ]
    return []


def far_apart(
    fit: FittedPath, others: list[tuple[Message, FittedPath]], question: Question[FittedPath]
) -> Iterator[Caution]:
    """Of the shortest such life, or else of the longest."""
    lives = []
    for name, rival in others:
        with suppress(ModelError):
            lives.append((question.answer(rival), name))
    if not (lives := sorted((each for each in lives if each[0] > 0), key=lambda each: each[0])):
        return
    own = question.answer(fit)
    if lives[0][0] * SHORTER < own:
        yield Caution.of("paths_disagree", path=lives[0][1], life=lives[0][0])
    elif lives[-1][0] > LONGER * own:
        life, name = lives[-1]
        yield (
            Caution.of("paths_disagree", path=name, life=life)
            if np.isfinite(life)
            else Caution.of("other_path_never", path=name)
        )
