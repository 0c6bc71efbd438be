"""For the operators' own tenant: every school of the installation."""

from pydantic import Field

from idp.accounts.names import Email, Username
from idp.accounts.people import Profile
from idp.admin.actor import Actor, Rank
from idp.admin.api.routing import operation
from idp.admin.api.settings import School, SchoolChanges, versioned_school
from idp.admin.api.shapes import Page, Reply, given, paged
from idp.admin.api.versions import require_match
from idp.admin.config_file.export import settings_of
from idp.admin.configuring import configuring
from idp.admin.people.provisioning import make_admin
from idp.admin.people.search import Paging
from idp.admin.schools import tenants
from idp.server.lanes import hashes_passwords
from idp.tenancy.registry import TenantSettings
from idp.validation import Model


class NewAdmin(Model):
    username: Username
    email: Email | None = None
    existing: bool = Field(False, description="Promote someone who has an account already.")


class AdminLink(Reply):
    link: str = Field(description="Works once, for a day.")


@operation("GET", "/tenants", rank=Rank.OPERATOR, reply=Page[School])
def list_tenants(actor: Actor, query: Paging) -> object:
    """List schools."""
    return paged([settings_of(tenant) for tenant in tenants.list_tenants(actor)], query)


@operation("POST", "/tenants", 201, rank=Rank.OPERATOR, reply=School)
def create_tenant(actor: Actor, body: TenantSettings) -> object:
    """Create a school."""
    return settings_of(tenants.create_tenant(actor, body))


@operation("GET", "/tenants/<slug>", rank=Rank.OPERATOR, reply=School, versioned=True)
def get_tenant(actor: Actor, slug: str) -> object:
    """Read a school."""
    return versioned_school(tenants.find_tenant(actor, slug))


@operation("PATCH", "/tenants/<slug>", rank=Rank.OPERATOR, reply=School, versioned=True)
def configure_tenant(actor: Actor, slug: str, body: SchoolChanges) -> object:
    """Configure a school, or suspend it with `enabled: false`."""
    with configuring(tenants.find_tenant(actor, slug)) as stored:
        require_match(versioned_school(stored))
        return versioned_school(tenants.configure_tenant(actor, stored, given(body)))


@operation("POST", "/tenants/<slug>/admins", 201, rank=Rank.OPERATOR)
@hashes_passwords
def name_admin(actor: Actor, slug: str, body: NewAdmin) -> AdminLink:
    """Make someone an admin of a school, and get the link with which they choose a password."""
    profile = Profile(username=body.username, email=body.email)
    return AdminLink(link=make_admin(actor.within(tenants.find_tenant(actor, slug)), profile, existing=body.existing))
