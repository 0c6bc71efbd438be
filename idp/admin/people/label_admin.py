"""A school's roles and groups as a whole."""

import sqlalchemy as sa
from pydantic import ValidationError

from idp.accounts.labels import Kind, check_label, find_label, is_reserved, label_id, label_key, of_kind
from idp.accounts.tables import account_labels, labels
from idp.admin.actor import Actor, Rank
from idp.admin.configuring import configuring
from idp.admin.people.role_references import RoleChange, dependents
from idp.audit.changes import differences
from idp.errors import Conflict, Missing
from idp.i18n import _
from idp.oidc.logout.enforcement import enforce_rules
from idp.store import db
from idp.tenancy.tenant import Tenant, tenant_by_id
from idp.validation import faults_of


def label_counts(tenant: Tenant, kind: Kind) -> dict[str, int]:
    """Each name, in order, with how many people have it."""
    members = sa.select(sa.func.count()).where(tenant.owns(account_labels), account_labels.c.label_id == labels.c.id)
    query = sa.select(labels.c.name, members.scalar_subquery()).where(tenant.owns(labels), labels.c.kind == kind)
    return dict(sorted((row[0], row[1]) for row in db.rows(query)))


def label_names(tenant: Tenant, kind: Kind) -> list[str]:
    return sorted(set(db.values(sa.select(labels.c.name).where(tenant.owns(labels), of_kind(kind)))))


def name_of_label(tenant: Tenant, label: str) -> str:
    if name := db.value(sa.select(labels.c.name).where(tenant.owns(labels), labels.c.id == label)):
        return str(name)
    raise Missing(_("There is no such role or group."))


def add_label(actor: Actor, kind: Kind, name: str) -> None:
    actor.require(Rank.ADMIN)
    actor.check_roles([name] if kind is Kind.ROLE else [])
    with db.transaction():
        label_id(actor.tenant, kind, name)
        actor.note(f"create {kind} {name}")


def effects_of_merge(actor: Actor, kind: Kind, name: str, new_name: str) -> list[str]:
    """Empty for a plain rename. A name is in use if anything has it, or if a setting would give it something new."""
    tenant = _check_changeable(actor, kind, name)
    check_label(new_name)
    if kind is Kind.ROLE and is_reserved(new_name):
        raise Conflict(_("That name is taken."))
    names = {"old": name, "new": new_name}
    if kind is Kind.GROUP:
        is_taken = new_name != name and find_label(tenant, kind, new_name)
        return [_("The teachers of %(old)s and of %(new)s will help the pupils of both.", **names)] if is_taken else []
    (change := RoleChange(tenant, name, new_name)).check()
    own, theirs = dependents(tenant, name), dependents(tenant, new_name)
    if new_name == name or not (change.namesakes or change.meets_other_rules or set(theirs) - set(own)):
        return []
    return [
        _("Everyone who has %(old)s or %(new)s will have what both give. Of two rules, the stricter stays.", **names),
        *change.warnings(),
        *(f"{role}: {line}" for role, lines in ((name, own), (new_name, theirs)) for line in lines),
    ]


def rename_label(actor: Actor, kind: Kind, name: str, new_name: str, *, merge: bool = False) -> None:
    with configuring(actor.tenant) as tenant:
        if (effects := effects_of_merge(actor, kind, name, new_name)) and not merge:
            raise Conflict(" ".join([_("That name is in use. To join the two, send `merge: true`."), *effects]))
        if new_name == name:
            return
        if kind is Kind.ROLE:
            _carry(RoleChange(tenant, name, new_name))
        old = label_id(tenant, kind, name)
        if new := find_label(tenant, kind, new_name):
            others = account_labels.alias()
            have_both = sa.select(others.c.account_id).where(others.c.tenant_id == tenant.id, others.c.label_id == new)
            moving = (*_links(tenant, old), account_labels.c.account_id.not_in(have_both))
            db.change(account_labels.update().where(*moving).values(label_id=new))
            _remove(tenant, old)
        else:
            renamed = labels.update().values(name=new_name, name_key=label_key(new_name))
            db.change(renamed.where(tenant.owns(labels), labels.c.id == old))
        names = differences({"name": name}, {"name": new_name})
        actor.note(
            f"merge {kind} {name} into {new_name}" if effects else f"rename {kind} {name} to {new_name}", changes=names
        )
        if kind is Kind.ROLE:
            enforce_rules(tenant_by_id(tenant.id))


def effects_of_deletion(actor: Actor, kind: Kind, name: str) -> list[str]:
    tenant = _check_changeable(actor, kind, name)
    if kind is Kind.GROUP:
        return []
    (change := RoleChange(tenant, name, None)).check()
    return [*change.warnings(), *dependents(tenant, name)]


def delete_label(actor: Actor, kind: Kind, name: str, *, confirmed: bool = False) -> None:
    with configuring(actor.tenant) as tenant:
        if (effects := effects_of_deletion(actor, kind, name)) and not confirmed:
            raise Conflict(
                " ".join([_("Things depend on this role. To delete it anyway, add `confirm=true`."), *effects])
            )
        if kind is Kind.ROLE:
            _carry(RoleChange(tenant, name, None))
        _remove(tenant, label_id(tenant, kind, name))
        actor.note(f"delete {kind} {name}")
        if kind is Kind.ROLE:
            enforce_rules(tenant_by_id(tenant.id))


def _carry(change: RoleChange) -> None:
    try:
        change.save()
    except ValidationError as invalid:
        raise Conflict("; ".join(f"{key}: {text}" for key, text in faults_of(invalid).items())) from None


def _links(tenant: Tenant, label: str) -> tuple[sa.ColumnElement[bool], ...]:
    return tenant.owns(account_labels), account_labels.c.label_id == label


def _remove(tenant: Tenant, label: str) -> None:
    db.change(account_labels.delete().where(*_links(tenant, label)))
    db.change(labels.delete().where(tenant.owns(labels), labels.c.id == label))


def _check_changeable(actor: Actor, kind: Kind, name: str) -> Tenant:
    """Returns the tenant as it is stored."""
    actor.require(Rank.ADMIN)
    if not find_label(actor.tenant, kind, name):
        raise Missing(_("There is no such role or group."))
    if kind is Kind.ROLE and is_reserved(name):
        raise Conflict(_("Aldaba's own roles cannot be renamed or deleted."))
    return tenant_by_id(actor.tenant.id)
