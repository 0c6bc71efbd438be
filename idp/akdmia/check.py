"""Trying everything that Aldaba will ask of a school's databases, and saying what to mend. It changes no row."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import Literal

from idp.accounts.passwords.hash_formats import is_readable
from idp.akdmia.directory import AkdmiaDirectory
from idp.akdmia.hash_schemes import scheme_of
from idp.akdmia.pool import AkdmiaError, Link
from idp.akdmia.school import master_link, read_facts, school_link
from idp.akdmia.settings import POLICY_KEYS, settings_of
from idp.akdmia.statements import IN_USERS, IN_VIEW, IN_VIEW_IF_NAMED, Statements
from idp.tenancy.tenant import Tenant

_WRITTEN = (*IN_USERS, "password", "attempts", "locked", "must_change", "reset_token", "reset_expires")
_IN_MASTER = {
    "view": (*IN_VIEW, *IN_VIEW_IF_NAMED, "school_guid"),
    "users": ("user_id", *_WRITTEN),
    "databases": ("school_guid", "server", "database"),
}
_IN_SCHOOL = {
    "schools": ("school_guid", "school_name", "school_logo"),
    "policies": POLICY_KEYS,
    "history_table": ("history_user_id", "history_password", "history_order"),
}
Opener = Callable[[], AbstractContextManager[Link]]


@dataclass(frozen=True)
class Finding:
    level: Literal["ok", "warning", "error"]
    text: str


def check_school(tenant: Tenant) -> Iterator[Finding]:
    """Each stage needs the one before it, so the first that fails is the last."""
    for stage in (_master, _school, _people):
        findings = list(stage(tenant))
        yield from findings
        if any(finding.level == "error" for finding in findings):
            return


def _master(tenant: Tenant) -> Iterator[Finding]:
    names, master = vars(settings_of(tenant).names), partial(master_link, settings_of(tenant))
    if error := _fails(master, "SELECT 1"):
        yield Finding("error", f"cannot connect to AKDMIA_MASTER; check `connection`: {error}")
        return
    yield from (faults := list(_columns(tenant, master, _IN_MASTER)))
    for key in () if faults else _WRITTEN:
        if _fails(master, f"UPDATE {names['users']} SET {names[key]} = {names[key]} WHERE 1 = 0", writes=True):  # noqa: S608
            yield Finding("error", f"cannot write; run: GRANT UPDATE ({names[key]}) ON {names['users']} TO <the login>")
    if not faults:
        with master() as link:
            link.rows(Statements.select([names["reset_token"]], names["users"]) + " WHERE 1 = 0")
            if 0 < link.widths()[0] < 64:
                yield Finding("error", f"{names['reset_token']} must hold 64 characters; widen it")
        yield Finding("ok", "AKDMIA_MASTER connects, and has its view and tables")


def _school(tenant: Tenant) -> Iterator[Finding]:
    settings = settings_of(tenant)
    with master_link(settings) as link:
        places = link.rows(Statements(settings.names)["database_of"], tenant.guid)
    if not places:
        yield Finding("error", f"{settings.names.databases} has no row for {tenant.guid}; correct the tenant's `guid`")
        return
    server, database = (str(value).strip() for value in places[0])
    school = partial(school_link, settings, server, database)
    if error := _fails(school, "SELECT 1"):
        yield Finding(
            "error", f"cannot connect to {database!r} on {server!r}; mend the row or set `school_connection`: {error}"
        )
        return
    yield from (faults := list(_columns(tenant, school, _IN_SCHOOL)))
    where = school if settings.roles_database == "school" else partial(master_link, settings)
    if settings.roles_query and (error := _fails(where, settings.roles_query, 0)):
        yield Finding("error", f"`roles_query` fails in the {settings.roles_database} database: {error}")
    if not faults:
        facts = read_facts(settings, tenant.guid)
        yield Finding("ok", f"the school's database connects: {facts.name}")
        lacking = {
            "name": facts.name,
            "picture for a logo (a URL or a path is not followed)": facts.logo,
            "policy": facts.policy,
        }
        yield from (
            Finding("warning", f"it has no {what}; the tenant's own is used")
            for what, has in lacking.items()
            if not has
        )


def _people(tenant: Tenant) -> Iterator[Finding]:
    people, wanted = AkdmiaDirectory(tenant).people("all"), settings_of(tenant).hash_scheme
    hashes = [(person.username, person.password_hash) for person in people if person.password_hash]
    unreadable = [name for name, stored in hashes if not is_readable(stored)]
    schemes = Counter(scheme_of(stored) for _name, stored in hashes if is_readable(stored))
    yield Finding("ok" if people else "warning", f"{len(people)} people")
    if unreadable:
        some = ", ".join(unreadable[:5])
        yield Finding(
            "error", f"{len(unreadable)} hashes are in no known format, so these must reset their password: {some}"
        )
    if schemes and wanted not in schemes:
        usual = schemes.most_common(1)[0][0]
        yield Finding(
            "error", f'new passwords would be {wanted}, which nobody has; the old login reads `hash_scheme = "{usual}"`'
        )


def _columns(tenant: Tenant, opener: Opener, tables: dict[str, tuple[str, ...]]) -> Iterator[Finding]:
    names = vars(settings_of(tenant).names)

    def unreadable(table: str, *keys: str) -> str | None:
        return _fails(opener, Statements.select([names[key] for key in keys], names[table]) + " WHERE 1 = 0")

    for table, keys in tables.items():
        if names[table] and (error := unreadable(table, *keys)):
            missing = [key for key in keys if names[key] and unreadable(table, key)]
            if len(missing) == sum(bool(names[key]) for key in keys):
                yield Finding(
                    "error", f"cannot read {names[table]}; GRANT SELECT on it, or set `names.{table}`: {error}"
                )
            else:
                yield from (
                    Finding("error", f"cannot read {names[table]}.{names[key]}; set `names.{key}`") for key in missing
                )


def _fails(opener: Opener, sql: str, *parameters: object, writes: bool = False) -> str | None:
    try:
        with opener() as link:
            (link.run if writes else link.rows)(sql, *parameters)
    except AkdmiaError as error:
        return str(error)
    return None
