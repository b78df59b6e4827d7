"""What must be said about a result, and how grave it is."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from ...messages import Message, entry, worded

Severity = Literal["remark", "caution", "unsafe"]
Status = Literal["ok", "caution", "unsafe"]
_GRAVITY = {"unsafe": 0, "caution": 1, "remark": 2}


@dataclass(frozen=True)
class Caution:
    """Something a careful statistician would say. `brief` stands alone where space is short.

    `unsafe` means that the data contradict the model, or that the question was probably misread.
    A `remark` only labels a value, as "Held, not estimated" does.
    """

    brief: str
    detail: str = ""
    severity: Severity = "caution"
    _message: Message | None = field(default=None, repr=False, compare=False)

    @classmethod
    def of(cls, code: str, /, **arguments: Any) -> Self:
        """One of storelife's own cautions."""
        message = Message(code, **arguments)
        brief, detail = [*message.parts("en"), ""][:2]
        return cls(brief, detail, entry(code)["severity"], message)

    @property
    def code(self) -> str:
        """Which caution this is. Its wording may change between releases, and this does not."""
        return self._message.code if self._message else ""

    @property
    def arguments(self) -> dict[str, Any]:
        return dict(self._message.arguments) if self._message else {}

    @property
    def is_finding(self) -> bool:
        """Whether one of the fit's checks found it. Its severity then depends on the question asked."""
        return "effect" in self.arguments

    @property
    def is_doubt(self) -> bool:
        """Whether it says how input that could mean two things was read. Its brief then says what to type."""
        return self.code.startswith("read_as_")

    def amended(self, **arguments: Any) -> Self:
        """The same caution with some of its arguments replaced."""
        return self.of(self.code, **self.arguments | arguments).graded(self.severity)

    def graded(self, severity: Severity) -> Self:
        return replace(self, severity=severity)

    def text(self, lang: str | None = "en", *, brief: bool = False) -> str:
        """One sentence, in English (en) or Chinese (zh)."""
        between, chinese = ("; ", "；") if self.is_doubt else (": ", "：")
        if lang == "zh" and self._message:
            return chinese.join(self._message.parts(lang)[: 2 - brief]) + "。"
        return f"{self.brief}{between}{self.detail}." if self.detail and not brief else f"{self.brief}."

    def __str__(self) -> str:
        return do_not_use() * (self.severity == "unsafe") + self.text()


def do_not_use(lang: str | None = None) -> str:
    """How the note of an unsafe result begins."""
    return worded(Message("do_not_use"), lang)


def gravest_first(cautions: Iterable[Caution]) -> tuple[Caution, ...]:
    """Each once. Within a severity: doubts of the reading, the checks' findings, then the rest in their order."""
    return tuple(
        sorted(
            dict.fromkeys(cautions),
            key=lambda each: (_GRAVITY[each.severity], not each.is_doubt, not each.is_finding),
        )
    )


def status_of(cautions: Iterable[Caution]) -> Status:
    severities = {caution.severity for caution in cautions}
    return "unsafe" if "unsafe" in severities else "caution" if "caution" in severities else "ok"


HELD = Caution.of("held")
NARROW_BOUNDS = Caution.of("narrow_bounds")
