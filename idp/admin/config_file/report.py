"""What applying a file did, in lines that are safe to print."""

import json
import unicodedata
from dataclasses import dataclass, field
from typing import Any

from idp.tenancy import compat_settings
from idp.tenancy.directory_settings import KINDS

MAX_SHOWN = 200
HIDDEN = "(hidden)"


@dataclass
class Report:
    changes: list[str] = field(default_factory=list)  # One for each thing. Scripts read these.
    values: dict[int, list[str]] = field(default_factory=dict)  # Old and new, by the change's position.
    kept: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    issuers: dict[str, str] = field(default_factory=dict)
    from_environment: dict[str, str] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        self._variables = {_likeness(text): name for text, name in self.from_environment.items()}

    def note(self, what: str, changed: list[str] | None, values: list[str] | None = None) -> None:
        """`changed` is None for something new."""
        if changed != []:
            if values:
                self.values[len(self.changes)] = values
            line = f"create {what}" if changed is None else f"change {what}: {', '.join(changed)}"
            self.changes.append(printable(line))

    def warn(self, what: str, text: str) -> None:
        self.warnings.append(printable(f"{what}: {text}"))

    def lines(self) -> list[str]:
        lines = []
        for position, change in enumerate(self.changes):
            lines += [change, *(f"  {printable(each)}" for each in self.values.get(position, ()))]
        return (lines or ["Nothing to change."]) + [printable(each) for each in self.kept]

    def pair(self, key: str, old: Any, new: Any) -> tuple[str, str]:
        """A value from the environment may be a secret, and so may the one that it replaces."""
        if _is_secret(key):
            return HIDDEN if old else "(none)", HIDDEN if new else "(none)"
        if names := self._variables_in(new) or self._variables_in(old):
            return HIDDEN, " ".join(f"${{{name}}}" for name in names[:3]) if self._variables_in(new) else HIDDEN
        if isinstance(old, list) and isinstance(new, list) and max(len(_json(old)), len(_json(new))) > MAX_SHOWN:
            gone, come = [each for each in old if each not in new], [each for each in new if each not in old]
            return f"{_shown(gone)} and others", f"{_shown(come)} and others"
        return _shown(old), _shown(new)

    def _variables_in(self, value: Any) -> list[str]:
        if isinstance(value, dict | list):
            items = value.values() if isinstance(value, dict) else value
            return [name for item in items for name in self._variables_in(item)]
        name = self._variables.get(_likeness(value)) if isinstance(value, str) else None
        return [name] if name else []


def printable(text: str) -> str:
    """Nothing that could move a terminal's cursor, reverse the line, or pass for a line of its own."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _likeness(text: str) -> str:
    """The same for a value before and after it is tidied."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold())) or text.strip()


def _is_secret(key: str) -> bool:
    of_directories = (name for model in KINDS.values() for name in model.secret_keys)
    return key in {"secret", "previous_secret", *compat_settings.SECRET_KEYS, *of_directories}


def _shown(value: Any) -> str:
    text = "(none)" if value is None else printable(_json(value))
    return text if len(text) <= MAX_SHOWN else text[:MAX_SHOWN] + "…"


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
