"""Applies a function of single values to each element of an array, as Excel does.

The engine does not: it takes SUMPRODUCT(--ISNUMBER(A1:A9)) to be 0, with no error. So an array reaches
one of its functions only if that function is listed here, and the lists say how.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from .._xlsx.addresses import Area
from .values import as_rows, new_engine

_NA = {"type": "Error", "kind": "Na"}
_SINGLE = """
ABS ACOS ACOSH ASIN ASINH ATAN ATAN2 ATANH CEILING CEILING.MATH CHAR CLEAN CODE COMBIN CONCATENATE COS COSH DATE
DATEDIF DATEVALUE DAY DAYS DEGREES EDATE EOMONTH ERF ERFC ERROR.TYPE EVEN EXACT EXP FACT FIND FIXED FLOOR FLOOR.MATH
GAMMA GAMMALN HOUR IFS INT ISBLANK ISERR ISERROR ISEVEN ISLOGICAL ISNA ISNONTEXT ISNUMBER ISODD ISTEXT LEFT LEN LN LOG
LOG10 LOWER MID MINUTE MOD MONTH MROUND NOT NUMBERVALUE ODD POWER PROPER QUOTIENT RADIANS REPLACE REPT RIGHT ROUND
ROUNDDOWN ROUNDUP SEARCH SECOND SIGN SIN SINH SQRT STANDARDIZE SUBSTITUTE SWITCH TAN TANH TEXT TIME TRIM TRUNC UPPER
VALUE WEEKDAY YEAR BETA.DIST BETA.INV BINOM.DIST CHISQ.DIST CHISQ.DIST.RT CHISQ.INV CHISQ.INV.RT CHIINV EXPON.DIST
F.DIST F.DIST.RT F.INV F.INV.RT GAMMA.DIST GAMMA.INV LOGNORM.DIST LOGNORM.INV NORM.DIST NORM.INV NORM.S.DIST NORM.S.INV
NORMDIST NORMINV NORMSDIST NORMSINV POISSON.DIST T.DIST T.DIST.2T T.DIST.RT T.INV T.INV.2T WEIBULL WEIBULL.DIST
"""
_REDUCING = """
AGGREGATE AND AVEDEV AVERAGE AVERAGEA COLUMNS CONCAT CORREL COUNT COUNTA COUNTBLANK COVAR COVARIANCE.P COVARIANCE.S
DEVSQ GEOMEAN HARMEAN INTERCEPT IRR KURT MAX MAXA MEDIAN MIN MINA MODE MODE.SNGL NPV OR PEARSON PRODUCT ROWS RSQ SKEW
SLOPE STDEV STDEV.P STDEV.S STDEVP STEYX SUBTOTAL SUM SUMPRODUCT SUMSQ SUMXMY2 SUMX2MY2 SUMX2PY2 T.TEST F.TEST TEXTJOIN
TRIMMEAN VAR VAR.P VAR.S VARP XOR MDETERM
"""
_SHAPING = """
CHOOSECOLS CHOOSEROWS DROP FILTER FREQUENCY GROWTH HSTACK IF IFERROR IFNA INDIRECT LET LINEST LOGEST MINVERSE MMULT
OFFSET SEQUENCE SORT SORTBY TAKE TOCOL TOROW TRANSPOSE TREND UNIQUE VSTACK ROW COLUMN
"""
_CRITERIA, _EVERY = range(1, 255, 2), range(255)
SINGLE_ARGUMENTS: dict[str, range | tuple[int, ...]] = {
    **dict.fromkeys(_SINGLE.split(), _EVERY),
    **dict.fromkeys((_REDUCING + _SHAPING).split(), ()),
    **dict.fromkeys(
        (
            "MATCH",
            "XMATCH",
            "LOOKUP",
            "XLOOKUP",
            "CHOOSE",
            "RANK",
            "RANK.EQ",
            "RANK.AVG",
            "FORECAST",
            "FORECAST.LINEAR",
        ),
        (0,),
    ),
    **dict.fromkeys(
        (
            "COUNTIF",
            "SUMIF",
            "AVERAGEIF",
            "SMALL",
            "LARGE",
            "PERCENTILE",
            "PERCENTILE.INC",
            "PERCENTILE.EXC",
            "QUARTILE",
            "QUARTILE.INC",
        ),
        (1,),
    ),
    **dict.fromkeys(("SUMIFS", "AVERAGEIFS", "MAXIFS", "MINIFS"), range(2, 255, 2)),
    **dict.fromkeys(("VLOOKUP", "HLOOKUP"), (0, 2)),
    "COUNTIFS": _CRITERIA,
    "INDEX": (1, 2),
}
"""For each function that may be given an array: the places of the arguments that take single values."""
MAY_GIVE_ARRAY = frozenset(_SHAPING.split()) - {"IF", "IFERROR", "IFNA", "ROW", "COLUMN"}
PASSES_ARRAYS = frozenset(("IF", "IFERROR", "IFNA", "INDEX", "XLOOKUP", "CHOOSE", "ROW", "COLUMN"))

_QUICK: dict[str, Callable[[Any], bool]] = {
    "ISNUMBER": lambda value: type(value) in (int, float),
    "ISTEXT": lambda value: isinstance(value, str),
    "ISBLANK": lambda value: value is None,
    "ISERROR": lambda value: isinstance(value, dict),
}


@cache
def engine_knows(name: str) -> bool:
    engine = new_engine()
    engine.add_sheet("s")
    try:
        engine.set_formula("s", 1, 1, f"={name}()")
        result = engine.evaluate_cell("s", 1, 1)
    except Exception as error:
        return "#NAME?" not in str(error)
    return not (isinstance(result, dict) and result.get("kind") in ("Name", "Error"))


def _broadcast(rows: list[list[Any]], i: int, j: int) -> Any:
    row, column = i * (len(rows) > 1), j * (len(rows[0]) > 1)
    return rows[row][column] if row < len(rows) and column < len(rows[0]) else _NA


def each(name: str, arguments: tuple[Any, ...], in_1904: bool) -> Any:
    """One formula for each element, in an engine of its own."""
    grids = [as_rows(argument) for argument in arguments]
    if name in _QUICK and len(grids) == 1:
        return [[_QUICK[name](cell) for cell in row] for row in grids[0]]
    single = [k for k in range(len(grids)) if k in SINGLE_ARGUMENTS[name]]
    height, width = max(len(grids[k]) for k in single), max(len(grids[k][0]) for k in single)
    places = [(i, j) for i in range(height) for j in range(width)]
    engine = new_engine(in_1904)
    for k, rows in enumerate(grids):
        engine.add_sheet(f"a{k}_")
        engine.set_values_batch(
            f"a{k}_", 1, 1, [[_broadcast(rows, i, j)] for i, j in places] if k in single else rows
        )

    def formula(row: int) -> str:
        areas = (
            Area.cell(f"a{k}_", row, 1) if k in single else Area(f"a{k}_", 1, 1, len(g), len(g[0]))
            for k, g in enumerate(grids)
        )
        return f"=SL_KEEP({row - 1},{name}({','.join(area.reference for area in areas)}))"

    results: list[Any] = [{"type": "Error", "kind": "Value"}] * len(places)

    def keep(index: float, value: Any) -> float:
        results[int(index)] = value
        return 0.0

    engine.register_function("SL_KEEP", keep, min_args=2, max_args=2)
    engine.add_sheet("out")
    engine.set_formulas_batch("out", 1, 1, [[formula(row)] for row in range(1, len(places) + 1)])
    engine.evaluate_all()
    if name == "CHOOSE" and height == 1 < width:
        # CHOOSE({1,2}, a, b) is the old way to put columns side by side.
        columns = [as_rows(result) for result in results]
        return [[_broadcast(column, i, 0) for column in columns] for i in range(max(map(len, columns)))]
    if len(results) == 1:
        return results[0]
    return [[as_rows(result)[0][0] for result in results[i * width : (i + 1) * width]] for i in range(height)]
