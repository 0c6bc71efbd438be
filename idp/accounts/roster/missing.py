"""Who is missing from a list that is said to be the whole of some roles or classes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

from idp.accounts.labels import ADMIN_ROLE, Kind, is_reserved
from idp.accounts.likeness import name_words
from idp.accounts.roster.plan import Absence, Change, Plan, is_an_unusual_share
from idp.accounts.roster.who.school import Person, School, loose_id
from idp.errors import Problem
from idp.i18n import _

LabelsOf = Callable[[Person], Iterable[str]]


def plan_for_missing(school: School, listed: Sequence[Person], plan: Plan) -> None:
    choices, present = plan.findings.choices, [each for each in school.stored if not each.is_disabled]
    roles = _named(plan, Kind.ROLE, choices.whole_roles) if choices.whole_roles is not None else _roles_of(listed)
    with_role = [each for each in present if (roles & set(each.roles) if roles else not each.roles)]
    if choices.whole_groups is not None:
        groups = _named(plan, Kind.GROUP, choices.whole_groups)
    else:
        groups = set() if choices.whole_roles else _groups_of(listed, with_role)
    plan.whole_roles, plan.whole_groups = sorted(roles), sorted(groups)
    if choices.missing is None:
        return
    if not (roles or groups):
        raise Problem(_("The list has no roles or groups. Say which ones it is the whole list of."))
    covered = [each for each in with_role if not groups or groups & set(each.groups)]
    # A role or a class that is mostly other people's is not this list's to take from someone.
    others = _mostly_outside(present, with_role, _roles) - roles
    if choices.missing != "remove-from-class":
        others |= _mostly_outside(with_role, covered, lambda each: each.groups) - groups
    unread = _Unread(plan.findings.unread)
    for person in (each for each in covered if each.entry is None):
        plan.absences.append(absence := Absence(person, _reason_to_spare(person, others, unread)))
        kept = tuple(name for name in person.groups if groups and name not in groups)
        if absence.spared is None and choices.missing == "disable":
            plan.changes.append(Change("", person, {}, True, _("They are not on the list.")))
        elif absence.spared is None and choices.missing == "remove-from-class" and kept != person.groups:
            plan.changes.append(Change("", person, {"groups": kept}, why=_("They are not on the list.")))
    if is_an_unusual_share(hit := sum(not each.row for each in plan.changes), len(covered)):
        plan.unusual = _(
            "%(count)s of the %(total)s people in these roles and groups are not on the list. Is it really whole?",
            count=hit,
            total=len(covered),
        )
    elif hit and plan.findings.has_hidden_sheets:
        plan.unusual = _("Those who are not on the list may be on a hidden sheet. Have they really left?")
    if outside := [each for each in set(with_role) - set(covered) if each.entry is None]:
        names = ", ".join(sorted({name for each in outside for name in each.groups})[:20]) or "—"
        words = _(
            "People with the same role in other groups are not looked for: %(count)s, in %(names)s",
            count=len(outside),
            names=names,
        )
        plan.findings.warn(words)


def _named(plan: Plan, kind: Kind, names: Iterable[str]) -> set[str]:
    known = {name.casefold(): name for each, name in (*plan.spelling.known, *plan.spelling.new) if each == kind}
    # A near-duplicate that has been joined to the school's own name.
    known = {name.casefold(): like for name, like in plan.spelling.near_duplicates.items()} | known
    if unknown := [name for name in names if name.casefold() not in known]:
        raise Problem(_("The school has no role or group “%(name)s”.", name=unknown[0]))
    return {name if (kind, name) in plan.spelling.known else known[name.casefold()] for name in names}


def _roles(person: Person) -> list[str]:
    return [role for role in person.roles if not is_reserved(role)]


def _listed(person: Person, key: str) -> Sequence[str]:
    return person.entry.values.get(key, ()) if person.entry and not person.entry.is_gone else ()


def _roles_of(listed: Sequence[Person]) -> set[str]:
    """Those that most of its people have, or that it gives to several as their only role.

    Neither a class's teacher nor a teacher who is also a parent makes it the list of those too.
    """
    held = [[role for role in _listed(each, "roles") or each.roles if not is_reserved(role)] for each in listed]
    alone = Counter(
        roles[0] for each, roles in zip(listed, held, strict=True) if len(roles) == 1 and _listed(each, "roles")
    )
    counts = Counter(role for roles in held for role in roles)
    return {role for role, count in counts.items() if 2 * count > len(listed) or alone[role] > 1}


def _groups_of(listed: Sequence[Person], with_role: Sequence[Person]) -> set[str]:
    """Those that the list names, and those that most of whose pupils it has, as after a move up a year."""
    sizes = Counter(name for each in with_role for name in each.groups)
    found = Counter(name for each in with_role if each.entry for name in each.groups)
    joining = Counter(name for each in listed for name in _listed(each, "groups"))
    # One pupil who moves to another class does not make it the list of that class.
    named = {name for name, count in joining.items() if found[name] or 2 * count >= sizes[name]}
    return named | {name for name, count in found.items() if 2 * count >= sizes[name] and (count > 1 or not named)}


def _mostly_outside(everyone: Sequence[Person], inside: Sequence[Person], labels_of: LabelsOf) -> set[str]:
    within = Counter(name for each in inside for name in labels_of(each))
    counts = Counter(name for each in everyone for name in labels_of(each))
    return {name for name, count in counts.items() if 2 * within[name] <= count}


def _reason_to_spare(person: Person, others: set[str], unread: "_Unread") -> str | None:
    if ADMIN_ROLE in person.roles:
        return _("A list never touches an administrator.")
    if unread.may_name(person):
        return _("They may be on a row that was not read.")
    if other := sorted(others & {*person.roles, *person.groups}):
        return _("They are also in %(name)s, which this list does not cover.", name=other[0])
    return None


class _Unread:
    def __init__(self, rows: Sequence[Sequence[str]]) -> None:
        self._cells = {loose_id(cell) for cells in rows for cell in cells} - {""}
        self._rows_with: defaultdict[str, set[int]] = defaultdict(set)
        for number, cells in enumerate(rows):
            for word in name_words(" ".join(cells)):
                self._rows_with[word].add(number)

    def may_name(self, person: Person) -> bool:
        """By any key, or by a given name and a surname, since the rest may be garbled."""
        if any(loose_id(key) in self._cells for key in (person.external_id, person.username, person.email) if key):
            return True
        given, family = (
            {row for word in name_words(name) for row in self._rows_with.get(word, ())}
            for name in (person.given_name, person.family_name)
        )
        return not given.isdisjoint(family)
