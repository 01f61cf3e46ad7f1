"""Writing flat XML files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.etree import ElementTree

from g2ptool.model.geometry import Point


def element(tag: str, attributes: Mapping[str, object], *children: ElementTree.Element) -> ElementTree.Element:
    """Attributes that are None are left out."""
    made = ElementTree.Element(tag, {key: _text(value) for key, value in attributes.items() if value is not None})
    made.extend(children)
    return made


def parameter(key: str, value: object) -> ElementTree.Element:
    return element("param", {"key": key, "value": value})


def _text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def shape(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.4f},{y:.4f}" for x, y in points)


def xml_bytes(root: str, children: Iterable[ElementTree.Element]) -> bytes:
    tree = element(root, {}, *children)
    ElementTree.indent(tree, "    ")
    return ElementTree.tostring(tree, encoding="UTF-8", xml_declaration=True)


def write_xml(path: Path, root: str, children: Iterable[ElementTree.Element]) -> None:
    path.write_bytes(xml_bytes(root, children))
