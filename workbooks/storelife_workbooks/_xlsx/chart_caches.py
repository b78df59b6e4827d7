"""A chart keeps a copy of the values that it draws. Programs other than Excel show that copy's titles."""

from collections.abc import Callable
from typing import Any

from lxml import etree

from .package import Package, local_name


def refresh_charts(package: Package, cells: Callable[[str], list[Any]]) -> None:
    """`cells` gives the values that a reference stands for."""
    for part in [part for part in package.parts if "/charts/chart" in part and part.endswith(".xml")]:
        root = package.xml(part)
        for reference in list(root.iter("{*}numRef", "{*}strRef")):
            formula, parent = reference[0], reference.getparent()
            assert parent is not None
            numeric, space = local_name(parent) in ("xVal", "yVal", "val"), etree.QName(reference).namespace
            kind, values = "num" if numeric else "str", cells(formula.text or "")
            reference.tag, reference[:] = f"{{{space}}}{kind}Ref", [formula]
            cache = etree.SubElement(reference, f"{{{space}}}{kind}Cache")
            etree.SubElement(cache, f"{{{space}}}ptCount", val=str(len(values)))
            for k, value in enumerate(values):
                if isinstance(value, float if numeric else str | float):
                    point = etree.SubElement(cache, f"{{{space}}}pt", idx=str(k))
                    etree.SubElement(point, f"{{{space}}}v").text = str(value)
        package.put(part, root)
