"""XlsxWriter leaves out of a chart what Excel 2007 took to be off. In another program's workbook, it is read as on."""

from lxml import etree

from .package import Element, children, local_name

_SHOWN = ("showLegendKey", "showVal", "showCatName", "showSerName", "showPercent", "showBubbleSize")
_AXIS = {
    "delete": ("0", "axId scaling"),
    "majorTickMark": ("out", "axPos majorGridlines minorGridlines title numFmt"),
    "minorTickMark": ("none", "majorTickMark"),
}
_DEFAULTS = {
    "chartSpace": {"roundedCorners": ("0", "date1904 lang")},
    "chart": {"dispBlanksAs": ("gap", "plotArea legend plotVisOnly")},
    "scatterChart": {"varyColors": ("0", "scatterStyle")},
    "barChart": {"varyColors": ("0", "barDir grouping")},
    "ser": {"smooth": ("0", "yVal")},
    "dLbls": {
        name: ("0", " ".join(("dLbl", "txPr", "dLblPos", *_SHOWN[:k]))) for k, name in enumerate(_SHOWN)
    },
    "title": {"overlay": ("0", "tx layout")},
    "legend": {"overlay": ("0", "legendPos legendEntry layout")},
    "valAx": _AXIS,
    "catAx": _AXIS,
}
"""For each element, the children to add: each one's value, and the siblings that it must follow."""


def spell_out(chart: Element) -> Element:
    for parent in list(chart.iter()):
        for name, (value, after) in _DEFAULTS.get(local_name(parent), {}).items():
            before = [k for k, each in enumerate(parent, 1) if local_name(each) in after.split()]
            if before and not children(parent, name):
                parent.insert(
                    before[-1], etree.Element(etree.QName(etree.QName(parent).namespace, name), val=value)
                )
    return chart
