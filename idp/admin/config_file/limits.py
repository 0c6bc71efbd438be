"""Refusing a file whose shape would cost far more than its size, before the TOML parser sees it.

tomllib keeps every prefix of a dotted key, so a key of n parts costs n² of memory: a gigabyte for 40 KB. It also spends
about a kilobyte on each distinct table, 200 bytes on each inline one, and over 100 on each digit of a number.
"""

import re

MAX_KEY_PARTS = 8  # The deepest key of a real file has five.
MAX_NESTING = 12
MAX_WORD = 200
MAX_DISTINCT_KEYS = 50_000
MAX_TABLES = 1_000_000
FREE_TABLES, BYTES_PER_TABLE = 50_000, 10

_PART = r"""[\w+-]+|"[^"\n]*"?|'[^'\n]*'?"""
_PARTS = re.compile(_PART, re.ASCII)
# No alternative can fail once it has begun, so the scan never goes back. An unclosed string is the parser's to report.
_TOKEN = re.compile(
    r'''""".*?(?:"{3,5}|\Z)|\'\'\'.*?(?:'{3,5}|\Z)|#[^\n]*|(?P<open>[\[{])|(?P<close>[\]}])|'''
    rf"(?P<name>(?:{_PART})(?:[ \t]*\.[ \t]*(?:{_PART})){{0,{MAX_KEY_PARTS}}})(?P<is_key>[ \t]*=)?",
    re.ASCII | re.DOTALL,
)


def check_shape(text: str) -> None:
    """Raises ValueError, which names the line."""
    # With its escapes blanked out, a string ends at the next quotation mark.
    plain = text.replace("\\\\", "__").replace('\\"', "__")
    tally = _Tally(min(MAX_TABLES, FREE_TABLES + len(text) // BYTES_PER_TABLE))
    for token in _TOKEN.finditer(plain):
        if fault := tally.fault_in(token):
            line = plain.count("\n", 0, token.start()) + 1
            raise ValueError(f"line {line}: {fault}")


class _Tally:
    def __init__(self, tables_allowed: int) -> None:
        self._tables_left, self._keys_left = tables_allowed, MAX_DISTINCT_KEYS
        self._depth, self._header = 0, ""
        self._in_header = self._after_key = False
        self._seen: set[tuple[str, str]] = set()

    def fault_in(self, token: re.Match[str]) -> str | None:
        after_key, self._after_key = self._after_key, token.lastgroup == "is_key"
        if token.lastgroup == "open":
            self._in_header = self._in_header if self._depth else not after_key
            self._depth += 1
            self._tables_left -= not self._in_header
            if self._depth > MAX_NESTING:
                return "is nested too deeply"
        elif token.lastgroup == "close":
            self._depth -= 1
            self._in_header = False
        elif token.lastgroup:
            name = token["name"]
            parts = _PARTS.findall(name) if "." in name else [name]
            if len(parts) > MAX_KEY_PARTS:
                return f"has a dotted key of more than {MAX_KEY_PARTS} parts"
            if len(name) > MAX_WORD and any(len(part) > MAX_WORD and part[0] not in "\"'" for part in parts):
                return f"has a key or a number of more than {MAX_WORD} characters"
            if self._in_header or self._after_key:
                self._count_key(name, len(parts))
        if self._keys_left < 0:
            return f"the file has more than {MAX_DISTINCT_KEYS:,} different keys"
        return "the file has too many tables and lists; split it" if self._tables_left < 0 else None

    def _count_key(self, name: str, parts: int) -> None:
        self._tables_left -= parts if self._in_header else parts - 1
        key = ("", name) if self._in_header else (self._header, name)
        self._header = name if self._in_header else self._header
        if key not in self._seen:
            self._seen.add(key)
            self._keys_left -= parts
