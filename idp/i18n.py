"""Languages. Messages are written in English; translations/<language>/*.po give the others.

The catalogues are read as they are, so there is nothing to compile before Aldaba runs. Write "Aldaba" in a message
as it is: `lookup` puts the operator's name for the platform in its place.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Literal, get_args

from flask import current_app, has_app_context

Language = Literal["es", "en"]
LANGUAGES: tuple[Language, ...] = get_args(Language)
DEFAULT_LANGUAGE: Language = "es"
CATALOGUES = Path(__file__).parent / "translations"
PRODUCT = "Aldaba"

language: ContextVar[Language] = ContextVar("language", default="en")  # Commands speak English.


def first_supported(tags: str | None) -> Language | None:
    """Pick from space-separated BCP 47 tags, as in `ui_locales`."""
    primaries = (tag.partition("-")[0].lower() for tag in (tags or "").split())
    return next((primary for primary in primaries if primary in LANGUAGES), None)


@contextmanager
def speaking(chosen: Language) -> Iterator[None]:
    token = language.set(chosen)
    try:
        yield
    finally:
        language.reset(token)


@cache
def catalogue(name: Language) -> dict[str, str]:
    from babel.messages.pofile import read_po

    entries: dict[str, str] = {}
    for path in sorted((CATALOGUES / name).glob("*.po")):
        with path.open("rb") as file:
            for message in read_po(file):
                if isinstance(message.id, str):
                    entries[message.id] = str(message.string)
                else:
                    entries.update(zip(message.id, message.string or (), strict=True))
    entries.pop("", None)
    return entries


def platform_name() -> str:
    return str(current_app.config.get("PLATFORM_NAME", PRODUCT)) if has_app_context() else PRODUCT


def lookup(message: str) -> str:
    """The name is replaced before any value is filled in, so a school or a person called Aldaba keeps theirs."""
    text = catalogue(language.get()).get(message, message)
    return text.replace(PRODUCT, platform_name()) if PRODUCT in text else text


def lookup_plural(singular: str, plural: str, num: int) -> str:
    return lookup(singular if num == 1 else plural)


def _(message: str, **values: object) -> str:
    return lookup(message) % values


def N_(message: str) -> str:
    """Marks a message that is translated later, where it is shown."""
    return message


def ngettext(singular: str, plural: str, num: int, **values: object) -> str:
    return lookup_plural(singular, plural, num) % {"num": num, **values}
