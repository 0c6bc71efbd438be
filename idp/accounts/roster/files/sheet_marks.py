"""What openpyxl's streaming reader does not tell: merged cells, and formulas that were never worked out."""

import re
from dataclasses import dataclass, field
from typing import IO

from openpyxl.utils import column_index_from_string

_MERGED = re.compile(rb'<mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_UNWORKED = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"(?![^>]{0,99}t="str")[^>]{0,99}><f[^<]{0,9000}(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_CHUNK, _OVERLAP = 1 << 20, 10_000


@dataclass
class Marks:
    """Keyed by row number and place in the row."""

    merged_down_to: dict[tuple[int, int], int] = field(default_factory=dict)
    unworked: set[tuple[int, int]] = field(default_factory=set)


def marks_in(xml: IO[bytes]) -> Marks:
    marks, text = Marks(), b""
    while chunk := xml.read(_CHUNK):
        text = text[-_OVERLAP:] + chunk
        marks.merged_down_to |= {_cell(match): int(match[3]) for match in _MERGED.finditer(text)}
        if b"<f" in text:
            marks.unworked |= {_cell(match) for match in _UNWORKED.finditer(text)}
    return marks


def _cell(match: re.Match[bytes]) -> tuple[int, int]:
    return int(match[2]), column_index_from_string(match[1].decode()) - 1
