"""The Report sheet: what is signed, on two pages."""

from collections.abc import Sequence

from storelife import __version__
from storelife.messages import Message, Words, worded

from .._templates.verdict import STATUSES
from .._xlsx.addresses import Area
from .._xlsx.book import FORMAT
from .._xlsx.formula_text import literal
from .._xlsx.new_sheet import Native, NewSheet
from . import record
from .brief import MOST_CAUTIONS, MOST_RESULTS, MOST_STORED, Brief
from .main_chart import MainChart

WIDTHS = [36.0, 19, 19, 19]
_CHART_POINTS = 285


class Report:
    def __init__(self, sheet: NewSheet, brief: Brief, chart: MainChart | None, warning: str) -> None:
        self.sheet, self.brief, self.lang = sheet, brief, brief.lang
        sheet.across(brief.title, "title", 30)
        if warning:
            sheet.across(warning, "warning", 56)
        for label, text in brief.about:
            sheet.beside(label, text or None)
        self._conclusion()
        noted = brief.cautions[:MOST_CAUTIONS] or [Message("copy_none").text(self.lang)]
        self._lines(Message("copy_cautions"), noted)
        self._more(
            len(brief.cautions) - MOST_CAUTIONS,
            Message("report_more_cautions", n=len(brief.cautions) - MOST_CAUTIONS),
        )
        if chart:
            self._section(chart.title)
            sheet.charts.append((sheet.across("", "text", _CHART_POINTS).top, chart.xml))
            if brief.status == "unsafe":
                sheet.across(Message("report_unsafe_chart").text(self.lang), "guide")
        self._lines(Message("report_heading_data"), brief.data)
        self._lines(Message("report_heading_model"), brief.models)
        if len(stored := brief.natural_storage) <= MOST_STORED:
            self._lines(Message("chart_natural"), stored)
        self._lines(Message("report_heading_assumptions"), brief.assumptions, "• ")

    def _section(self, title: Words) -> None:
        self.sheet.sections.append(self.sheet.across(worded(title, self.lang), "section", 24).top)

    def _lines(self, title: Message, lines: Sequence[str], bullet: str = "") -> None:
        if lines:
            self._section(title)
        for line in lines:
            self.sheet.across(bullet + line, "text")

    def _more(self, count: int, words: Message) -> None:
        if count > 0:
            self.sheet.across(words.text(self.lang), "guide")

    def _conclusion(self) -> None:
        sheet, brief = self.sheet, self.brief
        self._section(Message("report_heading_conclusion"))
        sheet.across(worded(STATUSES[brief.status][0], self.lang), brief.status, 20)
        for sentence in brief.conclusion:
            sheet.across(sentence, "conclusion")
        self._alarm = sheet.across("", "text", 16)
        header, *rows = brief.results
        if rows:
            used = [title if any(row[j] for row in rows) else None for j, title in enumerate(header)]
            sheet.line([*used], ["header", *["header_right"] * 3])
        for row in rows[:MOST_RESULTS]:
            sheet.line([cell or None for cell in row], ["label", *["number"] * 3])
        self._more(len(rows) - MOST_RESULTS, Message("report_more_results", n=len(rows) - MOST_RESULTS))

    def entries(self) -> list[record.Entry]:
        """What has been written so far, for the record."""
        cells = sorted(self.sheet.cells.items())
        return [
            record.Entry(record.REPORT, Area.cell(self.sheet.name, *at), text)
            for at, (text, _) in cells
            if text
        ]

    def close(self, verdict: str, digest: str, remarks: Sequence[str]) -> None:
        """With the Check sheet's verdict, the hash, and the lines to sign. A failure shows by the conclusion too."""
        sheet, lang = self.sheet, self.lang
        alarm = literal(Message("report_check_fails").text(lang))
        sheet.put(self._alarm.top, 1, Native(f'IF(LEFT({verdict},4)="PASS","",{verdict}&{alarm})'), "text")
        sheet.verdicts.append(self._alarm)
        self._section(Message("copy_about_copy"))
        sheet.verdicts.append(sheet.beside(Message("report_arithmetic").text(lang), Native(verdict)))
        sheet.across(Message("report_hash", digest=digest).text(lang), "text")
        for remark in (Message("report_made_by", version=__version__, format=FORMAT).text(lang), *remarks):
            sheet.across(remark, "guide")
        self._section(Message("report_heading_signatures"))
        if named := [text for _, text in self.brief.about if text]:
            sheet.across(" / ".join(named), "text")
        titles = Message("report_name"), Message("report_signature"), Message("report_date")
        sheet.line([None, *(each.text(lang) for each in titles)], "header")
        for role in (Message("report_prepared"), Message("report_checked"), Message("report_approved")):
            sheet.heights[sheet.line([role.text(lang), None, None, None], "signature")] = 34
        sheet.most_pages = 2
