"""The choices that an admin made for a layout, kept for the next list that has the same header."""

import sqlalchemy as sa

from idp import clock
from idp.accounts.labels import Kind, find_label
from idp.accounts.tables import labels, roster_layouts
from idp.store import db
from idp.tenancy.tenant import Tenant

KEPT = 100


def remembered_layout(tenant: Tenant, key: str) -> tuple[dict[str, str], str | None]:
    """Each decided column's field, by its place, and the role that everyone was given."""
    role = sa.and_(tenant.owns(labels), labels.c.id == roster_layouts.c.role_id)
    query = sa.select(roster_layouts.c.fields, labels.c.name).outerjoin_from(roster_layouts, labels, role)
    row = db.row(query.where(tenant.owns(roster_layouts), roster_layouts.c.layout == key))
    return (row.fields, row.name) if row else ({}, None)


def remember_layout(tenant: Tenant, key: str, fields: dict[str, str], role: str | None) -> None:
    known_fields, known_role = remembered_layout(tenant, key)
    if (fields, role := role or known_role) == (known_fields, known_role):
        return
    ours = tenant.owns(roster_layouts)
    oldest = sa.select(roster_layouts.c.layout).where(ours).order_by(roster_layouts.c.saved_at.desc()).offset(KEPT - 1)
    db.change(roster_layouts.delete().where(ours, roster_layouts.c.layout.in_([key, *db.values(oldest)])))
    role_id = role and find_label(tenant, Kind.ROLE, role)
    db.insert(roster_layouts, tenant_id=tenant.id, layout=key, fields=fields, role_id=role_id, saved_at=clock.now())
