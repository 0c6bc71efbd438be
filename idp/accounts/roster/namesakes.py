"""Finding by name someone whom no id, username or address finds.

A name alone is never enough to change an account. It counts with a class: the same one, or one that the list moves
as a whole. Only the school gives classes, so nobody gains anything by typing another person's name.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from idp.accounts.likeness import Named, difference, full_name, name_words
from idp.accounts.matching import described
from idp.accounts.roster.entries import Entry
from idp.accounts.roster.layout.classes import class_in_titles, likeness_key
from idp.accounts.roster.school import Person, School, login_key
from idp.i18n import _

MOST_COMPARED = 50


@dataclass(frozen=True)
class Perhaps:
    person: Person
    words: str


def _name_of(person: Named) -> str:
    words = name_words(full_name(person))
    return " ".join(words) if len(words) > 1 else ""


def _classes(names: Sequence[str]) -> set[str]:
    return set(map(likeness_key, names))


def _homerooms(names: Sequence[str]) -> set[str]:
    return {likeness_key(found.grade) for name in names if (found := class_in_titles([[name]]))}


class Namesakes:
    def __init__(self, school: School, entries: Sequence[Entry], ranks_in: Callable[[Entry], set[str]]) -> None:
        self._school, self._entries, self._ranks_in = school, entries, ranks_in
        self._listed: defaultdict[str, list[Person]] = defaultdict(list)  # Those whose first row had no key.

    def note_listed(self, person: Person, entry: Entry) -> None:
        if not entry.has_a_key and (name := _name_of(entry)):
            self._listed[name].append(person)

    def in_its_class(self, entry: Entry) -> Person | None:
        """The one that there is no doubt about."""
        classes = _classes(entry.values.get("groups", ()))
        found = [each for each in self._free(entry) if not _has_other_keys(each, entry)]
        found = [each for each in found if classes & _classes(each.groups) or _adds_nothing(each, entry)]
        if len(found) > 1:  # Which is which does not matter, if the row changes neither.
            found = [each for each in found if _adds_nothing(each, entry)][:1]
        return found[0] if found and _may_be_assumed(found[0], entry, self._ranks_in(entry)) else None

    def find(self, entry: Entry) -> Person | Perhaps | None:
        free, classes = self._free(entry), _classes(entry.values.get("groups", ()))
        fitting = [each for each in free if not _has_other_keys(each, entry)]
        if not entry.has_a_key and (again := self._listed_before(entry, has_others=bool(fitting))):
            return again
        is_alone = len(free) == 1 and (self._rows_by_name[_name_of(entry)] == 1 or self._is_per_subject)
        if fitting:
            best = max(fitting, key=lambda each: self._classmates_in(each, classes))
            may_be_assumed = _may_be_assumed(best, entry, self._ranks_in(entry))
            is_harmless = may_be_assumed and not (best.has_a_rank or _gains_a_role(best, entry))
            if is_alone and is_harmless and self._moves_as_a_whole(best):
                return best
            return Perhaps(best, _("%(holder)s has the same name.", holder=_with_classes(best)))
        if is_alone and self._is_near(free[0], classes):
            words = _("%(holder)s has the same name, and another id or username.", holder=_with_classes(free[0]))
            return Perhaps(free[0], words)
        for each in self._alike(entry):
            if not (_has_other_keys(each, entry) or difference(each, entry)) and self._is_near(each, classes):
                return Perhaps(each, _("%(holder)s has nearly the same name.", holder=_with_classes(each)))
        return None

    def any_called(self, entry: Entry) -> Person | None:
        """Of someone who is taken to be new."""
        name = _name_of(entry) if self._school.stored or not entry.has_a_key else ""
        return next(iter([*self._by_name.get(name, ()), *self._listed.get(name, ())]), None) if name else None

    def _listed_before(self, entry: Entry, *, has_others: bool) -> Person | Perhaps | None:
        """A name that the list repeats is two people in 5A and 2B, and one in "Lengua 5A" and "Inglés 5A"."""
        names, doubt = entry.values.get("groups", ()), None
        for person in self._listed.get(_name_of(entry), ())[:MOST_COMPARED]:
            first = person.entry or entry
            earlier = first.values.get("groups", ())
            is_theirs_too = _classes(names) & _classes(person.groups) - _classes(earlier)
            are_apart = _homerooms(names) and _homerooms(earlier) and not _homerooms(names) & _homerooms(earlier)
            if (is_theirs_too and not has_others) or (self._is_per_subject and not are_apart):
                return person
            if self._is_per_subject or not are_apart:
                doubt = doubt or Perhaps(person, _("Row %(row)s has the same name.", row=first.row))
        return doubt

    def _free(self, entry: Entry) -> list[Person]:
        if not self._school.stored:
            return []
        return [each for each in self._by_name.get(_name_of(entry), ())[:MOST_COMPARED] if each.entry is None]

    def _alike(self, entry: Entry) -> list[Person]:
        """One slip leaves either the first given name or the first surname as it was, and the other's initial."""
        keys = _short_keys(entry) if self._school.stored else []
        return [each for key in keys for each in self._by_short_key.get(key, ())[:MOST_COMPARED] if not each.entry]

    def _is_near(self, person: Person, classes: set[str]) -> bool:
        return bool(classes & _classes(person.groups)) or self._moves_as_a_whole(person)

    def _classmates_in(self, person: Person, classes: set[str]) -> int:
        return sum(self._moves[old, new] for old in person.groups for new in classes)

    def _moves_as_a_whole(self, person: Person) -> bool:
        return any(self._moves[old, None] >= max(2, self._class_sizes[old] / 2) for old in person.groups)

    @cached_property
    def _by_name(self) -> dict[str, list[Person]]:
        found = defaultdict(list)
        for person in self._school.stored:
            if not person.self_registered and (name := _name_of(person)):
                found[name].append(person)
        return found

    @cached_property
    def _by_short_key(self) -> dict[tuple[str, str], list[Person]]:
        found = defaultdict(list)
        for person in (
            each for each in self._school.stored if each.groups and not each.entry and not each.self_registered
        ):
            for key in _short_keys(person):
                found[key].append(person)
        return found

    @cached_property
    def _rows_by_name(self) -> Counter[str]:
        return Counter(map(_name_of, self._entries))

    @cached_property
    def _is_per_subject(self) -> bool:
        """Most people have several rows."""
        return 2 * sum(count > 1 for count in self._rows_by_name.values()) > len(self._rows_by_name)

    @cached_property
    def _class_sizes(self) -> Counter[str]:
        return Counter(name for each in self._school.stored if not each.is_disabled for name in each.groups)

    @cached_property
    def _moves(self) -> Counter[tuple[str, str | None]]:
        """How many of each stored class the list has in each of its own, and (under None) in all."""
        moves: set[tuple[Person, str, str | None]] = set()
        for entry in self._entries:
            if len(found := self._by_name.get(_name_of(entry), [])) == 1:
                news: list[str | None] = [None, *_classes(entry.values.get("groups", ()))]
                moves |= {(found[0], old, new) for old in found[0].groups for new in news}
        return Counter((old, new) for _person, old, new in moves)


def _short_keys(person: Named) -> list[tuple[str, str]]:
    given, family = name_words(person.given_name), name_words(person.family_name)
    return [(given[0], family[0][0]), (given[0][0], family[0])] if given and family else []


def _has_other_keys(person: Person, entry: Entry) -> bool:
    pairs = ((getattr(person, key), entry.values.get(key)) for key in ("external_id", "username", "email"))
    return any(held and listed and login_key(held) != login_key(listed) for held, listed in pairs)


def _gains_a_role(person: Person, entry: Entry) -> bool:
    return bool(person.roles) and not _classes(entry.values.get("roles", ())) <= _classes(person.roles)


def _adds_nothing(person: Person, entry: Entry) -> bool:
    values = entry.values
    stored = person.stored._asdict() if person.stored else {}
    same_labels = all(_classes(values.get(key, ())) <= _classes(getattr(person, key)) for key in ("roles", "groups"))
    same_contacts = all(
        values[key] == stored.get(key) for key in ("external_id", "email", "guardian_email", "phone") if key in values
    )
    return same_labels and same_contacts and not (entry.is_gone and not person.is_disabled)


def _may_be_assumed(person: Person, entry: Entry, ranks: set[str]) -> bool:
    """Someone who left may have had this name and this class. A rank is never given by name."""
    gains_a_rank = not {role.casefold() for role in ranks} <= {role.casefold() for role in person.roles}
    return not gains_a_rank and (entry.is_gone or not person.is_disabled)


def _with_classes(person: Person) -> str:
    labels = [*person.groups[:3], *person.roles[:3], *[_("Disabled")] * person.is_disabled]
    return " · ".join([described(person), *labels])
