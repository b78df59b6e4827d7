"""Times storelife beside its peers, on the same seeded data in one run, with caches off. Prints docs/speed.md's table.

    pip install surpyval lifelines reliability    # and, for R: apt install r-base-core r-cran-survival
    python benchmarks/speed.py

A peer that is not installed is left out. Contenders take turns, since a shared machine's speed drifts.
"""

import contextlib
import io
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import metadata, util
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ordinary_sets import formulas_on_ordinary_sets
from scipy import stats

from storelife import formulas, models
from storelife_workbooks import KINDS, calculate, new_template

Array = NDArray[Any]
K = 8.617333262e-5
Timing = tuple[float, float]
"""Milliseconds, and the log-likelihood reached."""
Turn = Callable[[], Timing]
ROUNDS = 9
CALIBRATED = ("life", "accelerated", "step-stress", "surveillance", "degradation")


@dataclass(frozen=True)
class Sample:
    time: Array
    suspended: Array
    kelvin: Array | None

    @classmethod
    def drawn(cls, law: Any, units: int, accelerated: bool = False) -> "Sample":
        """About 30 % are suspended, at random times."""
        random = np.random.default_rng(units)
        kelvin = np.resize([343.15, 358.15, 373.15], units) if accelerated else None
        scale = 1.0 if kelvin is None else np.exp(0.6 / K * (1 / kelvin - 1 / 358.15))
        life, end = (law.rvs(units, random_state=random) * scale * factor for factor in (1, 1.5))
        return cls(np.minimum(life, end), end < life, kelvin)

    @property
    def rows(self) -> list[list[Any]]:
        columns = {"time": self.time.tolist(), "status": np.where(self.suspended, "S", "F").tolist()}
        columns |= {} if self.kelvin is None else {"temperature (K)": self.kelvin.tolist()}
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def timed(work: Callable[..., float], *arguments: Any) -> Turn:
    """A turn is the median of the runs that fit in a third of a second."""

    def turn() -> Timing:
        times, loglik, end = list[float](), np.nan, time.perf_counter() + 1 / 3
        while time.perf_counter() < end:
            formulas.clear_cache()
            start = time.perf_counter()
            loglik = work(*arguments)
            times.append(time.perf_counter() - start)
        return 1000 * statistics.median(times), loglik

    return turn


def through_call(*arguments: Any) -> float:
    result: Any = formulas.call(*arguments)
    assert not isinstance(result[0][0], formulas.CellError), result
    return next((row[1] for row in result if row[0] == "loglik"), np.nan)


def by_surpyval(sample: Sample, distribution: str) -> float:
    import surpyval

    if sample.kelvin is not None:
        fit = surpyval.WeibullAFT.fit(
            x=sample.time, Z=(1 / (K * sample.kelvin))[:, None], c=sample.suspended * 1
        )
    else:
        fit = getattr(surpyval, {"weibull": "Weibull", "dn": "InverseGaussian"}[distribution]).fit(
            x=sample.time, c=sample.suspended * 1
        )
    return -float(fit.neg_ll())


def by_lifelines(sample: Sample, distribution: str) -> float:
    import lifelines
    import pandas

    if sample.kelvin is None:
        return float(lifelines.WeibullFitter().fit(sample.time, ~sample.suspended).log_likelihood_)
    frame = pandas.DataFrame({"time": sample.time, "failed": ~sample.suspended, "x": 1 / (K * sample.kelvin)})
    return float(lifelines.WeibullAFTFitter().fit(frame, "time", "failed").log_likelihood_)


def by_reliability(sample: Sample, distribution: str) -> float:
    from reliability import ALT_fitters, Fitters

    given = {"failures": sample.time[~sample.suspended], "right_censored": sample.time[sample.suspended]}
    quiet = {"show_probability_plot": False, "print_results": False}
    if sample.kelvin is None:
        return float(Fitters.Fit_Weibull_2P(**given, **quiet).loglik)
    given |= {
        "failure_stress": sample.kelvin[~sample.suspended],
        "right_censored_stress": sample.kelvin[sample.suspended],
    }
    return float(ALT_fitters.Fit_Weibull_Exponential(**given, **quiet, show_life_stress_plot=False).loglik)


def by_scipy(sample: Sample, distribution: str) -> float:
    family: Any = stats.weibull_min if distribution == "weibull" else stats.invgauss
    law = family(*family.fit(stats.CensoredData.right_censored(sample.time, sample.suspended), floc=0))
    return float(np.where(sample.suspended, law.logsf(sample.time), law.logpdf(sample.time)).sum())


def by_survreg(sample: Sample) -> Timing:
    script = f"""
    library(survival); d <- read.table(commandArgs(TRUE)[1])
    fit <- function() survreg(Surv(V1, V2) ~ {"1" if sample.kelvin is None else "V3"}, d, dist = "weibull")
    loglik <- fit()$loglik[2]; n <- max(1, 20000 %/% nrow(d))
    cat(system.time(for (i in 1:n) fit())[3] * 1000 / n, format(loglik, digits = 15))"""
    with tempfile.TemporaryDirectory() as folder:
        x = [] if sample.kelvin is None else [1 / (K * sample.kelvin)]
        np.savetxt(data := Path(folder, "data.txt"), np.column_stack([sample.time, ~sample.suspended, *x]))
        (source := Path(folder, "fit.R")).write_text(script)
        milliseconds, loglik = subprocess.run(
            ["Rscript", source, data], capture_output=True, check=True
        ).stdout.split()
    return float(milliseconds), float(loglik)


PEERS = {"surpyval": by_surpyval, "lifelines": by_lifelines, "reliability": by_reliability, "scipy": by_scipy}


def peers(sample: Sample, distribution: str, *names: str) -> dict[str, Turn]:
    found = {
        name: timed(PEERS[name], sample, distribution)
        for name in names
        if name in PEERS and util.find_spec(name)
    }
    return found | (
        {"survreg": partial(by_survreg, sample)} if "survreg" in names and shutil.which("Rscript") else {}
    )


def race(work: str, ours: Turn, theirs: dict[str, Turn], goal: float) -> None:
    """`goal` is how many times faster than the fastest peer we mean to be. R counts only where it is alone."""
    with contextlib.redirect_stdout(io.StringIO()):
        rounds = np.array([[turn() for turn in (ours, *theirs.values())] for _ in range(ROUNDS + 1)])[1:]
    times, logliks = rounds[:, :, 0], rounds[0, :, 1]
    rivals = [k for k, name in enumerate(theirs, 1) if name != "survreg" or len(theirs) == 1]
    ratios = times[:, rivals].min(axis=1) / times[:, 0] if rivals else np.full(ROUNDS, np.nan)
    verdict = "no peer" if not rivals else "met" if np.median(ratios) >= goal else "**missed**"
    low, middle, high = np.quantile(ratios if goal >= 1 else 1 / ratios, [0, 0.5, 1])
    words, wanted = ("faster", f"at least {goal:g}") if goal >= 1 else ("as long", f"at most {1 / goal:g}")
    own, *others = (f"{each:.3g}" if each < 1000 else f"{each:.0f}" for each in np.median(times, axis=0))
    ahead = max(logliks[1:] - logliks[0], default=np.nan)
    cells = (
        work,
        own,
        ", ".join(f"{name} {each}" for name, each in zip(theirs, others, strict=True)),
        "" if np.isnan(ahead) else f"{ahead:.0e}",
        f"{middle:.3g} times {words} ({low:.3g} to {high:.3g})",
        f"{wanted}: {verdict}",
    )
    print(f"| {' | '.join(cells)} |", flush=True)


def importing(module: str, compiled: str) -> Timing:
    """With compiled files at hand, as after any installation."""
    script = f"import time; start = time.perf_counter(); import {module}; print(time.perf_counter() - start)"
    command = [sys.executable, "-E", "-X", f"pycache_prefix={compiled}", "-c", script]
    return 1000 * float(subprocess.check_output(command)), np.nan


def fit_alone(sample: Sample) -> float:
    return models.fit_life(models.LifeData.of(sample.time, suspended=sample.suspended), "weibull").loglik


def one_pass(sample: Sample) -> Callable[[], float]:
    """The Weibull log-likelihood once, in plain NumPy, with no derivative. It is no fit, so it reports none."""
    failed = ~sample.suspended

    def loglik() -> float:
        z = 2 * (np.log(sample.time) - 6.9)
        assert np.isfinite(z[failed].sum() - np.exp(z).sum())
        return np.nan

    return loglik


def seconds(work: Callable[..., object], *arguments: Any) -> float:
    """With no fit cached."""
    formulas.clear_cache()
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def waits() -> None:
    """What a user waits for: one formula, and a workbook after an edit of its data."""
    times = sorted((seconds(formulas.call, *each), each[0]) for each in formulas_on_ordinary_sets(200))
    print("\n| Work | Seconds | Goal |\n|" + " --- |" * 3)
    print(
        f"| Median of {len(times)} formulas on 200 ordinary data sets | {times[len(times) // 2][0]:.3f} | |"
    )
    print(f"| The slowest of them, a `{times[-1][1]}` | {times[-1][0]:.2f} | 2 |")
    with tempfile.TemporaryDirectory() as folder:
        for kind in KINDS:
            for settings in [None, *["bounds=likelihood"] * (kind in CALIBRATED)]:
                new_template(
                    kind,
                    path := Path(folder, f"{kind}{bool(settings)}.xlsx"),
                    example=True,
                    settings=settings,
                )
                middle = statistics.median(seconds(calculate, path) for _ in range(9))
                print(
                    f"| Recalculating the `{kind}` example, {settings or 'as it is'} | {middle:.2f} | 0.5 |",
                    flush=True,
                )


def main() -> None:
    warnings.simplefilter("ignore")
    os.environ["MPLBACKEND"] = "agg"
    versions = ", ".join(
        f"{name} {metadata.version(name)}" for name in ("numpy", *PEERS) if util.find_spec(name)
    )
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {versions}\n")
    print(
        "| Work | storelife, ms | Peers, ms | Best peer's loglik less ours | Ratio | Goal |\n|" + " --- |" * 6
    )
    weibull, dn, python = stats.weibull_min(2, scale=1000), stats.invgauss(0.25, scale=4000), list(PEERS)
    plain, hot, diffusion, few = (
        Sample.drawn(weibull, 100),
        Sample.drawn(weibull, 150, True),
        Sample.drawn(dn, 100),
        Sample.drawn(weibull, 20),
    )
    race(
        "Weibull, 100 units, Wald table",
        timed(through_call, "LIFE_FIT", plain.rows, "weibull", "bounds=wald"),
        peers(plain, "weibull", *python, "survreg"),
        15,
    )
    race(
        "The same, beside R",
        timed(through_call, "LIFE_FIT", plain.rows, "weibull", "bounds=wald"),
        peers(plain, "weibull", "survreg"),
        1,
    )
    race("The same fit alone, beside R", timed(fit_alone, plain), peers(plain, "weibull", "survreg"), 1)
    race(
        "Weibull-Arrhenius, 150 units, Wald table",
        timed(through_call, "ALT_FIT", hot.rows, "weibull", "bounds=wald"),
        peers(hot, "weibull", *python[:3], "survreg"),
        25,
    )
    race(
        "DN, 100 units, Wald table",
        timed(through_call, "DN_FIT", diffusion.rows, "bounds=wald"),
        peers(diffusion, "dn", "surpyval", "scipy"),
        20,
    )
    race(
        "Weibull, 100 units, profile table",
        timed(through_call, "LIFE_FIT", plain.rows, "weibull"),
        peers(plain, "weibull", "surpyval"),
        1,
    )
    calibrated = timed(
        through_call, "LIFE_QUANTILE", few.rows, "weibull", 0.1, "bounds=calibrated; sides=lower"
    )
    race("Weibull, 20 units, calibrated bound", calibrated, peers(few, "weibull", "surpyval"), 1 / 3)
    for units in (10_000, 1_000_000):
        sample = Sample.drawn(weibull, units)
        race(
            f"Weibull, {units:,} units, model layer",
            timed(fit_alone, sample),
            peers(sample, "weibull", "survreg"),
            5,
        )
    race(
        "The same million, beside one likelihood pass",
        timed(fit_alone, sample),
        {"one pass": timed(one_pass(sample))},
        1 / 15,
    )
    with tempfile.TemporaryDirectory() as compiled:
        ours, special = (
            partial(importing, name, compiled) for name in ("storelife.formulas", "scipy.special")
        )
        race("Importing `storelife.formulas`", ours, {"scipy.special": special}, 1 / 1.5)
    tracemalloc.start()
    fit_alone(sample)
    print(
        f"\nThe fit of a million units allocates at most {tracemalloc.get_traced_memory()[1] / 1e6:.0f} "
        "MB; the goal is 300."
    )
    tracemalloc.stop()
    waits()


if __name__ == "__main__":
    main()
