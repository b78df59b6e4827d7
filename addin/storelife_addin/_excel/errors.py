"""Error values on their way between Excel and Python."""

from storelife.formulas import CellError

NUMBERS = {
    "#NULL!": 2000, "#DIV/0!": 2007, "#VALUE!": 2015, "#REF!": 2023, "#NAME?": 2029, "#NUM!": 2036,
    "#N/A": 2042, "#GETTING_DATA": 2043, "#SPILL!": 2045, "#CONNECT!": 2046, "#BLOCKED!": 2047,
    "#UNKNOWN!": 2048, "#FIELD!": 2049, "#CALC!": 2050,
}  # fmt: skip
ERROR_MARK = "\x01"
"""xlwings cannot return an error value, so it travels as this mark and its number, and the VBA calls CVErr."""
_COM_BASE = -0x7FF60000
_CODES = {number: code for code, number in NUMBERS.items()}


def from_com(value: int) -> CellError | None:
    """COM hands over an error as an integer. A cell's own numbers are always floats."""
    number = value - _COM_BASE
    return CellError(_CODES.get(number, "#VALUE!")) if 2000 <= number < 2100 else None
