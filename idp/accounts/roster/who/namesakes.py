"""Finding by name someone whom no id, username or address finds.

A name alone is never enough to change an account. It counts with a class: the same one, or the one that the person's
classmates move to. Only the school gives classes, so nobody gains anything by typing another person's name.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from idp.accounts.likeness import Named, difference, full_name, name_words
from idp.accounts.roster.entries import Entry
from idp.accounts.roster.layout.classes import classes_within, likeness_key
from idp.accounts.roster.who.differences import differences
from idp.accounts.roster.who.school import Person, School, login_key
from idp.accounts.roster.who.signs import Signs, keys_of, with_labels
from idp.i18n import _

MOST_COMPARED = 50


@dataclass(frozen=True)
class Perhaps:
    person: Person
    words: str


def _name_of(person: Named) -> str:
    words = name_words(full_name(person))
    return " ".join(words) if len(words) > 1 else ""


def _homerooms(names: Sequence[str]) -> set[str]:
    return keys_of(found for name in names for found in classes_within(name))


class Namesakes:
    def __init__(self, school: School, entries: Sequence[Entry], signs: Signs) -> None:
        self._school, self._entries, self._signs = school, entries, signs
        self._listed: defaultdict[str, list[Person]] = defaultdict(list)  # Those whose first row had no key.

    def note_listed(self, person: Person, entry: Entry) -> None:
        if not entry.has_a_key and (name := _name_of(entry)):
            self._listed[name].append(person)

    def in_its_class(self, entry: Entry) -> Person | None:
        """The one that there is no doubt about."""
        classes = keys_of(entry.values.get("groups", ()))
        fitting = [each for each in self._free(entry) if not _has_other_keys(each, entry)]
        found = [each for each in fitting if classes & keys_of(each.groups) or _adds_nothing(each, entry)]
        # When classes move up, this year's 5A is other children than last year's.
        if any(self._has_moved_on(each, classes) or self._is_among_strangers(each, classes) for each in found):
            return None
        if len(found) > 1:  # Which is which does not matter, if the row changes neither.
            found = [each for each in found if _adds_nothing(each, entry)][:1]
        is_followed = any(
            self._classmates_in(each, classes) > 1 for each in fitting if classes.isdisjoint(keys_of(each.groups))
        )
        return found[0] if found and not is_followed and self._may_be_assumed(found[0], entry) else None

    def find(self, entry: Entry) -> Person | Perhaps | None:
        free, classes = self._free(entry), keys_of(entry.values.get("groups", ()))
        fitting = [each for each in free if not _has_other_keys(each, entry)]
        if not entry.has_a_key and (again := self._listed_before(entry, has_others=bool(fitting))):
            return again
        is_alone = len(free) == 1 and (self._rows_by_name[_name_of(entry)] == 1 or self._is_per_subject)
        if fitting:
            best = max(fitting, key=lambda each: self._classmates_in(each, classes))
            follows = self._moves_as_a_whole(best) and (not classes or self._classmates_in(best, classes) > 1)
            if is_alone and follows and not best.has_a_rank and self._may_be_assumed(best, entry):
                return best
            return Perhaps(best, _("%(holder)s has the same name.", holder=with_labels(best)))
        if is_alone and self._is_near(free[0], classes):
            words = _("%(holder)s has the same name, and another id or username.", holder=with_labels(free[0]))
            return Perhaps(free[0], words)
        for each in self._alike(entry):
            if not (_has_other_keys(each, entry) or difference(each, entry)):
                return Perhaps(each, _("%(holder)s has nearly the same name.", holder=with_labels(each)))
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
            is_theirs_too = keys_of(names) & keys_of(person.groups) - keys_of(earlier)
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

    def _may_be_assumed(self, person: Person, entry: Entry) -> bool:
        is_unsaid = self._signs.is_staff_unsaid(person, entry) and not _adds_nothing(person, entry)
        return not (is_unsaid or self._signs.against_name(person, entry))

    def _has_moved_on(self, person: Person, classes: set[str]) -> bool:
        theirs = (old for old in person.groups if likeness_key(old) in classes)
        return any(2 * self._moves[old, likeness_key(old)] <= self._moves[old, None] > 1 for old in theirs)

    def _is_among_strangers(self, person: Person, classes: set[str]) -> bool:
        """The list has several children in their class, and none of their classmates."""
        theirs = [old for old in person.groups if likeness_key(old) in classes]
        sizes = (min(self._class_sizes[old], self._listed_sizes[likeness_key(old)]) for old in theirs)
        is_alone = all(self._moves[old, None] < 2 for old in theirs) and self._rows_by_name[_name_of(person)] == 1
        return is_alone and any(size > 2 for size in sizes)

    def _is_near(self, person: Person, classes: set[str]) -> bool:
        return bool(classes & keys_of(person.groups)) or self._moves_as_a_whole(person)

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
        for person in (each for each in self._school.stored if not each.entry and not each.self_registered):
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
    def _listed_sizes(self) -> Counter[str]:
        return Counter(key for each in self._entries for key in keys_of(each.values.get("groups", ())))

    @cached_property
    def _class_sizes(self) -> Counter[str]:
        return Counter(name for each in self._school.stored if not each.is_disabled for name in each.groups)

    @cached_property
    def _moves(self) -> Counter[tuple[str, str | None]]:
        """How many of each stored class the list has in each of its own, and (under None) in all."""
        moves: set[tuple[Person, str, str | None]] = set()
        for entry in self._entries:
            if len(found := self._by_name.get(_name_of(entry), [])) == 1:
                news: list[str | None] = [None, *keys_of(entry.values.get("groups", ()))]
                moves |= {(found[0], old, new) for old in found[0].groups for new in news}
        return Counter((old, new) for _person, old, new in moves)


def _short_keys(person: Named) -> list[tuple[str, str]]:
    given, family = name_words(person.given_name), name_words(person.family_name)
    return [(given[0], family[0][0]), (given[0][0], family[0])] if given and family else []


def _has_other_keys(person: Person, entry: Entry) -> bool:
    pairs = ((getattr(person, key), entry.values.get(key)) for key in ("external_id", "username", "email"))
    return any(held and listed and login_key(held) != login_key(listed) for held, listed in pairs)


def _adds_nothing(person: Person, entry: Entry) -> bool:
    values = entry.values
    same_labels = all(keys_of(values.get(key, ())) <= keys_of(getattr(person, key)) for key in ("roles", "groups"))
    news = differences(person, entry) if person.stored else values
    same_contacts = news.keys().isdisjoint(("external_id", "email", "guardian_email", "phone"))
    return same_labels and same_contacts and not (entry.is_gone and not person.is_disabled)
