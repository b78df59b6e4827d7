"""The template that finds which parameter degrades."""

from dataclasses import replace
from typing import Any

from storelife.formulas import _examples
from storelife.formulas._reader.column import joined
from storelife.formulas._reader.grid import Grid
from storelife.formulas._reader.parameters import read_parameters
from storelife.formulas._reader.readings import ReadingRecords
from storelife.messages import Words

from . import settings as s
from .charts import Axis, Series
from .inputs import input_rows
from .page import Page
from .readings import READINGS, evenly_chosen, limit_lines
from .spec import ANY_NUMBER, Filling, Template, Text
from .working import first_number

_PARAMETERS, _DRAWN = 6, 200


def _statement(records: dict[str, ReadingRecords]) -> tuple[Words, ...]:
    first = next(iter(records.values()))
    values = replace(joined([each.sources["value"] for each in records.values()]), unit="")
    return replace(first, table=replace(first.table, columns=first.sources | {"value": values})).statement()


def _load(grid: Grid) -> Filling:
    records, _ = read_parameters(grid, None)
    rows: dict[int, dict[str, Any]] = {}
    for k, each in enumerate(records.values()):
        columns = {
            "time": each.time.tolist(),
            f"parameter {k}": each.value.tolist(),
            **s.stress_columns(each.stresses, each.scale),
        }
        if each.unit is not None and each.sources.keys() & {"unit", "batch", "serial"}:
            columns["unit"] = each.unit.tolist()
        for i, row in enumerate(each.sources["value"].rows.tolist()):
            rows.setdefault(row, {}).update({key: cells[i] for key, cells in columns.items()})
    first = next(iter(records.values()))
    keys = {key for row in rows.values() for key in row}
    return Filling(
        {key: [rows[row].get(key) for row in sorted(rows)] for key in keys},
        {"unit": first.time_unit, "scale": first.scale},
        [[name, None, None] for name in records],
        cautions=first.cautions,
        statement=lambda: _statement(records),
    )


def _example() -> Filling:
    source = Text(
        "Example: a gyroscope, from Zhang et al. (2020), doi 10.7643/issn.1672-9242.2020.05.018.",
        "示例：某陀螺仪，取自 Zhang 等（2020），doi 10.7643/issn.1672-9242.2020.05.018。",
    )
    return replace(
        _load(Grid.of(_examples.gyro_readings(), "data")), extra=_examples.gyro_limits()[1:], source=source
    )


def _build(page: Page) -> None:
    count = max(_PARAMETERS, len(page.filling.extra))
    page.heading(
        Text("Parameters and their limits: give either limit, or both", "参数及其限值：上下限至少填一个")
    )
    for j, title in enumerate((Text("parameter", "参数"), Text("lower", "下限"), Text("upper", "上限"))):
        page.document.put(page.sheet, page.row, j, page.say(title), "header_right" if j else "header")
    limits = input_rows(
        page.document,
        page.sheet,
        page.row + 1,
        (None, ANY_NUMBER, ANY_NUMBER),
        page.filling.extra,
        count,
        page.lang,
    )
    page.row += count + 1
    page.document.book.define_name("limits", f"={limits.area._replace(top=limits.area.top - 1).reference}")
    page.begin(
        [
            (
                f"COUNT({limits.column(1)},{limits.column(2)})>0",
                Text("Name the parameters below, and give their limits.", "请在下方填写参数名称及其限值。"),
            )
        ],
        {f"parameter {k}": f'{limits.at(k)}&""' for k in range(count)},
    )
    ranking = page.call("SENSITIVE_PARAMETERS", "data,limits", (count + 1, 7))
    page.problem(
        f'IF({page.ready},IF(ISERROR({ranking.at(0)}),"",IF(ISNUMBER({ranking.at(1, 1)}),"",{ranking.at(1, 6)})),"")'
    )
    page.answer(
        Text(
            "The parameter most sensitive to the environment is {name}, with a deviation degree of {degree}.",
            "对环境最敏感的参数是 {name}，其偏离度为 {degree}。",
        ),
        [
            f'IF({ranking.at(i, 6)}="","",{ranking.at(i)}&": "&{ranking.at(i, 6)})'
            for i in range(1, min(count, 30) + 1)
        ],
        name=ranking.at(1),
        degree=page.shown(ranking.at(1, 1)),
    )
    page.table(
        Text("Ranking", "排序"),
        [[ranking.at(i, j) for j in (0, 1, 4, 5, 6)] for i in range(1, count + 1)],
        (
            Text("Deviation degree", "偏离度"),
            Text("Readings", "读数个数"),
            Text("Out of limits", "超限个数"),
            s.ESTIMATES[3],
        ),
    )
    work, data = page.working, page.data
    bars = work.columns(
        Text("Ranking", "排序"),
        count,
        {
            "parameter": lambda i: f'IF({page.ok},{ranking.at(i + 1)},"")',
            "degree": lambda i: first_number(ranking.at(i + 1, 1), "0"),
        },
    )
    page.bars(Text("Deviation degree", "偏离度"), bars.column(0), bars.column(1))

    # Not MATCH by name, which would take * and ? in a name for wildcards.
    place = page.value(
        Text("Its place among the parameters", "该参数的序号"),
        "MAX(1," + ",".join(f"{k + 1}*(TRIM({limits.at(k)})={ranking.at(1)})" for k in range(count)) + ")",
        "1",
    )
    times = data.column("time")
    column = f"{len(page.template.fields)}+{place}"
    picked = evenly_chosen(page, times, _DRAWN)

    def reading(i: int) -> str:
        return f"INDEX({data.body.area.reference},{picked.at(i)},{column})"

    drawn = work.columns(
        Text("Readings of the most sensitive parameter", "最敏感参数的读数"),
        _DRAWN,
        {
            "time": lambda i: f"IF(ISNUMBER({reading(i)}),N(INDEX({times},{picked.at(i)})),0)",
            "value": lambda i: first_number(reading(i), reading(0), "0"),
        },
    )
    lower, upper = (f"INDEX({limits.column(j)},{place})" for j in (1, 2))
    lines = limit_lines(page, lower, upper, f"MAX({drawn.column(0)})")
    page.scatter(
        Text("The most sensitive parameter and its limits", "最敏感参数的读数与限值"),
        Axis(page.say(s.AXIS_TIME), {"min": 0}),
        Axis(page.say(s.AXIS_VALUE)),
        Series(page.say(READINGS), drawn.column(0), drawn.column(1), "points"),
        *lines,
    )


TEMPLATE = Template(
    Text("Screening of parameters", "敏感参数筛选"),
    Text(
        "Which of several parameters moves most towards its limits.", "从多个性能参数中找出向限值偏离最多者。"
    ),
    Text(
        "One row for each time that a unit was read, and one column for each parameter. The parameters "
        "take their names from the first sheet. Leave a missed reading blank.",
        "每行是某样本的一次检测，每列一个参数。参数名称取自第一页。缺测的读数留空。",
    ),
    (replace(s.TIME_UNIT, default="d"), s.SCALE),
    (s.UNIT, s.TIME, s.TEMPERATURE, s.RH),
    _load,
    _example,
    _build,
)
