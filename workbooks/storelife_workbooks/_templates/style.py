"""One restrained look for every sheet that storelife writes."""

import io
from datetime import datetime
from typing import Any

import xlsxwriter

from storelife import __version__
from storelife.messages import Message, worded

from .._xlsx.addresses import Area
from .._xlsx.book import FORMAT, FORMAT_PROPERTY, LANGUAGE_PROPERTY

INK, ACCENT, MUTED, RULE = "#1F2933", "#1F4E79", "#616E7C", "#CBD2D9"
INPUT, ANSWER, CAUTION, BAD, GOOD = "#FFF8DC", "#E8F0F8", "#8A4B00", "#B42318", "#1E7B45"
SERIES = ("#1F4E79", "#D9730D", "#2E8B57", "#8E44AD", "#B42318", "#00838F", INK)
_WRAPPED = {"text_wrap": True, "valign": "vcenter"}
_LINED = {"bottom": 1, "bottom_color": RULE, "valign": "vcenter"}
_INPUT = {
    "bg_color": INPUT,
    "font_color": "#0033CC",
    "border": 1,
    "border_color": RULE,
    "align": "right",
    "valign": "vcenter",
}
_HEADER = {"bold": True, "font_color": "white", "bg_color": ACCENT, **_WRAPPED}
_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 16, "font_color": ACCENT, "valign": "vcenter"},
    "guide": {"font_color": MUTED, **_WRAPPED},
    "small": {"font_color": MUTED, "font_size": 9, **_WRAPPED},
    "help": {"font_color": MUTED, "font_size": 9, "indent": 1, "align": "left", **_WRAPPED},
    "status": {"bold": True, "align": "left", "indent": 1, "valign": "vcenter"},
    "answer": {"bold": True, "font_size": 11, "align": "left", "bg_color": ANSWER, "indent": 1, **_WRAPPED},
    "cautions": {
        "font_color": CAUTION,
        "font_size": 9,
        "bg_color": ANSWER,
        "align": "left",
        "indent": 1,
        "text_wrap": True,
        "valign": "top",
    },
    "section": {"bold": True, "font_color": ACCENT, "font_size": 11},
    "chart_title": {"bold": True, "font_color": ACCENT},
    "header": _HEADER,
    "header_right": {**_HEADER, "align": "right"},
    "header_note": {**_HEADER, "align": "left", "indent": 1},
    "label": {**_LINED, "text_wrap": True},
    "number": {**_LINED, "align": "right", "num_format": "0.0000", "shrink": True},
    "per_cent": {**_LINED, "align": "right", "num_format": "0.0%"},
    "entry": _WRAPPED,
    "entry_number": {"align": "right", "valign": "vcenter", "num_format": "0.0000", "shrink": True},
    "entry_note": {"font_size": 8, "font_color": MUTED, "align": "left", "indent": 1, **_WRAPPED},
    "input": {**_INPUT, "shrink": True},
    "input_wide": {**_INPUT, "align": "left", "text_wrap": True},
    "input_text": {**_INPUT, "align": "left"},
    "input_per_cent": {**_INPUT, "num_format": "0.0##%"},
    "input_date": {**_INPUT, "num_format": "yyyy-mm-dd hh:mm"},
    "date": {"num_format": "yyyy-mm-dd hh:mm"},
    "working": {"font_size": 9, "align": "right"},
    "working_text": {"font_size": 9, "indent": 1},
    "warning": {"bold": True, "font_color": BAD, **_WRAPPED},
}
_MAGNITUDES = (
    ("OR(ABS({0})>=1E9,AND({0}<>0,ABS({0})<0.001))", "0.000E+00"),
    ("OR(ABS({0})>=1000,{0}=INT({0}))", "#,##0"),
    ("ABS({0})>=100", "0.0"),
    ("ABS({0})>=10", "0.00"),
    ("ABS({0})>=1", "0.000"),
)


class Document:
    """A workbook being written, in which text is always text."""

    def __init__(self, title: str, lang: str) -> None:
        self.lang = lang
        self._buffer = io.BytesIO()
        font = {
            "font_name": "Microsoft YaHei" if lang == "zh" else "Calibri",
            "font_size": 10,
            "font_color": INK,
        }
        options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        self.book = xlsxwriter.Workbook(self._buffer, options)
        self.font = font["font_name"]
        self.book.set_properties({"title": title, "author": "storelife", "created": datetime(2000, 1, 1)})
        self.book.set_custom_property(FORMAT_PROPERTY, FORMAT)
        self.book.set_custom_property(LANGUAGE_PROPERTY, lang)
        self.styles = {name: self.book.add_format(font | style) for name, style in _STYLES.items()}

    def name(self, name: str, area: Area) -> None:
        self.book.define_name(name, f"={area.reference}")

    def sheet(self, name: str, landscape: bool = False) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 0)
        sheet.center_horizontally()
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.set_footer(f"&L&8storelife {__version__}, format {FORMAT}&R&8&P / &N")
        if landscape:
            sheet.set_landscape()
        return sheet

    def put(self, sheet: Any, row: int, column: int, value: Any, style: str) -> None:
        form, value = self.styles[style], worded(value, self.lang) if isinstance(value, Message) else value
        if isinstance(value, str) and value.startswith("<r>") and len(value) > 3:
            # XlsxWriter would take this for its own markup.
            sheet.write_rich_string(row, column, value[:1], self.styles["plain"], value[1:], form)
        elif isinstance(value, str) and value:
            sheet.write_string(row, column, value, form)
        else:
            sheet.write(row, column, value, form)

    def formula(self, sheet: Any, row: int, column: int, text: str, style: str) -> None:
        sheet.write_formula(row, column, f"={text}", self.styles[style], "")

    def show_significant(self, sheet: Any, area: str, ruled: bool = False) -> None:
        """About four significant digits, whatever the size. The cells keep all of theirs.

        LibreOffice applies only the first rule that holds, so where a later one rules the row, these do too.
        """
        for rule, code in _MAGNITUDES:
            first = area.partition(":")[0]
            form = self.book.add_format(
                {"num_format": code, **({"bottom": 1, "bottom_color": RULE} if ruled else {})}
            )
            criteria = f"=IF(ISNUMBER({first}),{rule.format(first)},FALSE)"
            sheet.conditional_format(
                area, {"type": "formula", "criteria": criteria, "format": form, "stop_if_true": True}
            )

    def to_bytes(self) -> bytes:
        self.book.close()
        return self._buffer.getvalue()
