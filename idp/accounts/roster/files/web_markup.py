"""Finding the tables and paragraphs of a web page, whose tags need not be closed."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from idp.accounts.roster.files.sheet import MAX_COLUMNS
from idp.accounts.roster.files.workbook import Allowance

_BREAKS = frozenset(("br", "p", "div", "li", "hr", "center", "caption", "h1", "h2", "h3", "h4", "h5", "h6"))
_UNSEEN = frozenset(("script", "style", "title", "xml", "comment", "select", "button", "textarea", "noscript"))
_SECTIONS = frozenset(("thead", "tbody", "tfoot"))
_STRUCTURE = frozenset(("body", "table", "tr", "td", "th"))
_DISPLAY_NONE = re.compile(r"display\s*:\s*none|visibility\s*:\s*collapse", re.IGNORECASE)
_MAX_NESTING, _MAX_SPAN = 50, 65_534
_ELEMENT_BYTES = 80


@dataclass(slots=True)
class Box:
    """A cell, or the page itself. In its text a new line is a break, and all other white space is a space."""

    content: "list[str | Table]" = field(default_factory=list)
    across: int = 1
    down: int = 1
    number: str | None = None  # What Excel or LibreOffice had in the cell, which may be shown rounded.


@dataclass(slots=True)
class Line:
    section: int
    hidden: bool
    level: int
    boxes: list[Box] = field(default_factory=list)


@dataclass(slots=True)
class Table:
    around: Box
    hidden: bool
    lines: list[Line] = field(default_factory=list)
    section: int = 0
    section_hidden: bool = False
    line: Line | None = None
    box: Box | None = None


def parse_page(text: str, allowance: Allowance) -> Box:
    parser = _Parser(allowance)
    # Never closed: in older Pythons, closing takes quadratic time over tags that do not end.
    parser.feed(text + "<br>")
    if re.search("<t[dr]", parser.rawdata, re.IGNORECASE) and len(parser.rawdata) > 200:
        raise ValueError("a comment or a tag that never ends has swallowed rows")
    parser.end_tables()
    return parser.page


class _Parser(HTMLParser):
    def __init__(self, allowance: Allowance) -> None:
        super().__init__()
        self.page = Box()
        self._allowance = allowance
        self._tables: list[Table] = []
        self._unseen: str | None = None
        self._hidden_classes: set[str] = set()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _STRUCTURE:
            self._unseen = None
        if self._unseen:
            return
        if tag in _UNSEEN or (tag == "a" and ("class", "msocomanchor") in attrs):  # Excel's mark for a note.
            self._unseen = tag
        elif tag in _BREAKS:
            self._add("\n")
        elif tag == "table":
            self._begin_table(dict(attrs))
        elif self._tables:
            table = self._tables[-1]
            if tag in ("td", "th"):
                self._begin_cell(table, dict(attrs))
            elif tag == "tr":
                self._begin_line(table, dict(attrs))
            elif tag in _SECTIONS:
                self._begin_section(table, dict(attrs))

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen or tag in _STRUCTURE:
            self._unseen = None
        if tag in _BREAKS and tag != "br":
            self._add("\n")
        elif self._tables:
            table = self._tables[-1]
            if tag in ("td", "th"):
                table.box = None
            elif tag == "tr":
                table.line = table.box = None
            elif tag in _SECTIONS:
                self._begin_section(table, {})
            elif tag == "table":
                self._end_table()

    def handle_data(self, data: str) -> None:
        if self._unseen == "style":
            self._hidden_classes |= _hidden_classes(data)
        elif not self._unseen:
            self._add(data.replace("\n", " ").replace("\r", " "))

    def parse_marked_section(self, i: int, report: int = 1) -> int:
        """Office writes <![if …]>. Older Pythons raise on the keywords that they do not know."""
        end = self.rawdata.find(">", i)
        return end + 1 if end >= 0 else -1

    def _add(self, text: str) -> None:
        table = self._tables[-1] if self._tables else None
        if table is None:
            self.page.content.append(text)
        elif table.box:
            table.box.content.append(text)
        else:  # A caption, or stray text, which a browser too shows before the table.
            table.around.content.append(text)

    def _begin_table(self, attributes: dict[str, str | None]) -> None:
        if self._tables and self._tables[-1].box is None:
            self._end_table()
        if len(self._tables) >= _MAX_NESTING:
            raise ValueError("tables nested too deeply")
        self._allowance.take(_ELEMENT_BYTES)
        around = (self._tables[-1].box if self._tables else None) or self.page
        table = Table(around, self._is_hidden(attributes))
        self._tables.append(table)

    def _end_table(self) -> None:
        table = self._tables.pop()
        table.around.content.append(table)

    def end_tables(self) -> None:
        while self._tables:
            self._end_table()

    def _begin_section(self, table: Table, attributes: dict[str, str | None]) -> None:
        table.section, table.section_hidden = table.section + 1, self._is_hidden(attributes)
        table.line = table.box = None

    def _begin_line(self, table: Table, attributes: dict[str, str | None]) -> Line:
        self._allowance.take(_ELEMENT_BYTES)
        level = re.search(r"mso-outline-level:\s*(\d)", attributes.get("style") or "")
        is_hidden = table.hidden or table.section_hidden or self._is_hidden(attributes)
        table.line, table.box = Line(table.section, is_hidden, int(level[1]) if level else 0), None
        table.lines.append(table.line)
        return table.line

    def _begin_cell(self, table: Table, attributes: dict[str, str | None]) -> None:
        self._allowance.take(_ELEMENT_BYTES)
        line = table.line or self._begin_line(table, {})
        table.box = box = Box()
        if attributes:
            box.across = _span(attributes.get("colspan")) or 1
            box.down = _span(attributes.get("rowspan")) or _MAX_SPAN  # Zero is down to the end.
            box.number = attributes.get("x:num") or attributes.get("sdval")
        if len(line.boxes) < MAX_COLUMNS:
            line.boxes.append(box)

    def _is_hidden(self, attributes: dict[str, str | None]) -> bool:
        return (
            "hidden" in attributes
            or bool(_DISPLAY_NONE.search(attributes.get("style") or ""))
            or not self._hidden_classes.isdisjoint((attributes.get("class") or "").split())
        )


def _span(text: str | None) -> int:
    match = re.match(r"\s*([0-9]{1,9})", text or "")
    return min(int(match[1]), _MAX_SPAN) if match else 1


def _hidden_classes(sheet: str) -> set[str]:
    """From plain rules such as `.gone {display: none}`. Those inside @media hold only on paper or on a phone."""
    found, depth = set(), 0
    for rule in sheet.split("}"):
        selectors, _brace, declarations = rule.partition("{")
        if depth == 0 and "{" not in declarations and _DISPLAY_NONE.search(declarations):
            matches = (re.fullmatch(r"(?:tr)?\.([\w-]+)", selector.strip()) for selector in selectors.split(","))
            found |= {match[1] for match in matches if match}
        depth = max(0, depth + rule.count("{") - 1)
    return found
