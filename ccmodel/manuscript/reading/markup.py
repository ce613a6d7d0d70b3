"""JATS XML, HTML and Markdown. No entity, document type or link is ever fetched."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from typing import Any

from lxml import etree

from ccmodel.common.errors import CCModelError
from ccmodel.manuscript.paper import Block, Grid, Role, Text, raised, tidy
from ccmodel.manuscript.reading import grids

# The line of a paragraph ends at these, in either language.
_BLOCKS = frozenset(
    """
    address article aside blockquote body boxed-text caption dd def def-item def-list details
    disp-quote div dl dt fig figcaption figure fn fn-group footer form h1 h2 h3 h4 h5 h6 header hr
    li list list-item main ol p pre ref sec section supplementary-material table table-wrap
    table-wrap-foot table-wrap-group title tr ul
    """.split()  # noqa: SIM905
)
_UNSEEN = frozenset(
    """
    alt-text annotation button del head long-desc nav noscript object-id script select style svg
    template tex-math
    """.split()  # noqa: SIM905
)
_HEADINGS = {"ack": "Acknowledgements", "ref-list": "References", "funding-group": "Funding"}


def parse_xml(content: bytes) -> Any:
    parser = etree.XMLParser(
        resolve_entities=False, load_dtd=False, no_network=True, remove_comments=True
    )
    return etree.fromstring(content, parser)


def tag_of(node: Any) -> str:
    return node.tag.rpartition("}")[2] if isinstance(node.tag, str) else ""


def _is_unseen(node: Any) -> bool:
    hidden = "hidden" in node.attrib or re.search(r"display: ?none", node.get("style", ""))
    return tag_of(node) in _UNSEEN or bool(hidden)


def _words(node: Any) -> str:
    """An entity is read only if it is one of HTML's, which name single letters."""
    if node.tag is etree.Entity:
        return "" if (letter := html.unescape(node.text)) == node.text else letter
    if not (tag := tag_of(node)) or _is_unseen(node):
        return ""
    text = (node.text or "") + "".join(_words(child) + (child.tail or "") for child in node)
    is_mark = node.get("ref-type") in ("table-fn", "fn") or (
        node.get("ref-type") == "bibr" and text.isdecimal()
    )
    if tag == "sup" or is_mark:
        return raised(text)
    return f" {text} " if tag in _BLOCKS or tag in ("br", "break", "label", "td") else text


def _text(role: Role, *nodes: Any) -> Text:
    return Text(tidy(" ".join(map(_words, nodes))), role)


def _children(node: Any, *tags: str) -> list[Any]:
    return [child for child in node if tag_of(child) in tags]


def _grid(table: Any) -> Grid:
    groups = (table, *_children(table, "tgroup"))
    parts = [x for group in groups for x in (group, *_children(group, "thead", "tbody", "tfoot"))]
    grid = grids.spanned(
        (
            (_text("cell", cell), grids.span(cell.get("rowspan")), grids.span(cell.get("colspan")))
            for cell in _children(row, "td", "th", "entry")
        )
        for part in parts
        for row in _children(part, "tr", "row")
    )
    grid.caption = _text("caption", *_children(table, "caption"))
    return grid


def _float(node: Any) -> Iterator[Block]:
    """A table or a figure of JATS. A table that is only an image leaves its caption."""
    caption = _text("caption", *_children(node, "label", "caption"))
    feet = _children(node, "table-wrap-foot")
    notes = [_text("note", each) for foot in feet for each in foot]
    tables = [each for each in node.iter() if tag_of(each) == "table"]
    yield from (Grid(_grid(table).rows, caption, notes) for table in tables[:1])
    yield from (Grid(_grid(table).rows, Text(caption.text, "caption")) for table in tables[1:])
    yield from () if tables else (caption, *notes)


def _blocks(node: Any, depth: int = 1) -> Iterator[Block]:
    tag = tag_of(node)
    if tag in ("table-wrap", "fig", "supplementary-material"):
        yield from _float(node)
    elif tag == "table" and not node.xpath(".//table|.//h1|.//h2|.//h3"):
        yield _grid(node)
    elif tag == "title" or re.fullmatch("h[1-6]", tag):
        yield Text(tidy(_words(node)), "heading", depth if tag == "title" else int(tag[1]))
    elif tag in ("ref", "figcaption"):
        yield _text("paragraph" if tag == "ref" else "caption", node)
    else:
        if tag in _HEADINGS and not _children(node, "title"):
            yield Text(_HEADINGS[tag], "heading", 1)
        yield from _mixed(node, depth)


def _mixed(node: Any, depth: int) -> Iterator[Block]:
    line = node.text or ""
    for child in node:
        tag = tag_of(child)
        if tag and not _is_unseen(child) and any(tag_of(x) in _BLOCKS for x in child.iter()):
            yield Text(tidy(line))
            deeper = tag in ("sec", "boxed-text") and tag_of(node) not in ("body", "back")
            yield from _blocks(child, depth + deeper)
            line = ""
        elif tag != "label" or tag_of(node) != "sec":
            line += _words(child)
        line += child.tail or ""
    yield Text(tidy(line))


def jats(content: bytes) -> Iterator[Block]:
    root = parse_xml(content)
    article = next((node for node in root.iter() if tag_of(node) == "article"), None)
    if article is None or not _children(article, "front", "body"):
        raise CCModelError("It is XML, but no JATS article. Give the PDF or the Word file.")
    front = [node for each in _children(article, "front") for node in each.iter()]
    yield _text("title", *[node for node in front if tag_of(node) == "article-title"][:1])
    abstracts = [node for node in front if tag_of(node) == "abstract"]
    for node in sorted(abstracts, key=lambda node: "abstract-type" in node.attrib):
        yield Text("Abstract", "heading", 1)
        yield from _blocks(node, 2)
    for node in _children(article, "body"):
        if len(node) and not _children(node[0], "title"):
            yield Text("Introduction", "heading", 1)
        yield from _blocks(node)
    yield Text("Declarations", "heading", 1)
    for node in front:
        if tag_of(node) == "author-notes":
            yield from _blocks(node, 2)
    for node in (node for node in front if tag_of(node) == "funding-group"):
        yield Text("Funding", "heading", 1)
        yield from (_text("paragraph", each) for each in node)
    for node in _children(article, "floats-group", "floats-wrap", "back"):
        yield from _blocks(node)


def page(text: str) -> Iterator[Block]:
    root = etree.fromstring(text.encode(), etree.HTMLParser(encoding="utf-8", no_network=True))
    return iter(()) if root is None else _blocks(root)


def markdown(text: str) -> Iterator[Block]:
    """With pandoc's header and superscripts."""
    from markdown_it import MarkdownIt

    if header := re.match(r"---\n(.*?)\n(?:---|\.\.\.)\n", text, re.DOTALL):
        text = text[header.end() :]
        fields = dict(re.findall(r"^(\w+): *[|>]?-?(.*(?:\n[ \t].*|\n(?=\n ))*)", header[1], re.M))
        yield Text(tidy(fields.get("title", "")).strip("\"'"), "title")
        if "abstract" in fields:
            yield from (Text("Abstract", "heading"), Text(tidy(fields["abstract"]).strip("\"'")))
    text = re.sub(r"\[\^(\w+)\]:?|\^([^\s^]{1,12})\^", lambda x: raised(x[1] or x[2]), text)
    text = re.sub(r"^(?:Table)?: (?=Table)", "", text, flags=re.M)
    yield from page(MarkdownIt("commonmark").enable("table").render(text))
