"""Files in the layouts that people have. Their readings are simulated; `cases.json` has what each must give.

`must` is give (the figure at `pick` is `right`), ask (a refusal with one of `mention`), give-or-ask, or say (a
refusal or a note with one of `mention`).
"""

import json
from pathlib import Path

import pytest

from storelife.formulas import CellError, call
from storelife_workbooks import read_range

FOLDER = Path(__file__).parent / "saved"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))


def result(case, lang="en"):
    arguments = [read_range(FOLDER / case["file"]) if each == "@file" else each for each in case["call"]]
    if lang == "zh":
        has_options = "=" in str(case["call"][-1]).strip("<>=")
        blanks = [None] * (case["call"][0] == "DEGRADATION_LIFE")
        arguments = (
            [*arguments[:-1], f"{arguments[-1]}; lang=zh"]
            if has_options
            else [*arguments, *blanks, "lang=zh"]
        )
    return call(*arguments)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_saved_file(case):
    rows = result(case)
    refused = isinstance(rows[0][0], CellError)
    if refused or case["must"] == "say":
        said = " ".join(str(row[-1]) for row in rows).casefold()
        assert case["must"] != "give"
        assert any(word.casefold() in said for word in case["mention"])
    else:
        assert case["must"] != "ask"
        assert {row[0]: row[1] for row in rows}[case["pick"]] == pytest.approx(case["right"], rel=1e-4)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_what_is_said_of_it_is_said_in_chinese(case):
    english, chinese = ([row[-1] for row in result(case, lang) if row[-1] != "note"] for lang in ("en", "zh"))
    assert [bool(note) for note in english] == [note.endswith(("。", "…", "？")) for note in chinese]
