"""A OneRoster zip (CSV binding 1.1 or 1.2), joined into one list with the row numbers of its users.csv."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from idp import clock
from idp.accounts.names import MAX_NAME_LENGTH, folded
from idp.accounts.roster.files.sheet import MAX_ROWS, Cells, Row, Sheet, Spoiled
from idp.accounts.roster.files.text_file import read_text
from idp.accounts.roster.files.workbook import Archive, too_many_rows
from idp.errors import Problem
from idp.i18n import _

HEADER = (
    *("external_id", "username", "email", "given_name", "middle_name", "family_name"),
    *("roles", "groups", "guardian_email", "phone", "state"),
)
MAX_LINKS = 15 * MAX_ROWS  # Enrolments, of which a pupil has one for each subject.
Record = dict[str, str]


class _User(NamedTuple):
    number: int
    key: str
    identity: tuple[str, ...]  # The first six columns of HEADER.
    roles: list[str]
    agents: list[str]
    phone: str
    state: str

    @property
    def email(self) -> str:
        return self.identity[2]


def users_files(archive: Archive) -> list[str]:
    return [name for name in archive.names if name.rpartition("/")[2] == "users.csv"]


def read_oneroster(archive: Archive) -> Sheet:
    first, *others = users_files(archive)
    if others:
        raise Problem(_("The zip holds several OneRoster exports; load one at a time."))
    export = _Export(archive, first.removesuffix("users.csv"))
    users = _users(export)
    roles, groups = _roles(export, users), _groups(export)
    guardians = _guardian_addresses(users, roles, "users" in export.deltas)
    partial = Spoiled(_("the OneRoster export has only the changes (delta); export everything (bulk)"))
    rows = [Row(1, HEADER)]
    for user in users:
        own_roles: str | Spoiled = "|".join(roles.get(user.key, ()))
        own_groups: str | Spoiled = "|".join(groups.get(user.key, ()))
        # A cell replaces all that the person has, and a delta tells only a part. A pupil has no other role to lose.
        if "roles" in export.deltas and user.key in roles and own_roles != "student":
            own_roles = partial
        if export.deltas & {"enrollments", "classes"} and user.key in groups:
            own_groups = partial
        cells = [*user.identity, own_roles, own_groups, guardians.get(user.key, ""), user.phone, user.state]
        rows.append(Row(user.number, cells))
    return Sheet(None, iter(rows), is_text=False, has_only_changes="users" in export.deltas)


class _Export:
    def __init__(self, archive: Archive, folder: str) -> None:
        self._archive, self._folder = archive, folder
        self.today = clock.now().date().isoformat()
        self.deltas = {
            record["propertyname"].lower().removeprefix("file.")
            for _number, record in self.records("manifest", "propertyName", "value")
            if record["value"].lower() == "delta"
        }

    def records(self, name: str, *required: str, limit: int = MAX_ROWS) -> Iterator[tuple[int, Record]]:
        """Keyed in lower case. A file that is absent or empty has none."""
        path, file = f"{self._folder}{name}.csv", f"{name}.csv"
        if path not in self._archive.names:
            return
        header: list[str] = []
        for number, cells in _lines(b"".join(self._archive.chunks(path)), file, required[0].lower()):
            if number > limit + 1:
                raise too_many_rows()
            if not any(cells):
                continue
            if not header:
                header = [cell.lower() for cell in cells]
                if missing := [column for column in required if column.lower() not in header]:
                    raise Problem(
                        _("In the zip, %(file)s lacks OneRoster's column %(name)s.", file=file, name=missing[0])
                    )
            elif len(cells) > len(header):  # Its cells have moved, and one person's address could become another's.
                raise Problem(_("In the zip, row %(row)s of %(file)s has too many cells.", row=number, file=file))
            else:
                yield number, defaultdict(str, zip(header, cells, strict=False))

    def is_live(self, record: Record) -> bool:
        """The end date is exclusive. One that has not begun counts, since a year's list is loaded before it starts."""
        end = record["enddate"][:10]
        return not _is_deleted(record) and not (end and re.fullmatch(r"\d{4}-\d\d-\d\d", end) and end <= self.today)


def _lines(data: bytes, file: str, known_column: str) -> Iterator[tuple[int, list[str]]]:
    def score(cells: Cells) -> int:
        return sum(str(cell).strip().lower() == known_column for cell in cells)

    try:
        for row in read_text(data, score).rows:
            yield row.number, [str(cell).strip() for cell in row.cells]
    except Problem as problem:
        raise Problem(f"{file}: {problem}") from None


def _is_deleted(record: Record) -> bool:
    return record["status"].lower() in ("tobedeleted", "inactive")  # The second is from version 1.0.


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def _users(export: _Export) -> list[_User]:
    users = []
    known: dict[str, tuple[str, ...]] = {}
    for number, record in export.records("users", "sourcedId"):
        key = record["sourcedid"]
        names = (record[column] for column in ("username", "email", "givenname", "middlename", "familyname"))
        identity = (record["identifier"] or key, *names)
        # Classes and guardians are tied to this id, so two people under one would get each other's.
        if key and known.setdefault(key, identity) != identity:
            raise Problem(_("In the zip, row %(row)s of users.csv has another person's sourcedId.", row=number))
        is_enabled = record["enableduser"].lower() not in ("false", "0", "no", "n")
        state = "deleted" if _is_deleted(record) else "active" if is_enabled else "suspended"
        agents = _items(record["agentsourcedids"] or record["agents"])
        phone = record["sms"] or record["phone"]
        # No id has a space before it, so nothing links to a row that has none.
        users.append(_User(number, key or f" {number}", identity, _items(record["role"]), agents, phone, state))
    return users


def _roles(export: _Export, users: list[_User]) -> dict[str, dict[str, None]]:
    """Version 1.1 has them in users.csv, and 1.2 in roles.csv."""
    roles = {user.key: dict.fromkeys(_label(role).lower() for role in user.roles) for user in users if user.roles}
    for _number, record in export.records("roles", "userSourcedId", "role", limit=MAX_LINKS):
        own = roles.setdefault(record["usersourcedid"], {})
        if export.is_live(record) and record["role"]:
            own[_label(record["role"]).lower()] = None
    return roles


def _groups(export: _Export) -> dict[str, dict[str, None]]:
    """Everyone who has an enrolment, live or not, has an entry."""
    titles = _class_names(export)
    groups: dict[str, dict[str, None]] = defaultdict(dict)
    for _number, record in export.records("enrollments", "userSourcedId", "classSourcedId", limit=MAX_LINKS):
        own = groups[record["usersourcedid"]]
        if export.is_live(record) and (title := titles.get(record["classsourcedid"])):
            own[title] = None
    return groups


def _class_names(export: _Export) -> dict[str, str]:
    """A different name for each class, since a teacher can help every pupil who shares a group."""
    classes = {
        record["sourcedid"]: (
            _label(record["title"] or record["classcode"] or record["sourcedid"]),
            record["classcode"],
        )
        for _number, record in export.records("classes", "sourcedId", "title")
        if record["sourcedid"] and not _is_deleted(record)
    }
    names = {key: _with_mark(title, "") for key, (title, _code) in classes.items()}
    for key in _alike(names):
        names[key] = _with_mark(*classes[key])
    for key in _alike(names):
        names[key] = _with_mark(classes[key][0], key)
    for key in _alike(names):  # Ids can differ only in case or in punctuation.
        names[key] = _with_mark(classes[key][0], hashlib.sha256(key.encode()).hexdigest()[:12])
    return names


def _alike(names: dict[str, str]) -> list[str]:
    plain = {key: re.sub(r"[\W_]", "", folded(name)) for key, name in names.items()}
    counts = Counter(plain.values())
    return [key for key, name in plain.items() if counts[name] > 1]


def _with_mark(title: str, mark: str) -> str:
    ending = f" ({_label(_label(mark)[:40])})" if mark else ""
    return _label(title[: MAX_NAME_LENGTH - len(ending)]) + ending


def _label(text: str) -> str:
    """Without what would split it in two, or join it to the next: a separator, or a bracket left open."""
    text = re.sub("[,;|]", " ", text[:1000])
    if re.search(r"[][()]", re.sub(r"\([^][()]*\)|\[[^][()]*\]", "", text)):
        text = re.sub(r"[][()]", " ", text)
    return " ".join(text.split())


def _guardian_addresses(users: list[_User], roles: dict[str, dict[str, None]], is_delta: bool) -> dict[str, str]:
    by_key = {user.key: user for user in users}
    guardians = {
        key: user
        for key, user in by_key.items()
        if user.state == "active" and user.email and roles.get(key, {}).keys() & {"guardian", "parent"}
    }
    claimed: dict[str, str] = {}
    for guardian in guardians.values() if not is_delta else ():
        for pupil in guardian.agents:
            claimed.setdefault(pupil, guardian.key)
    addresses = {}
    for user in (user for user in users if "student" in roles.get(user.key, ())):
        # A delta leaves out whoever has not changed, and the second guardian must not take the first one's place.
        agents = takewhile(by_key.__contains__, user.agents) if is_delta else [*user.agents, claimed.get(user.key, "")]
        addresses[user.key] = next((guardians[key].email for key in agents if key in guardians), "")
    return addresses
