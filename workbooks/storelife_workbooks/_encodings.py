"""A text file's characters, whichever code page it was saved in."""

import codecs
import re

from storelife.formulas.internal import says
from storelife.messages import Message

from ._errors import WorkbookError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("gb18030", "cp950", "cp932", "cp949", "cp1252", "cp1251")
# Files that are said to be in a standard are saved in Windows' wider form of it.
_WIDER = {
    "big5": "cp950",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "utf-8": "utf-8-sig",
}
_SAMPLE = 100_000


def _is_chinese(content: bytes) -> bool:
    """'°C' in Windows-1252 is also a valid, but rare, GB18030 character. Common ones are in GB2312."""
    try:
        wide = [char for char in content.decode("gb18030")[:_SAMPLE] if not char.isascii()]
    except UnicodeDecodeError:
        return False
    return 2 * sum(bool(char.encode("gb2312", "ignore")) for char in wide) > len(wide) or b"\x810" in content


def _sense(content: bytes, encoding: str) -> int:
    """How many of its words outside ASCII are ones that tables have; none if it cannot be in this code page."""
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(content[:_SAMPLE])
    except UnicodeDecodeError:
        return 0
    words = {word for word in re.split(r"[,;\t\r\n\"]", text) if not word.isascii()}
    return sum(says(word, "familiar") or bool(re.search("[℃℉]|°[CF]", word)) for word in words)


def _code_page(content: bytes) -> str:
    usual = "gb18030" if _is_chinese(content) else "cp1252"
    return max((usual, *_CODE_PAGES), key=lambda encoding: _sense(content, encoding))


def _as_said(content: bytes, name: str, encoding: str) -> str:
    try:
        known = codecs.lookup(encoding).name
        return content.decode(_WIDER.get(known, known))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise WorkbookError(Message("book_wrong_encoding", name=name, encoding=encoding, line=line)) from None
    except (LookupError, ValueError):
        raise WorkbookError(Message("book_unknown_encoding", encoding=encoding)) from None


def _as_found(content: bytes) -> str:
    encoding = next((each for mark, each in _MARKS if content.startswith(mark)), None)
    if encoding is None and 5 * content[:2000].count(0) > len(content[:2000]):
        encoding = "utf-16-le" if content[1:2000:2].count(0) > content[:2000:2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        return "\0" if encoding else content.decode(_code_page(content), "replace")


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    text = (_as_said(content, name, encoding) if encoding else _as_found(content)).rstrip("\x1a")
    if re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise WorkbookError(Message("book_not_text", name=name))
    return text
