"""Every caution and error is a code, worded in both languages with the arguments that the source gives it."""

import ast
import re
from collections import Counter
from pathlib import Path
from string import Formatter

import pytest

from storelife.messages import FILES, LANGUAGES, Message, catalogue, worded

ROOT = Path(__file__).resolve().parents[1]
ENTRIES = {code: entry for file in FILES for code, entry in catalogue(file).items()}
CALLS = [
    (f"{path.relative_to(ROOT)}:{node.lineno}", ast.unparse(node.func), node)
    for folder in ("functions", "workbooks", "addin")
    for path in (ROOT / folder).rglob("*.py")
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    if isinstance(node, ast.Call)
]
USES = [
    (place, name, node.args[name == "require"].value, {keyword.arg for keyword in node.keywords})
    for place, name, node in CALLS
    if name in ("Message", "Caution.of", "require") and isinstance(node.args[name == "require"], ast.Constant)
]


def parts(entry, lang):
    return [entry[lang]] if isinstance(entry[lang], str) else entry[lang]


def fields(entry, lang):
    return {name for part in parts(entry, lang) for _, name, _, _ in Formatter().parse(part) if name}


def test_every_code_has_both_languages_and_is_defined_once():
    assert [code for code, entry in ENTRIES.items() if not all(entry.get(lang) for lang in LANGUAGES)] == []
    assert [
        code for code, entry in ENTRIES.items() if len(parts(entry, "en")) != len(parts(entry, "zh"))
    ] == []
    assert max(Counter(code for file in FILES for code in catalogue(file)).values()) == 1


def test_no_english_sentence_stands_in_for_chinese():
    sentences = {code: "".join(parts(entry, "zh")) for code, entry in ENTRIES.items()}
    assert [c for c, text in sentences.items() if text.isascii() and re.search("[a-z]+ [a-z]+", text)] == []


def test_the_source_gives_each_wording_its_arguments():
    # `Column.refuse` adds the cell.
    wrong = [
        (place, code, lang)
        for place, _, code, given in USES
        for lang in LANGUAGES
        if code not in ENTRIES or not fields(ENTRIES[code], lang) <= given | {"cell"}
    ]
    assert wrong == []
    assert ENTRIES.keys() - {code for _, _, code, _ in USES} == set()


def test_every_caution_has_a_severity():
    severities = {ENTRIES[code].get("severity") for _, name, code, _ in USES if name == "Caution.of"}
    assert severities == {"remark", "caution", "unsafe"}


def test_nothing_is_raised_or_noted_in_plain_english():
    ours = ("Caution", "ModelError", "NotEstimableError", "InputError", "WorkbookError")
    plain = [
        place
        for place, name, node in CALLS
        if name in ours and node.args and isinstance(node.args[0], ast.Constant | ast.JoinedStr | ast.BinOp)
    ]
    assert plain == []


@pytest.mark.parametrize("lang", LANGUAGES)
def test_a_users_text_is_neither_formatted_nor_translated(lang):
    assert "{stress} temperature" in worded(Message("named_unit", name="{stress} temperature"), lang)
