"""An entry's `actor` in the reader's language. It is stored in English, as the API and the exports give it."""

from collections.abc import Mapping

from idp.i18n import _


def by_whom(actor: str, applications: Mapping[str, str], *, is_person: bool = False) -> str:
    """ "por directora". `applications` has names by id. A username with a space is stored in quotes."""
    kind, _space, rest = actor.partition(" ")
    if kind == "operator" and rest and rest != "command line":
        if rest.startswith("client "):
            return _("by the operators' application “%(name)s”", name=rest.removeprefix("client "))
        return _("by the operator %(name)s", name=rest)
    if kind == "client" and rest:
        return _("by the application “%(name)s”", name=applications.get(rest, rest))
    if kind == "erased" and rest:
        return _("by someone whose account was deleted")
    if actor.removeprefix("operator ") == "command line":
        return _("by whoever runs the server")
    if actor == "trusted network":
        return _("by the chat's server")
    if actor == "schedule" and not is_person:
        return _("automatically")
    return _("by %(actor)s", actor=actor)
