"""For operators: every school of the installation."""

from typing import Any

from flask import Response, request

from idp.accounts.directories import outages
from idp.accounts.people import Profile
from idp.admin.actor import Actor, Rank
from idp.admin.config_file.last_applied import managed_keys
from idp.admin.console.edit_form import settings_form
from idp.admin.console.filters import read_filter
from idp.admin.console.forms import Field, Form
from idp.admin.console.screens import done, screen, show
from idp.admin.console.settings.branding import LANGUAGES
from idp.admin.console.settings.zone_field import zone_field
from idp.admin.people.provisioning import make_admin
from idp.admin.schools import health, tenants
from idp.i18n import _
from idp.server.lanes import hashes_passwords
from idp.tenancy.directory_settings import KINDS
from idp.tenancy.registry import TenantSettings
from idp.tenancy.tenant import Tenant, path_issuer


@screen("/schools", rank=Rank.OPERATOR)
def schools_page(actor: Actor) -> Response:
    wanted = read_filter(health.SchoolFilter, request.args)
    shown = {"wanted": wanted, "days": health.DAYS, "outage_minutes": outages.MINUTES}
    return show(actor, "settings/schools.html", 200, health=health.installation_health(actor, wanted), **shown)


@screen("/schools/new", "GET POST", rank=Rank.OPERATOR, sensitive=True)
def create(actor: Actor) -> Response:
    def save(values: dict[str, Any]) -> Response:
        tenant = tenants.create_tenant(actor, TenantSettings.model_validate(_with_directory(values)))
        return done(actor, f"/school/{tenant.slug}/admin")

    slug = Field(
        "slug", _("School code"), help=_("Lower-case letters, digits and hyphens. It cannot be changed."), required=True
    )
    form = Form([slug, *_fields(None)], {"locale": "es", "enabled": True})
    return form.submitted(save) or show(
        actor, "form.html", form.status, title=_("Add a school"), form=form, back="/schools"
    )


@screen("/school/<slug>", "GET POST", rank=Rank.OPERATOR, sensitive=True)
def configure(actor: Actor, slug: str) -> Response:
    tenant = tenants.find_tenant(actor, slug)

    def save(stored: Tenant, changes: dict[str, Any]) -> Response:
        issuer = {"issuer": changes["issuer"] or path_issuer(slug)} if "issuer" in changes else {}
        tenants.configure_tenant(actor, stored, _with_directory(changes) | issuer)
        return done(actor, "/schools")

    form = settings_form(tenant, _fields(tenant.timezone), vars)
    form.managed = managed_keys(tenant, "tenant") | managed_keys(tenant, "directory")
    return form.saved(save) or show(actor, "form.html", form.status, title=tenant.name, form=form, back="/schools")


@screen("/school/<slug>/admin", "GET POST", rank=Rank.OPERATOR, sensitive=True)
@hashes_passwords
def name_admin(actor: Actor, slug: str) -> Response:
    tenant = tenants.find_tenant(actor, slug)

    def save(values: dict[str, Any]) -> Response:
        existing = values.pop("existing")
        link = make_admin(actor.within(tenant), Profile.model_validate(values), existing=existing)
        return show(actor, "settings/admin_link.html", school=tenant, link=link)

    promote = Field("existing", _("Existing: promote someone who has an account"), "switch")
    form = Form([Field("username", _("Username"), required=True), Field("email", _("E-mail"), "email"), promote], {})
    title = _("An administrator for %(name)s", name=tenant.name)
    return form.submitted(save) or show(actor, "form.html", form.status, title=title, form=form, back="/schools")


def _fields(timezone: str | None) -> list[Field]:
    issuer = _("A subdomain or the school's own domain, with https://. Leave it empty for an address on this server.")
    return [
        Field("name", _("The school's name"), required=True),
        Field("issuer", _("Address"), help=issuer),
        Field("guid", "GUID", help=_("Leave it empty to have one made.")),
        Field("locale", _("Language"), "select", options=LANGUAGES),
        zone_field(timezone),
        Field("enabled", _("Enabled"), "switch", _("Untick it to disable the school: nobody can sign in.")),
        *(
            Field(
                model.connection_key,
                _("%(directory)s connection string", directory=model.label),
                "secret",
                _(
                    "Only for a school whose accounts are in %(directory)s. Leave it empty to change nothing.",
                    directory=model.label,
                ),
            )
            for model in KINDS.values()
            if model.connection_key
        ),
    ]


def _with_directory(values: dict[str, Any]) -> dict[str, Any]:
    """Filling in a directory's connection chooses that directory."""
    for kind, model in KINDS.items():
        if (key := model.connection_key) and (connection := values.pop(key, None)):
            values["directory"] = {"kind": kind, key: connection}
    return values
