"""What the templates for readings share: limits as text and as lines, and filling the data sheet."""

from storelife.formulas._reader.readings import ReadingRecords

from . import settings as s
from .charts import Series
from .page import Page
from .spec import Filling, Text
from .working import Block, as_option, first_number, joined

READINGS = Text("Readings", "读数")
NEEDS_LIMIT = (
    "COUNT(in_lower,in_upper)>0",
    Text("Enter a lower or an upper limit below.", "请在下方输入下限或上限。"),
)


def filled(records: ReadingRecords) -> Filling:
    columns = {
        "time": records.time.tolist(),
        "value": records.value.tolist(),
        **s.stress_columns(records.stresses, records.scale),
    }
    if records.unit is not None:
        columns["unit"] = records.unit.tolist()
    return Filling(
        {**columns},
        {"unit": records.time_unit, "scale": records.scale},
        cautions=records.cautions,
        statement=records.statement,
        value_unit=records.sources["value"].stated_unit,
    )


def limit_text(page: Page) -> str:
    """Each side by its own sign, so that limits typed the wrong way round are refused and not swapped."""
    sides = (
        f'IF(in_{key}="","","{sign}"&{as_option(f"in_{key}")})'
        for key, sign in (("lower", ">="), ("upper", "<="))
    )
    return page.working.value(Text("Limits", "限值"), "TRIM(" + '&" "&'.join(sides) + ")")


def limit_words(page: Page) -> str:
    both = joined(page.say(Text("{a} to {b}", "{a} 至 {b}")), a="in_lower", b="in_upper")
    return f'IF(in_lower="","≤ "&in_upper,IF(in_upper="","≥ "&in_lower,{both}))'


def limit_lines(page: Page, lower: str, upper: str, end: str) -> list[Series]:
    lines = page.working.columns(
        Text("Limits", "限值"),
        2,
        {
            "time": lambda i: end if i else "0",
            "lower": lambda _: first_number(lower, upper, "0"),
            "upper": lambda _: first_number(upper, lower, "0"),
        },
    )
    return [
        Series(page.say(Text("Limit", "限值")), lines.column(0), lines.column(1), "limit"),
        Series("", lines.column(0), lines.column(2), "limit"),
    ]


def evenly_chosen(page: Page, column: str, count: int) -> Block:
    """Row numbers for a chart that draws at most `count` of a column's rows."""
    rows = page.value(Text("Rows of data", "数据行数"), f"MAX(1,COUNTA({column}))", "1")
    return page.working.columns(
        Text("Rows drawn", "绘图所取的行"), count, {"row": lambda i: f"1+INT({i}*({rows}-1)/{count - 1}+0.5)"}
    )
