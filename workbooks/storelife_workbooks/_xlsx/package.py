"""The zip file around a workbook, and the relationships between its parts."""

import io
import posixpath
import zipfile
import zlib
from typing import IO, NamedTuple
from urllib.parse import unquote

from lxml import etree

from storelife.messages import Message

from .._errors import WorkbookError

MAX_UNPACKED_BYTES = 1_000_000_000
Element = etree._Element
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, etree.XMLSyntaxError)
_PARSER = etree.XMLParser(resolve_entities=False, no_network=True)


class Relationship(NamedTuple):
    id: str
    kind: str
    """The last word of its type: worksheet, styles, ..."""
    target: str
    external: bool


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def children(element: Element, *path: str) -> list[Element]:
    """By local names, so that strict and transitional files read alike."""
    return element.findall("/".join(f"{{*}}{name}" for name in path))


def attribute(element: Element, name: str) -> str:
    """By its local name; "" if absent."""
    return next(
        (str(value) for key, value in element.attrib.items() if str(key).rpartition("}")[2] == name), ""
    )


def relationships_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def serialised(root: Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)


class Package:
    def __init__(self, content: bytes, name: str) -> None:
        self.content, self.name = content, name
        self.changes: dict[str, bytes | None] = {}
        """New content for a part, or None to remove it."""
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            if "EncryptedPackage".encode("utf-16-le") in content or (
                not name.lower().endswith(".xls") and "Workbook".encode("utf-16-le") not in content
            ):
                raise WorkbookError(Message("book_encrypted", name=name))
            raise WorkbookError(Message("book_old_xls", name=name))
        if not content.startswith(b"PK"):
            raise WorkbookError(
                Message("book_not_xlsx", name=name) if content else Message("book_empty", name=name)
            )
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except (*DAMAGE, ValueError):
            raise self.damaged(Message("book_truncated")) from None
        members = self._zip.infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise WorkbookError(
                Message("book_unpacks_too_large", name=name, megabytes=MAX_UNPACKED_BYTES // 10**6)
            )
        self._members = {member.filename.lower(): member for member in members}
        self.workbook = next((r.target for r in self.relationships("") if r.kind == "officeDocument"), "")
        if (
            not self.has(self.workbook)
            or self.workbook.endswith(".bin")
            or local_name(self.xml(self.workbook)) != "workbook"
        ):
            raise WorkbookError(Message("book_other_package", name=name))

    def damaged(self, why: Message) -> WorkbookError:
        return WorkbookError(Message("book_damaged", name=self.name, reason=why))

    @property
    def parts(self) -> list[str]:
        names = dict.fromkeys((*(member.filename for member in self._members.values()), *self.changes))
        return [name for name in names if self.has(name)]

    def _stored_name(self, part: str) -> str:
        return self._members[part.lower()].filename if part.lower() in self._members else part

    def has(self, part: str) -> bool:
        part = self._stored_name(part)
        return self.changes[part] is not None if part in self.changes else part.lower() in self._members

    def open(self, part: str) -> IO[bytes]:
        if not self.has(part):
            raise self.damaged(Message("book_part_missing", part=part))
        changed = self.changes.get(self._stored_name(part))
        return self._zip.open(self._members[part.lower()]) if changed is None else io.BytesIO(changed)

    def read(self, part: str) -> bytes:
        try:
            return self.open(part).read()
        except DAMAGE:
            raise self.damaged(Message("book_part_not_unpacked", part=part)) from None

    def xml(self, part: str) -> Element:
        try:
            return etree.fromstring(self.read(part), _PARSER)
        except DAMAGE:
            raise self.damaged(Message("book_part_not_xml", part=part)) from None

    def put(self, part: str, content: bytes | Element | None) -> None:
        self.changes[self._stored_name(part)] = (
            content if content is None or isinstance(content, bytes) else serialised(content)
        )

    def relationships(self, part: str) -> list[Relationship]:
        if not self.has(relationships_part(part)):
            return []
        found = []
        for each in children(self.xml(relationships_part(part)), "Relationship"):
            target, external = each.get("Target", ""), each.get("TargetMode") == "External"
            if not external:
                target = posixpath.normpath(
                    posixpath.join("/", posixpath.dirname(part), unquote(target))
                ).lstrip("/")
            found.append(
                Relationship(each.get("Id", ""), each.get("Type", "").rpartition("/")[2], target, external)
            )
        return found

    def related(self, part: str, kind: str) -> list[str]:
        return [each.target for each in self.relationships(part) if each.kind == kind and not each.external]

    def to_bytes(self) -> bytes:
        if not self.changes:
            return self.content
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as out:
            for part in self.parts:
                old = self._members.get(part.lower())
                member = zipfile.ZipInfo(part, old.date_time if old else (1980, 1, 1, 0, 0, 0))
                out.writestr(member, self.read(part), old.compress_type if old else zipfile.ZIP_DEFLATED)
        return buffer.getvalue()
