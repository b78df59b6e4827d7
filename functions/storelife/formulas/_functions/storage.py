"""What a store's varying conditions amount to."""

from dataclasses import replace

import numpy as np

from ...messages import Message
from ...models import BOLTZMANN_EV, Caution, EquivalentStorage, Estimate, StorageLog
from ...models import equivalent_storage as equivalent
from .. import _examples
from .._cache import witness
from .._errors import InputError
from .._figures import others as figures
from .._options import Option, Options, show
from .._reader import dates, values
from .._reader.grid import Grid
from .._reader.storage_log import LogRecords, read_log, with_equal_steps
from .._reader.units import from_kelvin
from .._registry import Argument, function
from .._results import Rows, table_result
from .stress_fits import SIGN_OF_N

_MATERIAL_RISE = 0.5
"""In kelvin: about 5 % of a life."""
_MOST_IN_GAPS, _STEPS_TO_A_GAP = 0.2, 8
"""Of the time. With fewer steps to each gap, a log is a list of changes and has none."""


def _about_last_reading(records: LogRecords, found: EquivalentStorage) -> list[Caution]:
    """It has no next reading to hold until, which matters in a short log that ends hot."""
    if records.kind == "duration":
        return []
    before, last = records.stresses["temperature"][np.argsort(records.clock, kind="stable")[-2:]]
    steps, kelvin = np.asarray(records.log.duration), np.asarray(records.log.temperature)
    longer = StorageLog(np.append(steps, np.median(steps[steps > 0])), np.append(kelvin, last))
    rise = equivalent(longer, found.ea_ev).temperature - found.temperature
    return [Caution.of("call_log_last_reading", rise=rise)] * bool(last != before and rise > _MATERIAL_RISE)


def _about_gaps(records: LogRecords, duration: float) -> tuple[Caution, ...]:
    if not (gaps := records.log.gaps):
        return ()
    start, length = max(gaps, key=lambda gap: gap[1])
    share = 100 * sum(each for _, each in gaps) / duration
    when = dates.shown(start) if records.kind == "date" else f"{start:g}"
    return (Caution.of("call_log_gaps", gaps=len(gaps), percent=share, longest=length, start=when),)


@function(
    "Storage",
    "table",
    Argument(
        "log",
        "A table with duration or date, temperature, and as needed rh. A dated reading holds until the next.",
        None,
        table="log",
    ),
    Argument("ea_ev", "The activation energy, in eV.", values.energy),
    options=(
        Option(
            "n",
            f"The humidity exponent; without it, rh is only the mean. {SIGN_OF_N} A positive n is read as negative.",
        ),
        Option(
            "reference_temp",
            "Adds equivalent_time: the time at this temperature that ages as much.",
            values.temperature,
        ),
        Option("reference_rh", "With n, the humidity that goes with reference_temp.", values.humidity),
        Option(
            "life",
            "The life at the reference conditions, in the log's time unit. Adds life_used, a fraction.",
        ),
        Option(
            "max_gap", "A longer step between stamps is reported as a gap: three median steps by default."
        ),
        show(chart="the log beside its equivalent", used="the life used as time goes on"),
    ),
    example=lambda: (_examples.store_year(), 0.6, "reference_temp=20; life=3650"),
)
def equivalent_storage(log: Grid, ea_ev: float, options: Options) -> Rows:
    """The constant temperature and rh that age a product as much as the log did, and its duration (days, for dates)."""
    records = witness(read_log(log, options["max_gap"]))
    found = equivalent(records.log, ea_ev, options["n"])
    about_rh = (
        [Caution.of("call_log_without_humidity")]
        if found.rh is None
        else [Caution.of("call_mean_humidity_only")] * (not found.n)
    )
    if (options["n"] or 0) > 0:
        about_rh.append(Caution.of("n_sign", typed=options["n"], used=-options["n"]))
    entries: dict[str, Estimate | float] = {
        "temperature": from_kelvin(found.temperature, records.scale),
        "rh": Estimate(found.rh and 100 * found.rh, cautions=tuple(about_rh)),
        "duration": found.duration,
    }
    for name, needs in (
        ("life", "reference_temp"),
        ("reference_rh", "reference_temp"),
        ("reference_rh", "n"),
    ):
        if options[name] is not None and options[needs] is None:
            raise InputError(Message("call_option_needs_another", option=name, needs=needs))
    if options["reference_temp"]:
        reference = options["reference_temp"].kelvin(records.scale, "options, reference_temp")
        time = entries["equivalent_time"] = found.time_at(reference, options["reference_rh"])
        if (life := options["life"]) is not None:
            if life <= 0:
                raise InputError(Message("call_life_not_positive", option="life"), "#NUM!")
            entries["life_used"] = Estimate(
                time / life, cautions=(Caution.of("call_life_used_up"),) * (time >= life)
            )
    entries |= {
        "mean_temperature": from_kelvin(found.mean_temperature, records.scale),
        "gaps": len(records.log.gaps),
    }
    unused = options.unused("max_gap", Message("with_stamps")) * (records.kind == "duration")
    noted = *_about_gaps(records, found.duration), *_about_last_reading(records, found)
    result = table_result(entries, (*noted, *unused, *records.cautions))
    used = share.value if isinstance(share := entries.get("life_used"), Estimate) else None
    shows = {
        "chart": lambda: figures.storage_log(records, found),
        "used": lambda: figures.life_used(records, found, used),
    }
    return replace(result, shows=shows)


@function(
    "Storage",
    "number",
    Argument(
        "log", "As for EQUIVALENT_STORAGE; or only temperatures, read at equal intervals.", None, table="log"
    ),
    options=(
        Option(
            "ea",
            "The activation energy: by default 0.8617 eV, which is 83.144 kJ/mol.",
            values.energy,
            10_000 * BOLTZMANN_EV,
        ),
    ),
    example=lambda: (_examples.store_year(),),
)
def mean_kinetic_temp(log: Grid, options: Options) -> float:
    """The mean kinetic temperature, in the log's own unit. EQUIVALENT_STORAGE also gives notes on the log."""
    records = witness(read_log(with_equal_steps(log)))
    found, gaps = equivalent(records.log, witness(options)["ea"], None), records.log.gaps
    # A bare number has no note to carry these.
    unsafe = [each for each in records.cautions if each.severity == "unsafe"]
    if grave := unsafe + _about_last_reading(records, found):
        raise InputError(Message("call_log_unsafe", en=grave[0].text("en"), zh=grave[0].text("zh")))
    share = sum(length for _, length in gaps) / found.duration
    if share > _MOST_IN_GAPS and records.clock.size > _STEPS_TO_A_GAP * len(gaps):
        raise InputError(Message("call_log_mostly_gaps", percent=100 * share, ea=found.ea_ev))
    return from_kelvin(found.temperature, records.scale)
