"""GraphML, read with expat: it knows line numbers and lets us refuse entities before they expand."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from xml.parsers import expat

from cpds.errors import InputError
from cpds.io.graphs.attributes import attribute_name, from_attributes
from cpds.io.grid import Grid, fail
from cpds.io.limits import check_size
from cpds.io.text import quoted

_GENERATED_ID = re.compile(r"n\d+(::n\d+)*")


@dataclass
class _Element:
    """A node or an edge."""

    line: int
    ids: tuple[str, ...]
    data: dict[str, str] = field(default_factory=dict)
    """By key id."""
    drawing: dict[str, str] = field(default_factory=dict)
    """The label and the position that yEd shows."""
    is_group: bool = False


class _Document:
    def __init__(self, text: str) -> None:
        self.nodes: list[_Element] = []
        self.edges: list[_Element] = []
        self.names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.directed = False
        self._graphs = 0
        self._path: list[tuple[str, dict[str, str]]] = []
        self._open: list[_Element] = []
        self._text: list[str] = []
        self._inside_data = 0
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = self._refuse_entity
        body = text.lstrip()  # XML allows nothing before its declaration, but editors put it there
        self._skipped = text.count("\n", 0, len(text) - len(body))
        try:
            parser.Parse(body, True)
        except expat.ExpatError as error:
            problem = f"not well-formed XML ({expat.ErrorString(error.code)})"
            raise fail(error.lineno + self._skipped, problem) from None

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped

    def _refuse_entity(self, *_: object) -> None:
        raise fail(self._line, "XML entity declarations are refused")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2].lower()
        if not self._path and tag != "graphml":
            raise fail(self._line, f"the XML is not GraphML: it starts with <{tag}>")
        self._keep_label()
        self._path.append((tag, attributes))
        self._text.clear()
        if self._inside_data or tag == "data":
            self._inside_data += 1
            if tag == "geometry" and self._open and {"x", "y"} <= attributes.keys():
                downwards = attributes["y"]
                upwards = downwards[1:] if downwards.startswith("-") else f"-{downwards}"
                self._open[-1].drawing |= {"x": attributes["x"], "y": upwards}
        elif tag in ("node", "edge"):
            ids = ("id",) if tag == "node" else ("source", "target")
            element = _Element(self._line, tuple(self._required(name) for name in ids))
            (self.nodes if tag == "node" else self.edges).append(element)
            self._open.append(element)
            check_size(len(self.nodes), len(self.edges))
        elif tag == "key":
            key = self._required("id")
            self.names[key] = attribute_name(attributes.get("attr.name", key))
        elif tag == "graph":
            self._start_graph(attributes)
        elif tag == "hyperedge":
            raise fail(self._line, "hyperedges are not supported")

    def _start_graph(self, attributes: dict[str, str]) -> None:
        self.directed |= attributes.get("edgedefault") == "directed"
        if self._open:
            self._open[-1].is_group = True
            return
        self._graphs += 1
        if self._graphs > 1:
            raise fail(self._line, "a second graph starts here; a file must hold one network")

    def _required(self, name: str) -> str:
        tag, attributes = self._path[-1]
        if not attributes.get(name, "").strip():
            raise fail(self._line, f"<{tag}> has no {name}")
        return attributes[name].strip()

    def _keep_label(self) -> None:
        """The text of a yEd label comes before its child elements, if it has any."""
        if self._open and self._path[-1][0] == "nodelabel" and (text := "".join(self._text).strip()):
            self._open[-1].drawing.setdefault("label", text)

    def _end(self, _: str) -> None:
        self._keep_label()
        tag, attributes = self._path.pop()
        text = "".join(self._text).strip()
        if self._inside_data:
            self._inside_data -= 1
            if self._open and not self._inside_data:
                self._open[-1].data[attributes.get("key", "").strip()] = text
        elif tag in ("node", "edge"):
            self._open.pop()
        elif tag == "default" and self._path[-1][0] == "key":
            key = self._path[-1][1]
            for kind, defaults in self.defaults.items():
                if key.get("for", "all") in (kind, "all"):
                    defaults[self.names[key["id"].strip()]] = text

    def attributes(self, element: _Element, kind: str) -> dict[str, str]:
        given = {
            self.names.get(key) or attribute_name(key): text for key, text in element.data.items() if text
        }
        return self.defaults[kind] | element.drawing | given


def read_graphml(text: str) -> Grid:
    document = _Document(text)
    nodes = [node for node in document.nodes if not node.is_group]
    index: dict[str, int] = {}
    for bus, node in enumerate(nodes):
        if index.setdefault(node.ids[0], bus) != bus:
            raise fail(node.line, f"node {quoted(node.ids[0])} is declared twice")
    edges = []
    for edge in document.edges:
        for end in edge.ids:
            if end not in index:
                is_group = any(node.ids == (end,) for node in document.nodes)
                what = "a group of nodes" if is_group else "not a declared node"
                raise fail(edge.line, f"an edge ends at {quoted(end)}, which is {what}")
        edges.append((index[edge.ids[0]], index[edge.ids[1]], document.attributes(edge, "edge")))
    attributes = [document.attributes(node, "node") for node in nodes]
    labels, note = _labels(list(index), attributes)
    grid = from_attributes(labels, attributes, edges, [node.line for node in nodes])
    grid.notes += [note] if note else []
    if document.directed:
        grid.notes.append("the directions of the edges are ignored")
    return grid


def _labels(ids: list[str], attributes: list[dict[str, str]]) -> tuple[list[Hashable], str | None]:
    """The node ids, unless a program made them up (n0, n1, ...) and kept the user's names beside them."""
    if not ids:
        raise InputError("the graph has no nodes")
    note = None
    if all(map(_GENERATED_ID.fullmatch, ids)):
        for source in "name", "label", "id":
            names = [node.get(source, "") for node in attributes]
            if all(names) and len(set(names)) == len(names):
                return list(names), f"buses are labelled by their {source}, not by the generated node ids"
            if any(names):
                note = f"buses are labelled by node id, because not each has a {source} of its own"
    return list(ids), note
