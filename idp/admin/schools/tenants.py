"""What operators do: create, suspend and configure schools."""

from typing import Any

from idp import clock
from idp.accounts.people import Profile
from idp.admin.actor import OPERATORS, Actor, Rank
from idp.admin.configuring import configuring
from idp.admin.people.provisioning import make_admin
from idp.admin.schools.school import change_settings
from idp.admin.schools.setting_changes import setting_changes
from idp.errors import Conflict, Missing
from idp.i18n import _, platform_name
from idp.oidc.signing.keys import add_keys, generate_pairs
from idp.store import db
from idp.store.cache import configuration_changed
from idp.tenancy.registry import TenantSettings, save_tenant
from idp.tenancy.tenant import Tenant, all_tenants, tenant_by_slug


def list_tenants(actor: Actor) -> list[Tenant]:
    actor.require(Rank.OPERATOR)
    return all_tenants()


def find_tenant(actor: Actor, slug: str) -> Tenant:
    actor.require(Rank.OPERATOR)
    tenant = tenant_by_slug(slug)
    if tenant is None:
        raise Missing(_("There is no such school."))
    return tenant


def new_tenant(wanted: TenantSettings) -> Tenant:
    pairs = generate_pairs()
    with db.transaction():
        configuration_changed()
        if tenant_by_slug(wanted.slug):
            raise Conflict("slug: " + _("another school has it already"))
        tenant, _changed = save_tenant(wanted)
        add_keys(tenant, pairs, clock.now())
    return tenant


def operators_tenant() -> Tenant:
    return tenant_by_slug(OPERATORS) or new_tenant(
        TenantSettings(slug=OPERATORS, name=platform_name(), color="#18202b")
    )


def found_school(wanted: TenantSettings, admin: Profile) -> tuple[Tenant, str]:
    """A new school from the command line, and the one-time link for its first admin."""
    if tenant_by_slug(wanted.slug):
        again = f"idp admin create NAME --tenant {wanted.slug}"
        raise Conflict(
            f"a school has the slug {wanted.slug!r} already; give another --slug, or get a link with `{again}`"
        )
    actor = Actor.command_line(new_tenant(wanted))
    actor.note(f"create tenant {wanted.slug}")
    return actor.tenant, make_admin(actor, admin)


def create_tenant(actor: Actor, wanted: TenantSettings) -> Tenant:
    actor.require(Rank.OPERATOR)
    tenant = new_tenant(wanted)
    for each in (actor, actor.within(tenant)):
        each.note(f"create tenant {tenant.slug}")
    return tenant


def configure_tenant(actor: Actor, tenant: Tenant, changes: dict[str, Any]) -> Tenant:
    with configuring(tenant) as stored:
        changed = change_settings(actor.within(stored), changes)
        if changed != stored and tenant.id != actor.tenant.id:
            actor.note(f"change tenant {tenant.slug}", changes=setting_changes(stored, changed))
    return changed
