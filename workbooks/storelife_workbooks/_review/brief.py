"""What the Report sheet says, as text: from a template's answer, or from the results of any workbook."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from storelife.formulas import FUNCTIONS
from storelife.formulas.internal import (
    IndexEvidence,
    LifeEvidence,
    LifeRecords,
    LogRecords,
    ParameterEvidence,
    PartRecords,
    PathEvidence,
    PlanEvidence,
    ReadingRecords,
    Series,
    StabilityEvidence,
    conditions_text,
    time_unit_name,
)
from storelife.messages import Message, Words, worded
from storelife.models import Conditions, LifeFit, ModelError, check_degradation, check_model
from storelife.models.internal import shown_p

from .._calc.references import resolve
from .._calc.report import values_of
from .._calc.values import as_rows
from .._templates.phrases import KEYS_IN_NOTES
from .._templates.settings import ESTIMATES, REPORT, RESULTS
from .._templates.verdict import DO_NOT_USE, STATUSES
from .._xlsx.book import LANGUAGE_PROPERTY, Book
from .checker import Subject
from .concerns import (
    TESTS,
    WITH_RECORDS,
    concern,
    is_one_model,
    model_name,
    path_name,
    question,
    row_name,
    time_unit,
)
from .methods import methods_for
from .notes import brief_of, cautions, is_template, unsafe_places

MOST_RESULTS, MOST_CAUTIONS, MOST_STORED, _MOST_OTHERS = 14, 8, 6, 4


def rounded(value: Any, outwards: int = 0) -> str:
    """Four significant digits. A bound is rounded `outwards`, so that it claims no more than it may."""
    if not isinstance(value, int | float):
        return value if isinstance(value, str) else ""
    if not value or not 1e-3 <= abs(value) < 1e9:
        return f"{value:.4g}"
    digits = max(3 - math.floor(math.log10(abs(value))), 0)
    if outwards:
        value = (math.floor if outwards < 0 else math.ceil)(round(value * 10**digits, 6)) / 10**digits
    return f"{value:,.{digits * (value != int(value))}f}"


def _given(argument: Any) -> str:
    cells = (cell for row in as_rows(argument) for cell in row if cell is not None)
    return " ".join(f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in cells)[:80]


def _with_terms(subject: Subject, key: str, is_life: bool, bounded: bool) -> Words:
    """A result's name, with its unit and its confidence."""
    name, unit = concern(subject, key), time_unit(subject)
    name = Message("report_in_unit", what=name, unit=unit) if is_life and unit else name
    if not bounded or not subject.options or not (confidence := subject.options.confidence):
        return name
    return Message("report_at_confidence", what=name, c=100 * confidence.level)


def _planned(subject: Subject, evidence: PlanEvidence) -> Message:
    assert subject.options is not None
    law, unit = evidence.plan.laws[0], time_unit_name(evidence.records.time_unit or "")
    return Message(
        "report_planned",
        units=float(evidence.plan.units.sum()),
        time=rounded(float(evidence.plan.time.max())),
        unit=unit,
        name=model_name(law),
        shape=law.shape or 1.0,
        ea=subject.options["ea"],
        life=rounded(evidence.life),
    )


@dataclass(frozen=True)
class Brief:
    book: Book
    every: Sequence[Subject]
    lang: str

    @cached_property
    def subjects(self) -> list[Subject]:
        return sorted(self.every, key=lambda each: (self.book.sheet_names.index(each.area.sheet), each.area))

    @cached_property
    def _answers(self) -> list[Subject]:
        """The questions that were asked with bounds."""
        return [each for each in self.subjects if question(each) and each.options and each.options.confidence]

    def _said(self, lines: Iterator[Words], most: int = _MOST_OTHERS) -> list[str]:
        return list(dict.fromkeys(worded(line, self.lang) for line in lines))[:most]

    @property
    def _own_lang(self) -> str:
        return self.book.properties.get(LANGUAGE_PROPERTY, self.lang)

    @property
    def title(self) -> str:
        if self._own_lang == self.lang and (answer := resolve(self.book, "storelife_answer")):
            return Message("report_title_of", kind=str(self.book.on(answer).get(1, 1) or "")).text(self.lang)
        return Message("report_title").text(self.lang)

    @property
    def about(self) -> list[tuple[str, str]]:
        """Product, test and report number. Any workbook can give them, in cells named as a template's are."""
        cells = [next(iter(values_of(self.book, f"in_{each.key}")), None) for each in REPORT]
        texts = [
            "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in cells
        ]
        return [(each.wording.parts(self.lang)[0], text) for each, text in zip(REPORT, texts, strict=True)]

    @cached_property
    def _answer(self) -> list[str]:
        return [cell for cell in values_of(self.book, "storelife_answer") if isinstance(cell, str) and cell]

    @cached_property
    def status(self) -> str:
        if unsafe_places(self.book, self.subjects):
            return "unsafe"
        stated = next(iter(values_of(self.book, "storelife_status")), None)
        return stated if stated in STATUSES else "caution" if self.cautions else "ok"

    @property
    def conclusion(self) -> list[str]:
        if is_template(self.book):
            return self._answer[:1]
        if self.status == "unsafe":
            return [worded(DO_NOT_USE, self.lang) + Message("answer_withheld").text(self.lang)]
        return self._said(self._sentences(), 3) or [Message("report_see_results").text(self.lang)]

    def _sentences(self) -> Iterator[Message]:
        for subject in self.subjects:
            asked, options = question(subject), subject.options
            for row in subject.rows[:1] if asked and options else ():
                assert asked is not None
                assert options is not None
                unit, level = worded(time_unit(subject), self.lang) * asked[1], 100 * options["confidence"]
                value, lower, upper = (
                    f"{text} {unit}".strip() if (text := rounded(row[key], side)) else ""
                    for key, side in (("estimate", 0), ("lower", -1), ("upper", 1))
                )
                bound: Words = ""
                if lower and upper:
                    bound = Message("report_between", c=level, lower=lower, upper=upper)
                elif lower or upper:
                    level = (100 + level) / 2 if options["sides"] == "two" else level
                    side = Message("lower") if lower else Message("upper")
                    bound = Message("report_one_side", c=level, side=side, bound=lower or upper)
                yield Message("report_sentence", what=concern(subject), value=value or "-", bound=bound)

    @cached_property
    def results(self) -> list[list[str]]:
        """With a header. Nothing is listed beside an unsafe result."""
        if self.status == "unsafe":
            return [[]]
        if area := resolve(self.book, "storelife_results"):
            return [list(map(rounded, row)) for row in self.book.cells(area) if row[0]]
        rows = dict.fromkeys(
            (worded(name, self.lang), rounded(value), rounded(lower, -1), rounded(upper, 1))
            for name, value, lower, upper in self._results()
        )
        header = [each.text(self.lang) for each in (RESULTS, *ESTIMATES)]
        return [header, *([name[:1].upper() + name[1:], *values] for name, *values in rows)]

    def _results(self) -> Iterator[tuple[Words, Any, Any, Any]]:
        for subject in sorted(self.subjects, key=lambda each: not question(each)):
            asked = question(subject)
            for row in subject.rows[:1] if asked else subject.rows:
                key, values = (
                    row.get("quantity", ""),
                    [row.get(each) for each in ("estimate", "lower", "upper")],
                )
                if (asked or row_name(subject, key)) and any(isinstance(each, float) for each in values):
                    is_life = asked[1] if asked else key in ("mean", "median", "b10", "life")
                    yield (
                        _with_terms(subject, key, is_life, values[1:] != [None] * 2),
                        values[0],
                        values[1],
                        values[2],
                    )
            area, sheet = subject.area, self.book.on(subject.area)
            if area.size == 1 and isinstance(value := sheet.get(area.top, area.left), float):
                beside = sheet.get(area.top, area.left - 1) if area.left > 1 else None
                if isinstance(beside, str) and beside:
                    yield beside[:80], value, None, None
                elif not subject.rows:
                    yield concern(subject), value, None, None

    @property
    def data(self) -> list[str]:
        source = [text for text in values_of(self.book, "storelife_source") if isinstance(text, str) and text]
        return [
            *self._said(self._measured()),
            *self._said(line for subject in self.subjects for line in self._data(subject)),
            *source,
        ]

    def _measured(self) -> Iterator[Words]:
        found = (each.records for subject in self.subjects for each in subject.evidence(WITH_RECORDS))
        headers = (each.measured for each in found if isinstance(each, ReadingRecords))
        for name in values_of(self.book, "in_measured") if is_template(self.book) else headers:
            if name:
                yield Message("report_measured", name=str(name)[:80])

    def _data(self, subject: Subject) -> Iterator[Words]:
        # A mode's own records have the other modes' failures as suspensions, so the whole are taken.
        fitted = subject.evidence(LifeRecords) or [
            each.records for each in subject.evidence(WITH_RECORDS)[:1]
        ]
        for planned in subject.evidence(PlanEvidence):
            yield _planned(subject, planned)
        for records in (*fitted, *subject.evidence((LogRecords, PartRecords))):
            if isinstance(records, PartRecords):
                yield Message("report_parts", kinds=len(records.parts), n=sum(n for _, n in records.parts))
            elif isinstance(records, LogRecords):
                yield records.counted()
            else:
                counted = records.counted()
                if subject.evidence(StabilityEvidence):
                    counted = Message(
                        "report_batches", n=records.time.size, units=dict(counted.arguments)["units"]
                    )
                yield Message("report_data", counted=counted, extent=self._extent(records))
                yield from records.told_stock if isinstance(records, LifeRecords) else ()
        if subject.called.name.startswith("ZERO_FAILURE") and not is_template(self.book):
            given = zip(FUNCTIONS[subject.called.name].arguments, subject.called.arguments, strict=False)
            listed = (f"{each.name} = {text}" for each, value in given if (text := _given(value)))
            yield Message("copy_labelled", subject=subject.called.name, label="; ".join(listed))
        if parameters := subject.evidence(ParameterEvidence):
            readings = sum(each.records.time.size for each in parameters)
            yield Message("report_parameters", n=len(parameters), readings=readings)
        if series := subject.evidence(Series):
            yield Message("told_log", n=sum(each.values.size for each in series))

    def _extent(self, records: LifeRecords | ReadingRecords) -> Message:
        unit = worded(time_unit_name(records.time_unit or ""), self.lang)
        totals = isinstance(records, LifeRecords) and records.totals
        time = f"{rounded(float(records.time.sum() if totals else records.time.max()))} {unit}".strip()
        longest = Message("report_total_time", time=time) if totals else Message("report_longest", time=time)
        if isinstance(records, LifeRecords):
            tested = records.tested.stresses
            levels = [
                Conditions(**dict(zip(tested, at, strict=True)))
                for at in sorted(set(zip(*tested.values(), strict=True)))
            ]
        else:
            levels = list(records.data().levels)
        named = [text for at in levels if (text := conditions_text(at, records.scale))]
        if not named:
            return longest
        return Message(
            "report_levels", longest=longest, levels="; ".join(named[:8]) + "; …" * (len(named) > 8)
        )

    @property
    def models(self) -> list[str]:
        """Each model that an answer rests on, how its bounds were found, and its tests."""
        asked = [*self._answers, *self.subjects]
        fits: dict[int, Subject] = {}
        for each in asked:
            if is_one_model(each):
                fits.setdefault(id(each.evidence((LifeEvidence, PathEvidence))[0].fit), each)
        first = list(fits.values())[: 1 if is_template(self.book) else 3]
        lines = [worded(line, self.lang) for each in first for line in self._model(each)]
        if any(each.evidence(StabilityEvidence) for each in self.subjects):
            lines.append(Message("report_stability").text(self.lang))
        if any(found.result.fit is None for each in self.subjects for found in each.evidence(IndexEvidence)):
            lines.append(Message("report_two_step").text(self.lang))
        methods = (each for each in methods_for(self.subjects) if each.in_brief)
        return lines or [
            Message("report_methods", names=tuple(each.title for each in methods)).text(self.lang)
        ]

    def _model(self, subject: Subject) -> Iterator[Words]:
        fit, tests = subject.evidence((LifeEvidence, PathEvidence))[0].fit, {}
        if subject.evidence(LifeEvidence):
            name, likeliest = model_name(fit), isinstance(fit, LifeFit)
            if modes := tuple(each.mode for each in subject.evidence(LifeEvidence) if each.mode):
                name = Message("report_modes", name=name, modes=modes)
            if likeliest and fit.priors:
                ranges = tuple(f"{key} {low:g}~{high:g}" for key, (low, high) in fit.priors.items())
                yield Message("report_posterior", name=name, priors=ranges)
                return
            yield Message("report_fitted", name=name) if likeliest else Message("report_method", name=name)
            if likeliest and fit.model.stresses and not modes:
                with suppress(ModelError):
                    check = check_model(fit)
                    tests = {"lack_of_fit": check.lack_of_fit, "common_shape": check.common_shape}
        else:
            yield Message("report_fitted", name=path_name(fit))
            with suppress(ModelError):
                tests = check_degradation(fit, own_betas=False).tests
        if subject.options and (confidence := subject.options.confidence):
            how = {
                "calibrated": Message("report_calibrated"),
                "likelihood": Message("report_likelihood"),
                "wald": Message("report_wald"),
            }
            yield Message("report_bounds", c=100 * confidence.level, how=how[confidence.bounds])
        made = tuple(
            Message("report_p", test=TESTS[key], p=shown_p(test.p_value))
            for key, test in tests.items()
            if key in TESTS and test.p_value is not None
        )
        yield Message("report_tests", tests=made) if made else Message("report_own_checks")

    @property
    def assumptions(self) -> list[str]:
        methods = methods_for(self.subjects)
        return self._said((each.in_brief for each in methods if each.in_brief), 7)

    def _in_words(self, note: str) -> str:
        for key, words in KEYS_IN_NOTES.items():
            note = note.replace(key, words.text(self.lang))
        return note

    @property
    def natural_storage(self) -> list[str]:
        """A template's naturally stored units, a line for each. The last column is the accuracy."""
        area = resolve(self.book, "stored") if is_template(self.book) else None
        header, *rows = self.book.cells(area) if area else [[]]
        lines = [
            "; ".join(
                f"{title} {f'{100 * cell:.1f} %' if j == len(row) - 1 else f'{cell:.4g}'}"
                for j, (title, cell) in enumerate(zip(header, row, strict=True))
                if isinstance(cell, float)
            )
            for row in rows
        ]
        return list(filter(None, lines))

    @cached_property
    def cautions(self) -> list[str]:
        """A template's answer has its own. Those of its other questions follow, but not those of its tables."""
        noted = cautions(
            self._answers if is_template(self.book) else self.subjects,
            self.lang,
            lambda subject, key: worded(concern(subject, key), self.lang),
        )
        own = [
            text for text in self._answer[1:] if text != Message("answer_no_cautions").text(self._own_lang)
        ]
        own = own if self._own_lang == self.lang or not self._answers else []
        others = [
            Message("report_caution", what=places[0], text=text).text(self.lang)
            for text, places in ((self._in_words(text), places) for text, places in noted.items())
            if not any(brief_of(text) in each for each in own)
        ]
        opening = Message("answer_cautions", cautions="").text(self._own_lang)
        own = [text.removeprefix(opening) for text in own]
        if not others:
            return own
        whole = Message("report_the_conclusion")
        return [*(Message("report_caution", what=whole, text=text).text(self.lang) for text in own), *others]

    @property
    def texts(self) -> set[str]:
        """All that must be on the sheet."""
        cells = [cell for row in self.results[1 : MOST_RESULTS + 1] for cell in row]
        lines = (*self.conclusion, *self.data, *self.models, *self.cautions[:MOST_CAUTIONS])
        return {worded(STATUSES[self.status][0], self.lang), *cells, *lines} - {""}
