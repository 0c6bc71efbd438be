"""Signs, beyond a name, that a row is about somebody else: a parent, a sibling or a teacher with a like name."""

import re
from collections.abc import Collection, Iterable

from idp.accounts.labels import is_reserved, role_name
from idp.accounts.likeness import difference, is_reworded, name_words
from idp.accounts.matching import described
from idp.accounts.names import folded
from idp.accounts.roster.entries import Entry
from idp.accounts.roster.layout.classes import likeness_key
from idp.accounts.roster.layout.vocabulary import ideas_in
from idp.accounts.roster.who.school import Person, School
from idp.i18n import _


def keys_of(names: Iterable[str]) -> set[str]:
    return set(map(likeness_key, names))


def sounds_like_a_pupils(role: str, pupil_roles: Collection[str]) -> bool:
    return role.casefold() in pupil_roles or ideas_in(role) == ("pupil",)


def with_labels(person: Person) -> str:
    labels = [*person.groups[:3], *map(role_name, person.roles[:3]), *[_("Disabled")] * person.is_disabled]
    return " · ".join([described(person), *labels])


def _grade(classes: Iterable[str]) -> int:
    return max((int(number[0]) for name in classes if (number := re.search(r"\d{1,4}", name))), default=0)


class Signs:
    def __init__(self, school: School, role_for_everyone: str | None) -> None:
        self._school, self._role = school, role_for_everyone

    def ranks_in(self, entry: Entry) -> set[str]:
        return set(filter(self._school.gives_a_rank, self._roles_in(entry)))

    def against_keys(self, person: Person, entry: Entry) -> bool:
        """Of a row whose id, username or address is this person's, and whose name could be."""
        first, username = person.entry, entry.values.get("username", "")
        # One list spells one person in one way, and does not make them both a pupil and an adult.
        if first and (is_reworded(first, entry) or self._are_of_two_ages(self._roles_in(first), entry)):
            return True
        is_by_username = "@" not in username and self._school.find(username) is person
        if self._are_of_two_ages(person.roles, entry) and (person.has_a_rank or not is_by_username):
            return True
        return is_reworded(person, entry) and self._against_a_like_name(person, entry, is_by_username=is_by_username)

    def _against_a_like_name(self, person: Person, entry: Entry, *, is_by_username: bool) -> bool:
        is_made_an_adult = not person.roles and self._ages(self._roles_in(entry)) == {"adult"}
        if self._takes_roles(person, entry) or self._gains_a_rank(person, entry) or is_made_an_adult:
            return True
        classes, held = keys_of(entry.values.get("groups", ())), keys_of(person.groups)
        is_elsewhere = bool(classes and held) and classes.isdisjoint(held)
        is_unsaid = self.is_staff_unsaid(person, entry)
        if is_unsaid and (entry.is_gone or not classes <= held):
            return True
        if difference(person, entry):  # Another surname, under the same username.
            return entry.is_gone or is_elsewhere or (is_unsaid and person.has_a_rank)
        if is_by_username:
            return False
        given = name_words(person.given_name)
        adds_given = len(given) != len(name_words(entry.given_name))
        adds_both = adds_given and name_words(person.family_name) != name_words(entry.family_name)
        if is_unsaid and (person.has_a_rank or adds_both):
            return True
        # Juan and Juan Pablo can share their family's address. If it is juan@ and the grade goes up, it is his own.
        is_by_id = "external_id" in entry.values and entry.values["external_id"] == person.external_id
        is_his_own = given[:1] != [] and given[0] in folded(person.email or "") and _grade(classes) >= _grade(held)
        return adds_given and is_elsewhere and not (is_by_id or is_his_own)

    def against_name(self, person: Person, entry: Entry) -> bool:
        """Someone who left may have had this name and this class. A rank is never given by name."""
        has_left = person.is_disabled and not entry.is_gone
        return has_left or self._gains_a_rank(person, entry) or self._takes_roles(person, entry)

    def is_staff_unsaid(self, person: Person, entry: Entry) -> bool:
        """A list with no roles is most often of pupils."""
        is_staff = bool(person.roles) and "pupil" not in self._ages(person.roles)
        return is_staff and not self._repeats_a_role(person, entry)

    def is_a_childs(self, entry: Entry) -> bool:
        ages = self._ages(self._roles_in(entry))
        return "pupil" in ages or ("groups" in entry.values and not self._roles_in(entry))

    def _gains_a_rank(self, person: Person, entry: Entry) -> bool:
        return not keys_of(self.ranks_in(entry)) <= keys_of(person.roles)

    def _roles_in(self, entry: Entry) -> list[str]:
        """The role for everyone counts too, though it is only added once the person is known."""
        roles = entry.values.get("roles") or (entry.spare or {}).get("roles", ())
        return [*roles, self._role] if self._role else list(roles)

    def _repeats_a_role(self, person: Person, entry: Entry) -> bool:
        return not keys_of(self._roles_in(entry)).isdisjoint(keys_of(person.roles))

    def _takes_roles(self, person: Person, entry: Entry) -> bool:
        if self._ages(person.roles) == self._ages(self._roles_in(entry)) == {"pupil"}:  # Alumno is now Estudiante.
            return False
        is_replaced = "roles" in entry.values and not all(map(is_reserved, person.roles))
        return self._are_of_two_ages(person.roles, entry) or (is_replaced and not self._repeats_a_role(person, entry))

    def _are_of_two_ages(self, roles: Iterable[str], entry: Entry) -> bool:
        held, listed = self._ages(roles), self._ages(self._roles_in(entry))
        return bool(held and listed) and held.isdisjoint(listed)

    def _ages(self, roles: Iterable[str]) -> set[str]:
        ages = set()
        for role in roles:
            if sounds_like_a_pupils(role, self._school.pupil_roles):
                ages.add("pupil")
            elif self._school.gives_a_rank(role) or {"staff", "guardian"} & set(ideas_in(role)):
                ages.add("adult")
        return ages
