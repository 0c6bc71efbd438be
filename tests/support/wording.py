"""Finding English and internal codes in a Spanish page. It knows nothing of any one page, so it serves for all."""

import re
from functools import cache

from idp.audit.trail import Event
from idp.i18n import catalogue

CODES = re.compile(
    "|".join(
        [
            r"\b[a-z0-9]+(?:_[a-z0-9]+)+\b",
            r"\bidp:\w+",
            r"\b[0-9a-f]{8}-[0-9a-f]{4}-",
            r"%\(\w+\)s",
            r"`[^`]+`",  # Advice for the API's callers, such as `confirm=true`.
            *map(re.escape, Event),
        ]
    )
)
ADDRESSES = re.compile(r"\S+@\S+|https?://\S+|[\w.-]+\.example\S*")
# What the trail stores or Python prints, whether or not a message has the word.
STORED = "tenant client command line operator schedule erased totp fed logout true false none null altcha either"
READ_ALOUD = ("aria-label", "aria-description", "aria-valuetext", "title", "placeholder", "alt", "label")


def words_in(text):
    return set(re.findall(r"[^\W\d_]{2,}", re.sub(r"%\(\w+\)s", " ", text).lower()))


@cache
def english_words():
    """Every word of the English messages that no Spanish one uses."""
    spanish = catalogue("es")
    return words_in(" ".join(spanish)) - words_in(" ".join(spanish.values())) | words_in(STORED)


def texts_of(element, but=()):
    """What is read or heard. Text that is marked as code, or as another language, is meant to be so."""
    if isinstance(element, str):
        yield element
    elif element not in but and element.tag not in ("code", "script") and element.attrs.get("lang", "es") == "es":
        yield from (element.attrs.get(name) or "" for name in READ_ALOUD)
        for child in element.children:
            yield from texts_of(child, but)


def untranslated(element, allowed=(), but=()):
    """`allowed`: what the school itself wrote, and names of products. `but`: elements to pass over."""
    text = ADDRESSES.sub(" ", " ".join(texts_of(element, but)))
    for each in allowed:
        text = text.replace(each, " ")
    return set(CODES.findall(text)) | (words_in(text) & english_words())
