"""What an entry would change in an account."""

from typing import Any

from idp.accounts.likeness import full_name, name_words
from idp.accounts.names import folded
from idp.accounts.roster.entries import Entry
from idp.accounts.roster.who.school import Person, login_key


def held_by(person: Person) -> dict[str, Any]:
    return {**(person.stored._asdict() if person.stored else {}), "roles": person.roles, "groups": person.groups}


def differences(person: Person, entry: Entry) -> dict[str, Any]:
    now, values = held_by(person), dict(entry.values)
    values.pop("password_hash", None)
    if "guardian_email" not in values and not person.email and values.get("email", "") == now["guardian_email"]:
        del values["email"]  # The family's, on a list that has only one of its children.
    if "attributes" in values:
        values["attributes"] = {**(now["attributes"] or {}), **values["attributes"]}
    if entry.is_divided and person.family_name and name_words(full_name(person)) == name_words(full_name(entry)):
        del values["given_name"]  # The school knows better where the name divides.
        values.pop("family_name", None)
    return {key: value for key, value in values.items() if _is_news(key, value, now[key])}


def _is_news(key: str, listed: Any, stored: Any) -> bool:
    if key in ("username", "email"):
        return login_key(listed) != login_key(stored or "")
    if key in ("given_name", "family_name") and stored and listed != stored and folded(listed) == folded(stored):
        # A ministry's LUCIA does not replace Lucía.
        return not (listed.isupper() and not stored.isupper()) and not (listed.isascii() and not stored.isascii())
    return bool(listed != stored)
