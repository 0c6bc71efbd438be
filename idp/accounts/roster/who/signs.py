"""Signs, beyond a name, that a row is about somebody else: a parent, a sibling or a teacher with a like name."""

from collections.abc import Iterable

from idp.accounts.labels import is_reserved, role_name
from idp.accounts.likeness import difference, is_reworded, name_words
from idp.accounts.matching import described
from idp.accounts.roster.entries import Entry
from idp.accounts.roster.layout.classes import likeness_key
from idp.accounts.roster.layout.vocabulary import ideas_in
from idp.accounts.roster.who.school import Person, School
from idp.i18n import _


def keys_of(names: Iterable[str]) -> set[str]:
    return set(map(likeness_key, names))


def with_labels(person: Person) -> str:
    labels = [*person.groups[:3], *map(role_name, person.roles[:3]), *[_("Disabled")] * person.is_disabled]
    return " · ".join([described(person), *labels])


class Signs:
    def __init__(self, school: School, role_for_everyone: str | None) -> None:
        self._school, self._role = school, role_for_everyone

    def ranks_in(self, entry: Entry) -> set[str]:
        return set(filter(self._school.gives_a_rank, self._roles_in(entry)))

    def against_keys(self, person: Person, entry: Entry) -> bool:
        """Of a row whose id, username or address is this person's, and whose name could be."""
        values, first = entry.values, person.entry
        if first and is_reworded(first, entry):  # One list spells one person in one way.
            return True
        is_by_id = "external_id" in values and values["external_id"] == person.external_id
        is_by_username = self._school.find(values.get("username", "")) is person
        if not is_reworded(person, entry):
            return self._changes_age(person, entry) and not (is_by_username or (is_by_id and entry.given_name))
        is_confirmed = self._repeats_a_role(person, entry) or (is_by_username and not difference(person, entry))
        if self._takes_roles(person, entry) or (person.has_a_rank and not is_confirmed):
            return True
        classes = keys_of(values.get("groups", ()))
        is_elsewhere = bool(classes and person.groups) and classes.isdisjoint(keys_of(person.groups))
        may_be_a_sibling = is_elsewhere and name_words(person.given_name) != name_words(entry.given_name)
        return bool(entry.is_gone and difference(person, entry)) or (
            may_be_a_sibling and not (is_by_id or is_by_username)
        )

    def against_name(self, person: Person, entry: Entry) -> bool:
        """Someone who left may have had this name and this class. A rank is never given by name."""
        gains_a_rank = not keys_of(self.ranks_in(entry)) <= keys_of(person.roles)
        return gains_a_rank or self._takes_roles(person, entry) or (person.is_disabled and not entry.is_gone)

    def is_staff_unsaid(self, person: Person, entry: Entry) -> bool:
        """A list with no roles is most often of pupils."""
        return self._ages(person.roles) == {"adult"} and not self._repeats_a_role(person, entry)

    def _roles_in(self, entry: Entry) -> list[str]:
        """The role for everyone counts too, though it is only added once the person is known."""
        roles = entry.values.get("roles") or (entry.spare or {}).get("roles", ())
        return [*roles, self._role] if self._role else list(roles)

    def _repeats_a_role(self, person: Person, entry: Entry) -> bool:
        return not keys_of(self._roles_in(entry)).isdisjoint(keys_of(person.roles))

    def _takes_roles(self, person: Person, entry: Entry) -> bool:
        is_replaced = "roles" in entry.values and not all(map(is_reserved, person.roles))
        return self._changes_age(person, entry) or (is_replaced and not self._repeats_a_role(person, entry))

    def _changes_age(self, person: Person, entry: Entry) -> bool:
        held, listed = self._ages(person.roles), self._ages(self._roles_in(entry))
        return bool(held and listed) and held.isdisjoint(listed)

    def _ages(self, roles: Iterable[str]) -> set[str]:
        ages = set()
        for role in roles:
            if role.casefold() in self._school.pupil_roles or ideas_in(role) == ("pupil",):
                ages.add("pupil")
            elif self._school.gives_a_rank(role) or {"staff", "guardian"} & set(ideas_in(role)):
                ages.add("adult")
        return ages
