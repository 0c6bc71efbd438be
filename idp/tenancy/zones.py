"""IANA time zones. Their names come from the tzdata package, so that every node accepts the same ones."""

import unicodedata
from datetime import UTC, tzinfo
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

from idp.i18n import Language, _, language


@cache
def _names() -> dict[str, str]:
    listed = files("tzdata").joinpath("zones").read_text("ascii").split()
    return {name.lower(): name for name in listed if name != "Factory"}  # That one stands for "not set".


def check_zone(typed: str) -> str:
    """By the list and not by opening it: ZoneInfo takes any file's name, such as `localtime`."""
    if (name := _names().get(typed.lower())) is None:
        raise ValueError(_("must be the name of a time zone, such as America/Mexico_City"))
    return name


def zone_named(name: str | None) -> tzinfo:
    """UTC too for a name that this node's tzdata is too old to know, which must not take the school's pages down."""
    return ZoneInfo(name) if name and name != "UTC" and name.lower() in _names() else UTC


def zone_label(name: str) -> str:
    """ "México · Ciudad de México"."""
    return _labels(language.get()).get(name, name)


def zone_choices() -> list[tuple[str, str]]:
    """The name and label of each country's zones. Older names for the same zones are valid, and not offered."""
    return list(_labels(language.get()).items())


@cache
def _labels(spoken: Language) -> dict[str, str]:
    from babel.core import Locale, get_global

    locale, aliases, labels = Locale(spoken), get_global("zone_aliases"), {}
    for line in files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8").splitlines():
        if not line.startswith("#"):
            country, _position, name = line.split("\t")[:3]
            known = locale.time_zones.get(name) or locale.time_zones.get(aliases.get(name), {})
            city = known.get("city") or name.rpartition("/")[2].replace("_", " ")
            labels[name] = f"{locale.territories.get(country, country)} · {city}"
    return dict(sorted(labels.items(), key=lambda pair: unicodedata.normalize("NFD", pair[1]))) | {"UTC": "UTC"}
