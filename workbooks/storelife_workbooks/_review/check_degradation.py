"""Native checks of a degradation fit, and of what was read from it."""

import math
from collections.abc import Sequence
from functools import cached_property, partial

from storelife.formulas.internal import PathEvidence, PathQuestion
from storelife.messages import Message
from storelife.models import Confidence, Limits, RelativeLimits
from storelife.models.internal import Proof, resting_rate_sd

from . import laws
from .check_bounds import Bounded, check_bounds
from .checker import Checker, Peak, Subject, Table, UncheckableError, number, span
from .concerns import path_asked
from .path_likelihood import PathLikelihood, bent, one_way, speed, tested_start, to_plateau


def _parameters(path: PathEvidence) -> tuple[dict[str, float], dict[str, list[float]]]:
    table = path.fit.parameter_table
    estimates = {name: each.value for name, each in table.items()}
    rate, sigma = abs(estimates.get("lambda", estimates.get("drift", 0.0))), estimates["sigma"]
    sizes = {"lambda": 0.003 * rate, "drift": 0.003 * rate, "sigma": 0.01 * sigma, "initial": 0.01 * sigma}
    sizes |= {
        "lambda_sd": 0.03 * (estimates.get("lambda_sd") or rate),
        "eta_ev": 1e-4,
        "n_rh": 0.01,
        "beta": 1e-3,
        "b_rh": 1e-4,
        "order": 0.01,
        "correlation": 0.02,
        "initial_sd": 0.03 * (estimates.get("initial_sd") or sigma),
        "plateau": 0.003 * abs(estimates.get("plateau", 0.0) - path.fit.initial),
    }
    if path.fit.model.errors == "relative":
        sizes["initial"] *= abs(estimates["initial"])
    return estimates, {
        name: [
            nudge for nudge in (-sizes[name], sizes[name]) if each.lower <= each.value + nudge <= each.upper
        ]
        for name, each in table.items()
        if each.free
    }


def check_degradation(checker: Checker, subject: Subject) -> None:
    for path in subject.evidence(PathEvidence):
        if path.fit.exact:
            raise UncheckableError(Message("copy_readings_lie_exactly"))
        rate = path.fit.model.rate
        if rate == "lognormal" or (rate == "random" and path.records.censored is not None):
            raise UncheckableError(Message("copy_likelihood_is_integral"))
        estimates, steps = _parameters(path)
        key = (subject.called.areas[0], path.fit.loglik, *estimates.items())
        if key not in checker.done:
            starts: list[str] = []
            lay_out = partial(PathLikelihood, subject, path, starts)
            peak = checker.maximum(subject, path.fit.loglik, estimates, steps, path.fit.readings, lay_out)
            checker.done[key] = peak, starts
        peak, starts = checker.done[key]
        for asked in subject.evidence(PathQuestion):
            if asked.unit is not None:
                continue
            answer = _Answer(path, starts, asked, subject.called.name == "DEGRADATION_LIFE")
            if subject.first is not None:
                answer.check_estimate(checker, subject, peak.estimates)
            if subject.rows and subject.options and (confidence := subject.options.confidence):
                answer.check_bounds(checker, subject, peak, confidence)


class _Answer:
    """A mean reading, a life or a reliability, in formulas of the parameters."""

    def __init__(self, path: PathEvidence, starts: list[str], asked: PathQuestion, is_life: bool) -> None:
        self.path, self.starts, self.asked, self.is_life = path, starts, asked, is_life
        self.model, self.found = (
            path.fit.model,
            {name: each.value or 0.0 for name, each in path.fit.estimates(None).items()},
        )
        self.logged = self.model.response == "log"
        self.initial = math.exp(self.found["initial"]) if self.logged else self.found["initial"]
        self.sign, self.limit, slope = 1, 0.0, self.found.get("lambda", 0.0) or self.found.get("drift", 0.0)
        if asked.threshold is not None:
            limits = Limits.around(asked.threshold, self.initial if asked.start is None else asked.start)
            rising = limits.lower is None or (limits.upper is not None and slope > 0)
            self.sign, self.limit = (1, limits.upper or 0.0) if rising else (-1, limits.lower or 0.0)
        self.heading = asked.threshold is None or (self.sign * slope > 0 and bool(is_life or asked.at))

    @cached_property
    def error_of_starts(self) -> float:
        """The mean variance of a unit's first reading, in units of sigma²."""
        data = self.path.records.data()
        first = data.count(data.time == 0)
        followed = (first > 0) & (first < data.sizes)
        return (
            float((1 / first[followed]).mean())
            if self.model.baseline == "measured" and followed.any()
            else 0.0
        )

    def values(self, table: Table, sets: Sequence[dict[str, str]], time: str) -> list[str]:
        """For each set of parameters, the mean reading at this time, or the fraction then past the threshold."""
        asked, records, ln = self.asked, self.path.records, "LN" * self.logged
        tested = {name: float(levels[records.time > 0][0]) for name, levels in records.stresses.items()}
        use = {name: number(getattr(asked.use, name) or level) for name, level in tested.items()}
        speeds, rates = [speed(p, use) for p in sets], [p.get("lambda") or p["drift"] for p in sets]
        starts = [p["initial"] if asked.start is None else f"{ln}({number(asked.start)})" for p in sets]
        g = powers = table.add("G", lambda k: f"{speeds[k]}*{time}^{sets[k].get('beta', 1)}")
        if "plateau" in sets[0]:
            # A unit that starts farther from the plateau has that much farther to go.
            begun = [tested_start(self.path, p, self.starts) for p in sets]
            farther = [
                f"*{to_plateau(self.model, p, start)}/{to_plateau(self.model, p, usual)}"
                * (asked.start is not None)
                for p, start, usual in zip(sets, starts, begun, strict=True)
            ]
            g = table.add("g", lambda k: bent(self.model, sets[k], powers[k], begun[k]) + farther[k])
        if asked.threshold is None:
            return table.add("y", lambda k: f"{'EXP' * self.logged}({starts[k]}+{rates[k]}*{g[k]})")
        follows, limit = 0.0, f"{ln}({number(self.limit)})"
        if isinstance(asked.threshold, RelativeLimits) and asked.start is None:
            follows = asked.threshold.following(self.limit, self.initial, self.logged)
        moved = [
            f"+{number(follows)}*({start}-{number(self.found['initial'])})" * bool(follows)
            for start in starts
        ]
        gaps = table.add("gap", lambda k: f"{self.sign}*({limit}{moved[k]}-{starts[k]})")
        if self.model.process == "wiener":
            drifts = [f"ABS({rate}*{speed})" for rate, speed in zip(rates, speeds, strict=True)]
            widening = speeds if self.model.diffusion == "accelerated" else ["1"] * len(sets)
            mu = table.add("mu", lambda k: f"{gaps[k]}/{drifts[k]}")
            nu = table.add(
                "nu", lambda k: f"SQRT({sets[k]['sigma']}^2*{widening[k]}/({gaps[k]}*{drifts[k]}))"
            )
            return table.add("F", lambda k: laws.tail("dn", time, mu[k], nu[k], survival=False))
        if self.model.process != "path":
            means = table.add("m", lambda k: f"ABS({rates[k]}*{g[k]})")
            change = [one_way(self.model, p, mean) for p, mean in zip(sets, means, strict=True)]
            return table.add("F", lambda k: laws.tail(change[k][0], gaps[k], *change[k][1:], survival=True))
        if self.model.errors == "relative":
            ratios = table.add(
                "ratio", lambda k: f"({starts[k]}+{rates[k]}*{g[k]})/({starts[k]}+{self.sign}*{gaps[k]})"
            )
            return table.add("F", lambda k: f"NORMSDIST({self.sign}*LN({ratios[k]})/{sets[k]['sigma']})")
        ahead = table.add("ahead", lambda k: f"{self.sign}*{rates[k]}*{g[k]}-{gaps[k]}")
        scatter = table.add("variance", lambda k: self._variance(sets[k], g[k], follows))
        # With next to no scatter, every unit crosses within rounding of one moment, so it is the path that is compared.
        # A lambda_sd that is given as 0 rests at a limit just above, and a life allows for that.
        crossing, resting = number(asked.at if self.is_life else 0.5), number(resting_rate_sd(self.path.fit))
        return table.add(
            "F",
            lambda k: (
                f"IF({scatter[k]}>1E-12*{gaps[k]}^2,NORMSDIST({ahead[k]}/SQRT({scatter[k]})),"
                f"IF(ABS({ahead[k]}-NORMSINV({crossing})*SQRT(MAX({scatter[k]},({resting}*{g[k]})^2)))<1E-7*{gaps[k]},"
                f"{crossing},IF({ahead[k]}>0,1,0)))"
            ),
        )

    def _variance(self, p: dict[str, str], g: str, follows: float) -> str:
        noisy = self.model.scatter == "specimen" or not p.keys() & {"lambda_sd", "initial_sd"}
        rate = f"({p.get('lambda_sd', 0)}*{g})"
        variance = f"{rate}^2" + f"+{p['sigma']}^2" * noisy
        if "initial_sd" in p and self.asked.start is None:
            start = f"({p['initial_sd']}*(1-{number(follows)}))"
            return f"{variance}+{start}^2+2*{p.get('correlation', 0)}*{start}*{rate}"
        if not self.starts or self.asked.start is not None:
            return variance
        of_starts = f"{p['start_sd']}^2" if "start_sd" in p else f"VARP({span(self.starts)})"
        return f"{variance}+MAX({of_starts}-{number(self.error_of_starts)}*{p['sigma']}^2,0)*(1-{number(follows)})^2"

    def check_estimate(self, checker: Checker, subject: Subject, p: dict[str, str]) -> None:
        at, reported = number(self.asked.at), subject.reported(subject.first or 0.0)
        if not self.heading:
            return
        (value,) = self.values(checker.table(f"{subject}", 1), [p], reported if self.is_life else at)
        if self.asked.threshold is None:
            checker.equal(Message("copy_mean_reading"), subject, reported, value, "1E-8*ABS({a})+1E-12")
        elif self.is_life:
            checker.equal(Message("copy_fraction_past_threshold"), subject, at, value, "1E-7")
        else:
            checker.equal(Message("copy_reliability"), subject, reported, f"1-{value}", "1E-7")

    def check_bounds(self, checker: Checker, subject: Subject, peak: Peak, confidence: Confidence) -> None:
        fit, asked, row = self.path.fit, self.asked, subject.rows[0]
        given = asked.at, asked.use, confidence, asked.start
        if asked.threshold is None:
            ask = partial(fit.predictions, *given)
        else:
            ask = partial(fit.lives if self.is_life else fit.reliabilities, asked.threshold, *given)
        # The jackknife moves a bound off the profile.
        if self.heading and not any(caution.code == "jackknife_bounds" for caution in row["note"]):
            answer = Bounded(fit, peak, path_asked(asked, self.is_life), ask, self._relation, self._of_starts)
            check_bounds(
                checker, subject, answer, {side: row[side] for side in ("lower", "upper")}, self._is_plain
            )

    def _relation(
        self, table: Table, sets: Sequence[dict[str, str]], bound: str
    ) -> tuple[Message, str, list[str]]:
        at = number(self.asked.at)
        values = self.values(table, sets, bound if self.is_life else at)
        if self.is_life:
            return Message("copy_fraction_at_bound"), at, values
        if self.asked.threshold is not None:
            return Message("copy_value_at_bound"), bound, table.add("R", lambda k: f"1-{values[k]}")
        return Message("copy_value_at_bound"), bound, values

    def _of_starts(self, p: dict[str, str]) -> str:
        """The units' own starts are a normal sample."""
        if "start_sd" not in p:
            return ""
        starts, variance = span(self.starts), f"{p['start_sd']}^2"
        ratio = f"VARP({starts})/{variance}"
        return f"-COUNT({starts})/2*({ratio}-1-LN({ratio})+(AVERAGE({starts})-{p['initial']})^2/{variance})"

    def _is_plain(self, proof: Proof) -> bool:
        """Not where the fit rounds off the corner of max(variance, 0), nor where a Wiener process drifts away,
        nor where a fitted plateau has gone out of sight."""
        plateau = self.path.fit.parameter_table.get("plateau")
        if (plateau.free if plateau else self.model.path != "power") and not all(
            p.get("plateau") for p in proof.points
        ):
            return False
        error, sigma = self.error_of_starts, self.found["sigma"]
        return all(
            self.sign * p.get("drift", self.sign) > 0 or self.asked.threshold is None for p in proof.points
        ) and not any(
            error and abs(p.get("start_sd", 0.0) ** 2 - error * p["sigma"] ** 2) < 0.1 * sigma**2
            for p in proof.points
        )
