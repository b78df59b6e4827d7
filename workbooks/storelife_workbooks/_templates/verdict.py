"""The top of a template: whether there is an answer, its status, and what is said in its place or beside it."""

from collections.abc import Iterator, Sequence
from functools import reduce

from storelife.messages import Message

from .phrases import in_words
from .spec import Call, Expression, Formula, Setting, Template, when
from .style import BAD, CAUTION, GOOD

STATUSES = {
    "ok": (Message("status_ok"), GOOD),
    "caution": (Message("status_caution"), CAUTION),
    "unsafe": (Message("status_unsafe"), BAD),
}
NO_ANSWER, DO_NOT_USE = Message("answer_none_yet"), Message("do_not_use")


def _validity(setting: Setting, label: str) -> Iterator[tuple[str, Expression]]:
    """Pasting and clearing both get past a cell's validation, and the answer's words must match its numbers."""
    cell, rule, prompt = f"in_{setting.key}", setting.rule, Message("answer_check_setting", label=label)
    if rule and not (rule.choices or rule.text):
        number = f"IF(ISNUMBER({cell}),AND({cell}>={rule.least:.12G},{cell}<={rule.most:.12G}),FALSE)"
        yield (number if setting.default is not None else f'OR({cell}="",{number})'), prompt
    elif rule and rule.strict and setting.default:
        yield f'{cell}<>""', prompt


def verdict(
    template: Template, labels: dict[str, str], problems: Sequence[str], notes: Sequence[Expression]
) -> dict[str, Expression]:
    """Its working, by name. `labels` has each setting's label as a formula."""
    needs: list[tuple[str, Expression]] = list(template.answer.needs)
    if template.data.fields:
        needs.insert(0, ("COUNTA({rows})>0", Message("prompt_data")))
    needs += [need for key, each in template.every_setting.items() for need in _validity(each, labels[key])]
    failures: list[Expression] = [*problems]
    for name, call in template.working.items():
        if isinstance(call, Call) and not call.when:
            first, second = (f"INDEX({{{name}}},1,{column})" for column in (1, 2))
            failures.append(
                when(f"ISERROR({first})", when(f"ISERROR({second})", Message("answer_no_addin"), second))
            )
    named = {f"problem_{k}": each for k, each in enumerate([*failures, *template.answer.problems], 1)}
    blank: Expression = '""'

    return {
        **named,
        "prompt": reduce(lambda rest, need: when(need[0], rest, need[1]), reversed(needs), blank),
        "ready": '{prompt}=""',
        "problem": reduce(
            lambda rest, name: when(f'{{{name}}}<>""', f"{{{name}}}", rest), reversed(named), blank
        ),
        "ok": 'AND({ready},{problem}="")',
        "noted": when(
            "{ok}",
            Formula(
                "TRIM(" + '&" "&'.join(f"{{n{k}}}" for k in range(len(notes))) + ")",
                **{f"n{k}": each for k, each in enumerate(notes)},
            ),
        ),
        "status": when(
            "{ok}",
            Formula(
                'IF(ISNUMBER(FIND({opening},{noted})),"unsafe",IF({noted}="","ok","caution"))',
                opening=DO_NOT_USE,
            ),
        ),
    }


def status_line() -> Expression:
    blank: Expression = '""'
    return reduce(lambda rest, name: when(f'{{status}}="{name}"', STATUSES[name][0], rest), STATUSES, blank)


def answer_line(template: Template) -> Expression:
    """An unsafe answer is not offered."""
    withheld = Formula("{opening}&{rest}", opening=DO_NOT_USE, rest=Message("answer_withheld"))
    waiting = when("{ready}", Formula("{opening}&{problem}", opening=NO_ANSWER), "{prompt}")
    return when("{ok}", when('{status}="unsafe"', withheld, template.answer.sentence), waiting)


def cautions_line() -> Expression:
    listed = Message(
        "answer_cautions", cautions=in_words(Formula('SUBSTITUTE({noted},{opening},"")', opening=DO_NOT_USE))
    )
    return when("{ok}", when('{noted}=""', Message("answer_no_cautions"), listed))
