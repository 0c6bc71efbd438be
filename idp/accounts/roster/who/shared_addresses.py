"""An address that the school's lists give to several people is a family's, or a filler. It is nobody's own."""

from collections import defaultdict
from collections.abc import Sequence

from idp.accounts.likeness import Named, difference, is_reworded, name_words
from idp.accounts.roster.entries import Entry
from idp.accounts.roster.findings import Findings
from idp.accounts.roster.who.school import Person, School, login_key
from idp.accounts.roster.who.signs import Signs
from idp.i18n import _


def set_aside_shared_addresses(school: School, entries: Sequence[Entry], signs: Signs, findings: Findings) -> None:
    sharing: defaultdict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        if "email" in entry.values and entry.values.get("username") != entry.values["email"]:
            sharing[login_key(entry.values["email"])].append(entry)
    guardians = {
        each.stored.guardian_email: each for each in school.stored if each.stored and each.stored.guardian_email
    }
    for address, rows in sharing.items():
        holder, sibling = school.find(address), guardians.get(address)
        is_known = sibling and not holder and share_a_surname(sibling, rows[0]) and signs.is_a_childs(rows[0])
        if not (is_known or any(is_reworded(rows[0], each) for each in rows[1:])):
            continue
        is_a_family, holders_rows = all(share_a_surname(rows[0], each) for each in rows), _rows_of(holder, rows)
        for entry in (each for each in rows if each not in holders_rows):
            value = entry.values.pop("email")
            if is_a_family:
                entry.suggest("guardian_email", value)
                findings.note(
                    entry, _("Several people have %(name)s, so it is taken for their guardian's.", name=value)
                )
            else:
                findings.note(entry, _("Several people have %(name)s, so it was not read.", name=value))


def share_a_surname(one: Named, other: Named) -> bool:
    return not set(name_words(one.family_name)).isdisjoint(name_words(other.family_name))


def _rows_of(holder: Person | None, rows: Sequence[Entry]) -> set[Entry]:
    """Whoever has the address already keeps it."""
    if holder is None or not holder.given_name:
        return set()
    alike = {each for each in rows if not difference(holder, each)}
    return {each for each in alike if not is_reworded(holder, each)} or (alike if len(alike) == 1 else set())
