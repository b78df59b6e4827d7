"""The template for a step-stress test."""

import math
from dataclasses import replace

from storelife.formulas.internal import (
    PROBABILITY,
    STEPS,
    Grid,
    InputError,
    examples,
    read_life,
    read_steps,
    time_unit_name,
)
from storelife.messages import Message

from . import accelerated, life
from . import settings as s
from .spec import (
    POSITIVE,
    Call,
    Chart,
    Data,
    Field,
    Filling,
    InputBlock,
    Rule,
    Setting,
    Table,
    Template,
    estimate,
    options,
)

_PROFILE = Field("profile", Message("field_profile"))
_STEP_FIELDS = (
    _PROFILE,
    Field("duration", Message("field_duration"), POSITIVE, "unit"),
    s.TEMPERATURE,
    s.RH,
    accelerated.STRESS,
)


def _load(grid: Grid) -> Filling:
    records = read_life(grid, by_profile=True)
    if records.totals or records.entry is not None:
        raise InputError(Message("steps_need_plain_times"))
    return s.filled(
        records,
        life.unit_columns(records)
        | ({} if records.profile is None else {"profile": records.profile.tolist()}),
    )


def _load_steps(grid: Grid, filling: Filling) -> None:
    steps, unit = read_steps(grid), filling.settings.get("unit")
    if unit and steps.time_unit and unit != steps.time_unit:
        problem = Message(
            "read_other_unit_than_time", own=time_unit_name(steps.time_unit), unit=time_unit_name(unit)
        )
        raise InputError(Message("read_at", place=grid.name, problem=problem))
    columns = s.stress_columns(steps.stresses, steps.scale) | {
        "profile": [name or None for name in steps.profile.tolist()],
        "duration": [each if math.isfinite(each) else None for each in steps.duration.tolist()],
    }
    filling.extra = list(
        zip(*(columns.get(field.key, [None] * steps.duration.size) for field in _STEP_FIELDS), strict=True)
    )
    filling.settings |= {"unit": unit or steps.time_unit, "scale": steps.scale}
    filling.cautions = (*filling.cautions, *steps.cautions)


def _example() -> Filling:
    lives, steps = examples.stepped_test()
    _load_steps(Grid.of(steps, "steps"), filling := _load(Grid.of(lives, "data")))
    return s.example(filling, Message("example_step_stress"), temperature=25)


def _template(rows: int) -> Template:
    answer = Call("STEP_STRESS_LIFE", "data,steps,{distribution},{use}", "{asked}&" + options("p"))
    models = {name: words for name, words in accelerated.MODELS.items() if name != "segmented"}
    needs = [
        ("COUNT({steps.temperature},{steps.rh},{steps.stress})>0", Message("prompt_steps")),
        *accelerated.ANSWER.needs,
    ]
    return Template(
        Message("template_step_stress"),
        Data("life", _load, _example, (_PROFILE, *life.FIELDS), Message("guide_step_stress")),
        settings=(s.USE_TEMPERATURE, s.TIME_UNIT, accelerated.DISTRIBUTION, s.P),
        groups={
            s.STORAGE: (s.SCALE, s.USE_HUMIDITY, accelerated.USE_STRESS),
            s.MODEL: (
                Setting("model", Message("setting_model"), Rule(models)),
                s.SHAPE,
                s.KNOWN_EA,
                accelerated.KNOWN_N,
            ),
            s.BOUNDS: (s.CONFIDENCE, s.SIDES, s.METHOD),
            **s.REPORT_GROUP,
        },
        working={
            "asked": options("model", "shape", "ea", "n", "confidence", "sides", "bounds"),
            "use": options("temperature", "rh", "stress"),
            "life": answer,
            "reach": replace(answer, columns="text", when="TRUE", show="extrapolation"),
            "fit": Call("STEP_STRESS_FIT", "data,steps,{distribution}", "{asked}", 9, when="TRUE"),
        },
        answer=accelerated.ANSWER._replace(needs=needs),
        tables=[
            Table(
                s.RESULTS,
                s.ESTIMATES,
                [
                    estimate(Message("label_life_in_storage"), "life", note=False),
                    *accelerated.COEFFICIENTS,
                    life.UNITS,
                ],
            )
        ],
        charts=[Chart("life", PROBABILITY), Chart("life", STEPS, "steps")],
        block=InputBlock("steps", Message("heading_steps"), _STEP_FIELDS, rows, load=_load_steps),
        grown=_template,
    )


TEMPLATE = _template(8)
