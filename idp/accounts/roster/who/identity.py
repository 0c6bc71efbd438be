"""Deciding whom each entry is about: an account, someone new, or a question for the admin."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from idp.accounts.likeness import Named, difference, full_name
from idp.accounts.matching import Doubt, Key, Nobody, OtherName, Same, Wanted, clash_words, described, match_person
from idp.accounts.roster.cells import labels_in
from idp.accounts.roster.choices import EVERY_ROW
from idp.accounts.roster.entries import Entry
from idp.accounts.roster.findings import Findings
from idp.accounts.roster.layout.fields import KEYS
from idp.accounts.roster.who.differences import differences
from idp.accounts.roster.who.namesakes import Namesakes, Perhaps
from idp.accounts.roster.who.school import Person, School, login_key
from idp.accounts.roster.who.shared_addresses import set_aside_shared_addresses, share_a_surname
from idp.accounts.roster.who.signs import Signs, with_labels
from idp.accounts.roster.who.usernames import Usernames
from idp.i18n import _


class _Undecided(Exception):
    """Its text is the question."""


class Identifier:
    def __init__(self, school: School, entries: Sequence[Entry], findings: Findings) -> None:
        self._school, self._answers, self._findings = school, findings.choices.answers, findings
        self._entries, self._signs = self._without_repeats(entries), Signs(school, findings.choices.role)
        self._namesakes = Namesakes(school, self._entries, self._signs)
        self._usernames = Usernames(school, self._entries)
        self._listed: list[Person] = []

    def identify(self) -> list[Person]:
        """Sure matches go first, so that a namesake higher up the list cannot take their account."""
        set_aside_shared_addresses(self._school, self._entries, self._signs, self._findings)
        sure_ways = (self._by_keys, self._by_class) if self._school.stored else ()
        for are_gone in (False, True):  # Someone can have left one class and joined another.
            waiting = [each for each in self._entries if each.is_gone == are_gone]
            for way in (*sure_ways, self._by_any_means):
                waiting = [each for each in waiting if not self._settled(each, way)]
        return sorted(self._listed, key=lambda each: each.entry.place if each.entry else 0)

    def _without_repeats(self, entries: Sequence[Entry]) -> list[Entry]:
        distinct: dict[tuple[int, bool], Entry] = {}
        for entry in entries:
            if self._answers.get(entry.row) == "skip":
                self._findings.leave_out(entry, "left_out", _("You chose to leave it out."))
            elif (first := distinct.setdefault((entry.digest, entry.is_gone), entry)) is not entry:
                self._findings.leave_out(entry, "left_out", _("It repeats row %(row)s.", row=first.row))
        return list(distinct.values())

    def _settled(self, entry: Entry, way: Callable[[Entry], bool]) -> bool:
        try:
            return way(entry)
        except _Undecided as question:
            is_skipped = self._answers.get(EVERY_ROW) == "skip"
            self._findings.leave_out(entry, "left_out" if is_skipped else "question", str(question))
        except ValueError as error:
            self._findings.refuse(entry, str(error))
        return True

    def _by_keys(self, entry: Entry) -> bool:
        found = self._match(entry) if entry.has_a_key else None
        return self._take(entry, found.person) if isinstance(found, Same) else False

    def _by_class(self, entry: Entry) -> bool:
        if self._match(entry) != Nobody():
            return False
        person = self._by_another_id(entry) or self._namesakes.in_its_class(entry)
        return self._take(entry, person) if person else False

    def _by_any_means(self, entry: Entry) -> bool:
        answer = self._answers.get(entry.row) or self._answers.get(EVERY_ROW)
        whole, strangers = entry, list[OtherName[Person]]()
        # What belongs to somebody else is set aside, and the rest of the row may yet say who this is.
        while isinstance(found := self._match(entry), OtherName):
            strangers.append(found)
            entry = _without(entry, "external_id" if found.by_id else found.key, found.holder)
            if self._school.find(entry.values.get("username", "")) == found.holder:
                entry = _without(entry, "username", strangers[-1].holder)
        person = self._accepted(entry, found) or self._by_another_id(entry) or self._namesakes.in_its_class(entry)
        guess = person or self._padded_twin(entry) or self._namesakes.find(entry)
        if not isinstance(guess, Person) and (strangers or guess):
            doubt = guess or Perhaps(strangers[0].holder, strangers[0].words)
            if answer not in ("same", "new"):
                raise _Undecided(doubt.words)
            if answer == "same" and not guess:
                return self._take(
                    whole, self._accepted(whole, self._match(whole, names_must_fit=False)) or doubt.person
                )
            guess = doubt.person if answer == "same" else None
        for each in strangers:
            self._findings.note(entry, " ".join([each.words, _("It stays with them.")]))
        return self._take(entry, guess if isinstance(guess, Person) else None)

    def _match(self, entry: Entry, *, names_must_fit: bool = True) -> Same[Person] | Nobody[Person] | Doubt[Person]:
        values = entry.values
        username, email, external_id = values.get("username"), values.get("email"), values.get("external_id")
        # An id that is stored in another spelling must not count as somebody else's.
        is_respelt = external_id and not self._school.find_by_external_id(external_id) and self._is_respelt(entry)
        names = (entry.given_name, entry.family_name)
        wanted = Wanted(
            username,
            email,
            None if is_respelt else external_id,
            *names,
            bool(self._signs.ranks_in(entry)),
            bool(external_id),
            names_must_fit,
        )
        found = match_person(self._school, wanted, by="username" if username else "email")
        if names_must_fit and isinstance(found, Same) and self._signs.against_keys(found.person, entry):
            person, by_id = found.person, self._school.find_by_external_id(wanted.external_id or "") is not None
            key: Key = "username" if username else "email"
            name, holder = values["external_id" if by_id else key], with_labels(person)
            words = _("%(name)s belongs to %(holder)s, who may be somebody else.", name=name, holder=holder)
            return OtherName(person, key, words, by_id)
        return found

    def _is_respelt(self, entry: Entry) -> bool:
        names = (entry.values[key] for key in ("username", "email") if key in entry.values)
        return (
            any(self._school.find(name) in self._with_ids_like(entry) for name in names)
            if self._school.stored
            else False
        )

    def _with_ids_like(self, entry: Entry) -> list[Person]:
        ids = filter(None, (entry.values.get("external_id"), *entry.other_ids))
        return [person for each in ids for person in self._school.with_an_id_like(each)]

    def _accepted(self, entry: Entry, found: Same[Person] | Nobody[Person] | Doubt[Person]) -> Person | None:
        match found:
            case Same(person):
                return person
            # An export lists people who registered by themselves too. A row that changes nothing can do no harm.
            case Doubt(holder) | Nobody(holder) if (
                holder and holder.stored and not entry.is_gone and not differences(holder, entry)
            ):
                return holder
            case Doubt(holder, key) if holder.entry:
                raise ValueError(_("%(name)s is in row %(row)s too", name=entry.values[key], row=holder.entry.row))
            case Doubt(words=words):
                raise ValueError(words)
            case Nobody(squatter) if squatter:
                raise ValueError(_("%(name)s is an unconfirmed registration; erase it first", name=described(squatter)))
        return None

    def _by_another_id(self, entry: Entry) -> Person | None:
        """An earlier list stored the id in another spelling, or from another column. The name must confirm it."""
        found = [each for each in self._with_ids_like(entry) if _is_called(each, entry) and not each.self_registered]
        return found[0] if len(set(found)) == 1 and not self._signs.against_keys(found[0], entry) else None

    def _padded_twin(self, entry: Entry) -> Perhaps | None:
        listed = entry.values.get("external_id", "")
        for each in self._school.with_an_id_like(listed) if listed.isdigit() else ():
            if (stored := each.external_id or "").lstrip("0") == listed and not each.entry:
                words = _(
                    "%(id)s may be %(stored)s without its zeros, the id of %(holder)s.",
                    id=listed,
                    stored=stored,
                    holder=described(each),
                )
                return Perhaps(each, words)
        return None

    def _take(self, entry: Entry, person: Person | None) -> bool:
        if entry.is_gone and (person is None or person.entry):
            self._findings.remark("left_out", entry, _("The list says that they have left."))
            return True
        if person is None:
            person = self._new(entry)
        elif person in self._with_ids_like(entry) and entry.values.get("external_id") != person.external_id:
            entry.values["external_id"] = person.external_id
        for key in KEYS if not entry.is_gone else ():
            self._check_free(entry, key, person)
        if person.entry:
            _merge(person.entry, entry)
        else:
            self._namesakes.note_listed(person, entry)
            person.entry = entry
            self._listed.append(person)
        if person.stored is None:
            entry.values.setdefault("username", person.username)
        if not entry.is_gone:
            self._school.index(
                person, entry.values.get("username"), entry.values.get("email"), entry.values.get("external_id")
            )
        return True

    def _new(self, entry: Entry) -> Person:
        values = entry.values
        if entry.stands_alone:
            raise ValueError(_("it has one cell only, like a heading; delete it, or add the person's name"))
        if padded := self._school.padded_usernames.get(values.get("username", "")):
            raise ValueError(_("%(name)s may be %(stored)s without its zeros", name=values["username"], stored=padded))
        username = values.get("username") or self._usernames.make(entry)
        if namesake := self._namesakes.any_called(entry):
            self._findings.note(
                entry, _("Taken for a new person, though %(holder)s has the same name.", holder=described(namesake))
            )
        return Person(username, values.get("email"), values.get("external_id"), entry.given_name, entry.family_name)

    def _check_free(self, entry: Entry, key: str, person: Person) -> None:
        if not (value := entry.values.get(key)):
            return
        holder = (self._school.find_by_external_id if key == "external_id" else self._school.find)(value)
        if holder and holder is not person:
            raise ValueError(
                _("%(name)s is in row %(row)s too", name=value, row=holder.entry.row)
                if holder.entry and not holder.stored
                else clash_words(value, holder)
            )
        if person.entry and login_key(person.entry.values.get(key, value)) != login_key(value):
            shared = next(
                (
                    entry.values[each]
                    for each in KEYS
                    if each in entry.values and entry.values[each] == person.entry.values.get(each)
                ),
                entry.name,
            )
            raise ValueError(_("%(name)s is in row %(row)s too", name=shared, row=person.entry.row))


def _without(entry: Entry, key: str, holder: Person) -> Entry:
    rest = replace(entry, values={name: value for name, value in entry.values.items() if name != key})
    if key == "username" and rest.spare:
        rest.spare = {name: value for name, value in rest.spare.items() if name != "email"}
    if key != "external_id" and entry.values[key] == holder.email and share_a_surname(holder, entry):
        rest.suggest("guardian_email", entry.values[key])
    return rest


def _merge(first: Entry, later: Entry) -> None:
    """A row for each subject, or for each guardian."""
    labels: dict[str, object] = {
        key: labels_in([*first.values.get(key, ()), *later.values[key]])
        for key in ("roles", "groups")
        if key in later.values
    }
    first.values = {**later.values, **first.values, **labels}


def _is_called(person: Named, entry: Entry) -> bool:
    return bool(full_name(person) and entry.given_name) and not difference(person, entry)
