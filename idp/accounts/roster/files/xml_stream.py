"""Walking XML from a stranger without building its tree."""

from collections.abc import Callable, Iterable, Mapping
from xml.parsers import expat

Attributes = dict[str, str]
_MAX_DEPTH, _MAX_NAMES, _MAX_TAG_BYTES = 200, 10_000, 4 << 20


def walk(
    chunks: Iterable[bytes],
    opens: Mapping[str, Callable[[Attributes], object]],
    closes: Mapping[str, Callable[[], object]] | None = None,
    text: Callable[[str], object] | None = None,
    encoding: str | None = None,
) -> None:
    """Call the handler of each element, which is named without its prefix. Attributes keep theirs."""
    names: dict[str, str] = {}
    handlers: dict[str, tuple[Callable[[Attributes], object] | None, Callable[[], object] | None]] = {}
    closers: list[Callable[[], object] | None] = []

    def start(name: str, attributes: Attributes) -> None:
        try:
            opener, closer = handlers[name]
        except KeyError:
            local = name.rpartition(":")[2]
            opener, closer = handlers[name] = opens.get(local), (closes or {}).get(local)
        closers.append(closer)
        if opener:
            opener(attributes)

    def end(_name: str) -> None:
        if closer := closers.pop():
            closer()

    parser = expat.ParserCreate(encoding, intern=names)
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    fed = 0
    for chunk in chunks:
        parser.Parse(chunk)
        fed += len(chunk)
        # Expat keeps every open element and every name, and scans an unfinished tag again with each chunk.
        if len(closers) > _MAX_DEPTH or len(names) > _MAX_NAMES or fed - parser.CurrentByteIndex > _MAX_TAG_BYTES:
            raise ValueError("no spreadsheet has this shape")
    parser.Parse(b"", True)


def unprefixed(attributes: Attributes) -> Attributes:
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}


def is_true(value: str | None) -> bool:
    return value in ("1", "true")


def _refuse_doctype(*_declaration: object) -> None:
    """Entities can be declared nowhere else, so none is ever expanded or fetched."""
    raise ValueError("a spreadsheet has no DOCTYPE")
