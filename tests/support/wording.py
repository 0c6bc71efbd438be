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
            *map(re.escape, Event),
        ]
    )
)
ADDRESSES = re.compile(r"\S+@\S+|https?://\S+|[\w.-]+\.example\S*")
# What the trail stores or Python prints, whether or not a message has the word.
STORED = "tenant client command line operator schedule erased totp fed logout true false none null altcha either"


def words_in(text):
    return set(re.findall(r"[^\W\d_]{2,}", re.sub(r"%\(\w+\)s", " ", text).lower()))


@cache
def english_words():
    """Every word of the English messages that no Spanish one uses."""
    spanish = catalogue("es")
    return words_in(" ".join(spanish)) - words_in(" ".join(spanish.values())) | words_in(STORED)


def texts_of(element):
    """What is read or heard. Text that is marked as code, or as another language, is meant to be so."""
    if isinstance(element, str):
        yield element
    elif element.tag not in ("code", "script") and element.attrs.get("lang", "es") == "es":
        yield from (element.attrs.get(name) or "" for name in ("aria-label", "title", "placeholder", "alt"))
        for child in element.children:
            yield from texts_of(child)


def untranslated(element, allowed=()):
    """`allowed`: what the school itself wrote, and names of products."""
    text = ADDRESSES.sub(" ", " ".join(texts_of(element)))
    for each in allowed:
        text = text.replace(each, " ")
    return set(CODES.findall(text)) | (words_in(text) & english_words())
