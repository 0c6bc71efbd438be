"""A school's roles and groups as a whole."""

import sqlalchemy as sa

from idp.accounts.labels import Kind, check_label, is_reserved, label_id, label_key, of_kind
from idp.accounts.tables import account_labels, labels
from idp.admin.actor import Actor, Rank
from idp.errors import Conflict, Missing
from idp.i18n import _
from idp.oidc.clients.registry import clients_of
from idp.oidc.logout.enforcement import enforce_rules
from idp.store import db
from idp.tenancy.tenant import Tenant


def label_counts(tenant: Tenant, kind: Kind) -> dict[str, int]:
    """Each name, in order, with how many people have it."""
    members = sa.select(sa.func.count()).where(tenant.owns(account_labels), account_labels.c.label_id == labels.c.id)
    query = sa.select(labels.c.name, members.scalar_subquery()).where(tenant.owns(labels), labels.c.kind == kind)
    return dict(sorted((row[0], row[1]) for row in db.rows(query)))


def label_names(tenant: Tenant, kind: Kind) -> list[str]:
    return sorted(set(db.values(sa.select(labels.c.name).where(tenant.owns(labels), of_kind(kind)))))


def add_label(actor: Actor, kind: Kind, name: str) -> None:
    actor.require(Rank.ADMIN)
    actor.check_roles([name] if kind is Kind.ROLE else [])
    with db.transaction():
        label_id(actor.tenant, kind, name)
        actor.note(f"create {kind} {name}")


def rename_label(actor: Actor, kind: Kind, name: str, new_name: str) -> None:
    _check_changeable(actor, kind, name)
    check_label(new_name)
    if (kind is Kind.ROLE and is_reserved(new_name)) or new_name in label_names(actor.tenant, kind):
        raise Conflict(_("That name is taken."))
    with db.transaction():
        which = sa.and_(actor.tenant.owns(labels), labels.c.id == label_id(actor.tenant, kind, name))
        db.change(labels.update().where(which).values(name=new_name, name_key=label_key(new_name)))
        actor.note(f"rename {kind} {name} to {new_name}")
        if kind is Kind.ROLE:
            enforce_rules(actor.tenant)


def delete_label(actor: Actor, kind: Kind, name: str) -> None:
    _check_changeable(actor, kind, name)
    tenant = actor.tenant
    with db.transaction():
        found = label_id(tenant, kind, name)
        db.change(account_labels.delete().where(tenant.owns(account_labels), account_labels.c.label_id == found))
        db.change(labels.delete().where(tenant.owns(labels), labels.c.id == found))
        actor.note(f"delete {kind} {name}")
        if kind is Kind.ROLE:
            enforce_rules(tenant)


def _check_changeable(actor: Actor, kind: Kind, name: str) -> None:
    actor.require(Rank.ADMIN)
    if name not in label_counts(actor.tenant, kind):
        raise Missing(_("There is no such role or group."))
    if kind is Kind.ROLE and is_reserved(name):
        raise Conflict(_("Aldaba's own roles cannot be renamed or deleted."))
    for client in clients_of(actor.tenant).values() if kind is Kind.ROLE else ():
        if name in client.settings.required_roles:
            raise Conflict(
                _("%(application)s requires this role. Change that first.", application=client.settings.name)
            )
