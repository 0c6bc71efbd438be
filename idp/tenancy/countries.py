"""The countries that a school can be in: those whose phone numbers can be read."""

import unicodedata
from functools import cache

from idp.i18n import Language, language


def country_choices() -> tuple[tuple[str, str], ...]:
    """Each one's code and name, in the reader's language and alphabetical order."""
    return _choices(language.get())


@cache
def _choices(spoken: Language) -> tuple[tuple[str, str], ...]:
    from babel.core import Locale
    from phonenumbers import SUPPORTED_REGIONS

    names = Locale(spoken).territories
    pairs = ((code, names.get(code, code)) for code in SUPPORTED_REGIONS)
    return tuple(
        sorted(pairs, key=lambda pair: unicodedata.normalize("NFKD", pair[1]).encode("ascii", "ignore").lower())
    )
