"""The notes of a workbook's results, as a reviewer's copy lists them, and whether any makes it unsafe."""

import re
from collections.abc import Callable, Iterator, Sequence

from storelife.formulas import FUNCTIONS
from storelife.formulas.internal import Series, note
from storelife.models import Caution
from storelife.models.internal import NOT_IN_MODEL, do_not_use

from .._calc.references import resolve
from .._calc.values import as_rows
from .._xlsx.book import Book
from .checker import Subject

_NO_CAUTION = {"…", *(note(NOT_IN_MODEL.cautions, lang) for lang in ("en", "zh"))}
_DO_NOT_USE = tuple(do_not_use(lang) for lang in ("en", "zh"))


def is_unsafe(text: object) -> bool:
    return isinstance(text, str) and text.startswith(_DO_NOT_USE)


def is_template(book: Book) -> bool:
    return resolve(book, "storelife_answer") is not None


def unsafe_places(book: Book, subjects: Sequence[Subject]) -> list[str]:
    """A template is as safe as its answer: its other formulas only draw charts and fill tables."""
    if answer := resolve(book, "storelife_answer"):
        texts = [str(cell) for row in book.cells(answer) for cell in row]
        return [str(answer.sized(1, 1))] * any(opening in text for text in texts for opening in _DO_NOT_USE)
    found = (each for each in subjects if any(is_unsafe(text) for _, text in _notes(each, "en")))
    return list(dict.fromkeys(str(each.area.sized(1, 1)) for each in found))


def brief_of(text: str) -> str:
    """A caution without its detail."""
    return re.split(": |：", text.rstrip(".。"))[is_unsafe(text)]


def _address(subject: Subject, key: str) -> str:
    return f"{subject.area.sized(1, 1)}{f' ({key})' * bool(key)}"


def cautions(
    subjects: Sequence[Subject], lang: str, place: Callable[[Subject, str], str] = _address
) -> dict[str, list[str]]:
    """Each once, with its places; the unsafe first. Of those that differ only in their detail, the first is kept."""
    found: dict[tuple[bool, str], tuple[list[str], dict[str, None]]] = {}
    for subject in subjects:
        for key, text in _notes(subject, lang):
            brief = brief_of(text)
            texts, places = found.setdefault((not is_unsafe(text), brief), ([], {}))
            texts.append(text)
            places[place(subject, key)] = None
    return {
        next((text for text in texts if not text[:-1].endswith(brief)), texts[0]): list(places)
        for (safe, brief), (texts, places) in sorted(found.items(), key=lambda item: item[0][0])
        if not (safe and (False, brief) in found)
    }


def _notes(subject: Subject, lang: str) -> Iterator[tuple[str, str]]:
    """Each caution with its row's key. Also those of a fit from which get= took one number, and so no note."""
    shape = FUNCTIONS[subject.called.name].shape
    if shape != "number" and not subject.called.error and not (subject.options and subject.options["show"]):
        for row in as_rows(subject.called.uncut(lang))[shape != "row" :]:
            sentences = re.split(r"(?<=\.) |(?<=。)", row[-1]) if isinstance(row[-1], str) else []
            key = row[0] if isinstance(row[0], str) else ""
            yield from ((key, text) for text in sentences if text and text not in _NO_CAUTION)
    for each in subject.evidence(Series):
        if outside := int(each.limits.exceeded_by(each.values).sum()):
            yield "", note([Caution.of("book_out_of_limits", readings=outside)], lang)
