"""Writes templates/ and examples/ again, and the function reference. Tests fail while they are out of date."""

from pathlib import Path

from storelife_addin._reference import as_markdown
from storelife_workbooks import KINDS, new_template

HERE = Path(__file__).parent

for folder, example in (("templates", False), ("examples", True)):
    for lang, inner in (("en", ""), ("zh", "zh")):
        (HERE / folder / inner).mkdir(exist_ok=True)
        for kind in KINDS:
            new_template(
                kind, HERE / folder / inner / f"{kind}.xlsx", example=example, lang=lang, overwrite=True
            )
new_template("self-test", HERE / "examples" / "self-test.xlsx", overwrite=True)
(HERE.parent / "docs" / "functions.md").write_text(as_markdown(), encoding="utf-8")
