"""Repeats of the user's test, simulated under the same stresses, sample sizes and stopping rule.

The rule is read from each level's data. Suspensions that all coincide with failures mean that the test
was stopped by count. Otherwise units are withdrawn, or inspected, at the times seen.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv

from .._core.arrays import SEED, Array, distinct_rows
from .._core.dual import Dual, Values
from .likelihood import Block, Kind, make_blocks
from .problem import Problem

_MAX_WITHDRAWALS = 24
_ROOTS_OF_PRIMES = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37])


class Draws:
    """The random numbers of one simulation. They are the same on every run and every machine."""

    def __init__(self, replicates: int) -> None:
        self.replicates = replicates
        self.random = np.random.RandomState(SEED)
        self._used = 0

    def uniform(self, columns: int) -> Array:
        """The first dozen columns come from a Kronecker sequence, which fills few dimensions evenly."""
        values = self.random.random_sample((self.replicates, columns))
        steps = _ROOTS_OF_PRIMES[self._used : self._used + columns]
        self._used += steps.size
        values[:, : steps.size] = (values[0, : steps.size] + np.arange(self.replicates)[:, None] * steps) % 1
        return np.clip(values, 1e-15, 1 - 1e-15)


@dataclass(frozen=True)
class _Life:
    """The life distribution at one level, between its axis y and cumulative hazards."""

    problem: Problem
    key: Array
    b: Array
    p: Values

    @property
    def location(self) -> float:
        return float(self.key @ self.b)

    def _clocked(self, values: Array, to_residual: bool) -> Array:
        if not (clock := self.problem.clock):
            return values - self.location if to_residual else values + self.location
        pace, profile, flat = (
            self.problem.log_pace(self.b),
            np.full(values.size, int(self.key[0])),
            values.ravel(),
        )
        found = (
            clock.residual(pace, profile, flat)[0].value if to_residual else clock.time(pace, profile, flat)
        )
        return found.reshape(values.shape)

    def hazard(self, y: Array) -> Array:
        w = Dual(self._clocked(np.where(np.isfinite(y), y, 0.0), True))
        finite = -self.problem.distribution.log_tail(w, self.p, True).value
        return np.where(np.isfinite(y), finite, np.where(y > 0, np.inf, 0.0))

    def y_at(self, hazard: Array) -> Array:
        distribution = self.problem.distribution
        score = distribution.standard.score_at_log_survival(-hazard)
        if distribution.location_scale:
            return self._clocked(distribution.quantile(Dual(score), self.p).value, False)
        # DN's quantile is iterative; a fine table of it is as good for simulation, and much quicker.
        grid = np.linspace(score.min(), score.max(), 1000)
        return self._clocked(np.interp(score, grid, distribution.quantile(Dual(grid), self.p).value), False)


@dataclass(frozen=True)
class _Level(ABC):
    x: Array
    y: Array
    y_end: Array
    count: Array

    @property
    def failed(self) -> Array:
        return np.isfinite(self.y_end)

    @property
    def width(self) -> int:
        """About how many observations one simulated set has."""
        return 2 * self.y.size

    def rows(self, number: int) -> Array:
        return np.broadcast_to(self.x, (number, self.x.size))

    @abstractmethod
    def simulate(self, life: _Life, draws: Draws) -> list[Block]: ...


class _StoppedByCount(_Level):
    """Survivors are withdrawn after the same numbers of failures as in the data."""

    @property
    def width(self) -> int:
        return int(self.count[self.failed].sum()) + 1

    def simulate(self, life: _Life, draws: Draws) -> list[Block]:
        failed = self.failed
        failures = np.append(0, np.cumsum(self.count[failed])).astype(int)
        after = failures[np.searchsorted(self.y[failed], self.y[~failed], side="right")]
        withdrawn = np.bincount(after, self.count[~failed], minlength=failures[-1] + 1)
        at_risk = self.count.sum() - np.arange(failures[-1]) - np.cumsum(withdrawn)[:-1]
        y = life.y_at(np.cumsum(-np.log(draws.uniform(at_risk.size)) / at_risk, axis=1))
        blocks = [Block(Kind.EXACT, self.rows(at_risk.size), y, np.ones((1, at_risk.size)))]
        if (stops := np.flatnonzero(withdrawn[1:])).size:
            blocks.append(
                Block(Kind.SUSPENDED, self.rows(stops.size), y[:, stops], withdrawn[None, stops + 1])
            )
        return blocks


class _Scheduled(_Level):
    """Units are followed through fixed times, at each of which the data's share of survivors is withdrawn."""

    def follow(self, times: Array, withdrawn: Array, life: _Life, draws: Draws) -> tuple[Array, Array]:
        """The simulated failures up to each time since the last, and the withdrawals at it."""
        lost = np.bincount(
            np.searchsorted(times, self.y_end[self.failed]), self.count[self.failed], times.size
        )
        surviving = self.count.sum() - np.cumsum(lost) - np.cumsum(withdrawn) + withdrawn
        share = np.minimum(withdrawn / np.maximum(surviving, 1), 1.0)
        share[-1] = 1.0
        chance = np.nan_to_num(-np.expm1(-np.diff(life.hazard(times), prepend=0.0)), nan=1.0)
        alive = np.full(draws.replicates, int(self.count.sum()), dtype=np.int64)
        failures, withdrawals = np.empty((2, draws.replicates, times.size), dtype=np.int64)
        for k in range(times.size):
            failures[:, k] = draws.random.binomial(alive.astype(np.intp), max(chance[k], 0.0))
            alive -= failures[:, k]
            withdrawals[:, k] = np.floor(alive * share[k] + draws.random.random_sample(alive.size))
            alive -= withdrawals[:, k]
        return failures, withdrawals

    def suspensions(self, times: Array, withdrawals: Array) -> list[Block]:
        used = np.isfinite(times) & withdrawals.any(axis=0)
        block = Block(
            Kind.SUSPENDED, self.rows(used.sum()), times[None, used], withdrawals[:, used].astype(float)
        )
        return [block] if used.any() else []


class _StoppedByTime(_Scheduled):
    @property
    def width(self) -> int:
        return 2 * int(self.count[self.failed].sum()) + min(int((~self.failed).sum()), _MAX_WITHDRAWALS)

    def simulate(self, life: _Life, draws: Draws) -> list[Block]:
        times, withdrawn = self.y[~self.failed], self.count[~self.failed]
        if times.size > _MAX_WITHDRAWALS:
            # Neighbouring times are joined. Only the simulation sees this, and its quantiles hardly move.
            edges = np.linspace(0, times.size, _MAX_WITHDRAWALS, endpoint=False).astype(int)
            joined = np.add.reduceat(withdrawn, edges)
            times, withdrawn = np.add.reduceat(times * withdrawn, edges) / joined, joined
        if not times.size or self.y[self.failed].max(initial=-np.inf) > times[-1]:
            times, withdrawn = np.append(times, np.inf), np.append(withdrawn, 0.0)
        failures, withdrawals = self.follow(times, withdrawn, life, draws)

        so_far = np.cumsum(failures, axis=1)
        most = int(so_far[:, -1].max())
        if most > 50 * (self.width + 20):
            raise TooManyFailuresError
        if most == 0:
            return self.suspensions(times, withdrawals)
        period = np.zeros((draws.replicates, most), dtype=int)
        for k in range(times.size - 1):
            period += np.arange(most) >= so_far[:, k : k + 1]
        edges = np.append(0.0, life.hazard(times))
        hazard = edges[period] - np.log1p(draws.uniform(most) * np.expm1(-np.diff(edges))[period])
        present = np.arange(most) < so_far[:, -1:]
        y = life.y_at(np.where(present, hazard, hazard[present][0]))
        return [
            Block(Kind.EXACT, self.rows(most), y, present.astype(float)),
            *self.suspensions(times, withdrawals),
        ]


class _Inspected(_Scheduled):
    """The same units are inspected again and again."""

    def simulate(self, life: _Life, draws: Draws) -> list[Block]:
        times = np.unique(np.concatenate([self.y, self.y_end]))
        times = times[np.isfinite(times)]
        withdrawn = np.bincount(
            np.searchsorted(times, self.y[~self.failed]), self.count[~self.failed], times.size
        )
        failures, withdrawals = self.follow(times, withdrawn, life, draws)
        intervals = make_blocks(
            self.rows(times.size), np.append(-np.inf, times[:-1]), times, failures.astype(float)
        )
        return [*intervals, *self.suspensions(times, withdrawals)]


class _OpenedOnce(_Level):
    """One-shot items: each is examined at one age, and found failed or working."""

    def simulate(self, life: _Life, draws: Draws) -> list[Block]:
        ages, group = np.unique(np.where(self.failed, self.y_end, self.y), return_inverse=True)
        opened = np.bincount(group, self.count).astype(np.intp)
        failures = draws.random.binomial(opened, -np.expm1(-life.hazard(ages)), (draws.replicates, ages.size))
        return [
            Block(kind, self.rows(ages.size), ages[None], count.astype(float))
            for kind, count in ((Kind.LEFT, failures), (Kind.SUSPENDED, opened - failures))
        ]


@dataclass(frozen=True)
class _EnteredLate(_Level):
    """Each unit is watched from its own age. One that failed would have been watched as long as was the survivor
    that entered nearest to it, among those watched longer; or to its failure, if there is none."""

    entry: Array

    @property
    def width(self) -> int:
        return 2 * int(self.count[self.failed].sum()) + 2 * min(self.y.size, 2 * _MAX_WITHDRAWALS)

    def _watches(self, life: _Life) -> tuple[Array, Array, Array]:
        """The y at which each begins and ends, and its units. Beyond a few dozen, like ones are joined."""
        problem, failed = life.problem, self.failed
        kind = problem.distribution
        began, seen = (
            np.exp(y) if kind.logged else np.maximum(y + problem.origin / problem.unit, 0)
            for y in (self.entry, self.y)
        )
        length = seen - began
        longer = ~failed & (length >= length[failed, None])
        nearest = np.where(longer, np.abs(began - began[failed, None]), np.inf).argmin(axis=1)
        length[failed] = np.where(longer.any(axis=1), length[nearest], np.inf)
        ended, count = began + length, self.count
        if began.size > 2 * _MAX_WITHDRAWALS:
            ranks = [np.argsort(np.argsort(each)) * 7 // began.size for each in (began, length)]
            group = distinct_rows([*ranks, np.isinf(length), began > 0])[1]
            count = np.bincount(group, self.count)
            began, ended = (np.bincount(group, each * self.count) / count for each in (began, ended))
        if kind.logged:
            return np.log(began), np.log(ended), count
        shift = problem.origin / problem.unit
        return np.where(began > 0, began - shift, -np.inf), ended - shift, count

    def simulate(self, life: _Life, draws: Draws) -> list[Block]:
        entry, stop, count = self._watches(life)
        before, chance = life.hazard(entry), -np.expm1(life.hazard(entry) - life.hazard(stop))
        failures = draws.random.binomial(
            count.astype(np.intp), chance.clip(0, 1), (draws.replicates, count.size)
        )
        so_far = np.cumsum(failures, axis=1)
        if (most := max(int(so_far[:, -1].max()), 1)) > 50 * (self.width + 20):
            raise TooManyFailuresError
        watch = np.zeros((draws.replicates, most), dtype=int)
        for k in range(count.size - 1):
            watch += np.arange(most) >= so_far[:, k : k + 1]
        present = np.arange(most) < so_far[:, -1:]
        y = life.y_at(np.where(present, before[watch] - np.log1p(-draws.uniform(most) * chance[watch]), 0.1))
        rows, endless = self.rows(count.size), np.full(count.size, np.inf)
        return [
            Block(Kind.EXACT, self.rows(most), y, present.astype(float)),
            *make_blocks(rows, np.where(stop < np.inf, stop, -np.inf), endless, count - failures),
            *make_blocks(rows, entry, endless, -count[None]),
        ]


@lru_cache(maxsize=16)
def _log_mean_lives(failures: float, uniform: bytes) -> Array:
    """Over the true mean. Each round of a calibration draws the same, and they are slow to find."""
    return np.asarray(np.log(gammaincinv(failures, np.frombuffer(uniform)[:, None]) / failures))


class _TotalAtCount(_Level):
    """Exponential totals, stopped by count: the total time is a gamma variable."""

    def simulate(self, life: _Life, draws: Draws) -> list[Block]:
        failures = self.count[self.failed].sum()
        y = life.location + _log_mean_lives(failures, draws.uniform(1).tobytes())
        return [Block(Kind.EXACT, self.rows(1), y, np.array([[failures]]))]


class _TotalAtTime(_Level):
    """Exponential totals, stopped by time: the number of failures is a Poisson variable."""

    def simulate(self, life: _Life, draws: Draws) -> list[Block]:
        total = self.count @ np.exp(self.y)
        expected = min(total / np.exp(life.location), 1e12)
        failures = draws.random.poisson(expected, (draws.replicates, 1)).astype(float)
        y = np.log(total / np.maximum(failures, 1))
        return [
            Block(Kind.EXACT, self.rows(1), y, failures),
            Block(Kind.SUSPENDED, self.rows(1), y, (failures == 0).astype(float)),
        ]


class TooManyFailuresError(Exception):
    """These parameters give far more failures than the data have, and than there is room to simulate."""


class Scheme:
    """How the test was run. `mixed` marks inspections beside exact times or late entry, which fix no rule."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        data = problem.data
        kept = np.flatnonzero(np.isfinite(problem.y) | np.isfinite(problem.y_end))
        entry = [] if problem.y_entry is None else [problem.y_entry[kept]]
        first, group = distinct_rows([*problem.keys[kept].T, problem.y[kept], problem.y_end[kept], *entry])
        x, y, y_end = problem.keys[kept[first]], problem.y[kept[first]], problem.y_end[kept[first]]
        count = np.bincount(group, data.count[kept])
        level = distinct_rows(list(x.T))[1]
        members = np.split(np.arange(level.size), np.flatnonzero(np.diff(level)) + 1)
        repeated = bool((np.isfinite(y) & np.isfinite(y_end) & (y < y_end)).any())

        # Totals show no suspension. Only equal failures at several levels speak for a stop by count.
        same_counts = len(members) > 1 and np.ptp(np.bincount(level, count * np.isfinite(y_end))) == 0

        def rule(rows: Array) -> type[_Level]:
            failed = np.isfinite(y_end[rows])
            if data.has_intervals:
                return _Inspected if repeated else _OpenedOnce
            at_failures = same_counts if data.totals else np.isin(y[rows][~failed], y[rows][failed]).all()
            by_count = failed.any() and (data.stopped == "count" or (data.stopped is None and at_failures))
            if data.totals:
                return _TotalAtCount if by_count else _TotalAtTime
            return _StoppedByCount if by_count else _StoppedByTime

        self.mixed = data.has_intervals and bool(data.exact.any() or entry)
        self.levels = [
            _EnteredLate(*own, entry[0][first][rows]) if entry else rule(rows)(*own)
            for rows in members
            for own in [(x[rows[0]], y[rows], y_end[rows], count[rows])]
        ]
        self.by_count = all(isinstance(level, _StoppedByCount | _TotalAtCount) for level in self.levels)
        self.width = sum(level.width for level in self.levels)

    def _condensed(self, block: Block) -> Block:
        if block.kind is not Kind.EXACT or self._problem.clock:
            return block
        y, weight = self._problem.distribution.condensed(block.y, block.weight)
        return Block(Kind.EXACT, block.x[: y.shape[1]], y, weight)

    @np.errstate(all="ignore")
    def simulate(self, theta: Array, draws: Draws, distinct: bool = True) -> tuple[list[Block], Array]:
        """The distinct tests, and which of them each replicate is. Few units under inspection often repeat."""
        problem, replicates = self._problem, draws.replicates
        b, p = (
            theta[problem.coefficients],
            {name: Dual(theta[[problem.parameters.place[name]]]) for name in problem.own},
        )
        blocks = [
            self._condensed(block)
            for level in self.levels
            for block in level.simulate(_Life(problem, level.x, b, p), draws)
        ]
        blocks = [
            _joined(same, replicates) for kind in Kind if (same := [b for b in blocks if b.kind is kind])
        ]
        if not distinct or not (problem.data.has_intervals or (problem.data.totals and not self.by_count)):
            return blocks, np.arange(replicates)
        varied = [each for block in blocks for each in (block.weight, block.y) if len(each) > 1]
        first, which = distinct_rows(list(np.hstack(varied).T))
        if first.size == 1:
            return blocks, np.arange(replicates)
        return [
            replace(b, weight=b.weight[first], y=b.y[first] if len(b.y) > 1 else b.y) for b in blocks
        ], which


def _joined(blocks: list[Block], replicates: int) -> Block:
    def beside(parts: list[Array]) -> Array:
        height = replicates if any(len(part) > 1 for part in parts) else 1
        return np.hstack([np.broadcast_to(part, (height, part.shape[1])) for part in parts])

    ends = [block.y_end for block in blocks if block.y_end is not None]
    return Block(
        blocks[0].kind,
        np.vstack([block.x for block in blocks]),
        beside([block.y for block in blocks]),
        beside([block.weight for block in blocks]),
        beside(ends) if ends else None,
    )
