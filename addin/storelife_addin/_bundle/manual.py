"""The manual as web pages, since Windows has nothing that shows Markdown."""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path

from markdown_it import MarkdownIt

_STYLE = (
    "body{font:16px/1.5 sans-serif;max-width:56em;margin:2em auto;padding:0 1em}img{max-width:100%}"
    "table{border-collapse:collapse}td,th{border:1px solid #ccd;padding:.3em .6em;text-align:left}"
    "pre{background:#f4f6f8;padding:.8em;overflow:auto}"
)


def sources() -> Iterator[tuple[str, bytes]]:
    """The README and docs: beside the package once it is installed, and above it in a checkout."""
    beside = Path(__file__).parents[2]
    root = beside / "storelife_manual" if (beside / "storelife_manual").is_dir() else beside.parent
    for path in (root / "README.md", *sorted((root / "docs").rglob("*.*"))):
        yield path.relative_to(root).as_posix(), path.read_bytes()


def _with_anchor(heading: re.Match[str]) -> str:
    anchor = re.sub(r"<[^>]*>|[^\w -]", "", heading[2]).lower().replace(" ", "-")
    return f'<h{heading[1]} id="{anchor}">{heading[2]}</h'


def pages() -> Iterator[tuple[str, bytes]]:
    markdown = MarkdownIt("commonmark").enable("table")
    for name, content in sources():
        if name.endswith(".md"):
            body = re.sub(r'(href="[^":#]*)\.md\b', r"\1.html", markdown.render(content.decode("utf-8")))
            body = re.sub(r"<h(\d)>(.*?)</h", _with_anchor, body)
            head = f'<!doctype html><meta charset="utf-8"><title>storelife: {escape(Path(name).stem)}</title>'
            name, content = f"{name[:-3]}.html", f"{head}<style>{_STYLE}</style>\n{body}".encode()
        yield name, content
