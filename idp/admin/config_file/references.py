"""`"${NAME}"` reads the environment, and `{ as-is = "…" }` is text that must not be read as anything else.

The escape is a table, and not another spelling of text, so that no text that a person can type is ever taken for it.
"""

import re
from typing import Any

from idp.validation import AsIs

AS_IS = "as-is"  # No attribute can have this name.
REFERENCE = re.compile(r"\$\{([A-Za-z_][A-Za-z0-9_]*)\}")


def escaped(value: Any) -> Any:
    """A document as the file holds it. TOML has no null, so those keys are left out."""
    if isinstance(value, dict):
        return {key: escaped(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [escaped(item) for item in value]
    if isinstance(value, AsIs) or (isinstance(value, str) and REFERENCE.fullmatch(value)):
        return {AS_IS: str(value)}
    return value


def unescaped(value: Any) -> Any:
    is_escape = isinstance(value, dict) and len(value) == 1 and isinstance(value.get(AS_IS), str)
    return AsIs(value[AS_IS]) if is_escape else value
