"""A school's people as a list that the import reads back. Password hashes never leave."""

from collections.abc import Iterator
from typing import Any

from idp.accounts.directories.interface import directory_of
from idp.accounts.labels import labels_by_account
from idp.accounts.tables import accounts
from idp.admin.actor import Actor, Rank
from idp.admin.spreadsheets import csv_lines
from idp.audit.trail import Event, record
from idp.store import db

COLUMNS = (
    "external_id",
    "username",
    "email",
    "given_name",
    "family_name",
    "roles",
    "groups",
    "guardian_email",
    "phone",
)


def account_rows(actor: Actor) -> Iterator[db.Row]:
    """Every account, for a download. The trail notes it."""
    actor.require(Rank.ADMIN)
    tenant = actor.tenant
    record(tenant, Event.DATA_DOWNLOADED, actor.source, what="people")
    return db.stream(accounts.select().where(tenant.owns(accounts)).order_by(accounts.c.search_key, accounts.c.id))


def exported_people(actor: Actor) -> Iterator[dict[str, Any]]:
    rows = account_rows(actor)  # Read only when the loop begins.
    directory_of(actor.tenant).refresh_list()
    held = labels_by_account(actor.tenant)
    for row in rows:
        person = {**row._asdict(), "roles": held[row.id].roles, "groups": held[row.id].groups}
        more = {
            "attributes": row.attributes or {},
            "locale": row.locale,
            "status": row.status,
            "confirmed": row.confirmed,
        }
        yield {**{name: person[name] for name in COLUMNS}, **more, "sub": row.id}


def people_as_csv(actor: Actor) -> Iterator[str]:
    attributes = actor.tenant.attribute_names

    def cells(person: dict[str, Any]) -> list[object]:
        person |= {key: "|".join(person[key]) for key in ("roles", "groups")}
        return [*(person[name] for name in COLUMNS), *map(person["attributes"].get, attributes)]

    return csv_lines([*COLUMNS, *attributes], map(cells, exported_people(actor)))
