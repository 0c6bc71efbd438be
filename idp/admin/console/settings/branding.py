"""The school's name, colour, logo, language and help line."""

from typing import Any

from flask import Response, request

from idp.admin.actor import Actor
from idp.admin.config_file.last_applied import managed_keys
from idp.admin.console.edit_form import settings_form
from idp.admin.console.forms import Field
from idp.admin.console.screens import done, screen, show
from idp.admin.console.settings.zone_field import zone_field
from idp.admin.schools import school
from idp.i18n import _
from idp.tenancy.countries import country_choices
from idp.tenancy.logos import MAX_BYTES
from idp.tenancy.tenant import Tenant
from idp.web.pages import widen_policy
from idp.web.refusals import takes_upload

LANGUAGES = [("es", "Español"), ("en", "English")]


@screen("/branding", "GET POST", sensitive=True)
@takes_upload(MAX_BYTES)
def look(actor: Actor) -> Response:
    unchosen = [] if actor.tenant.country else [("", _("Not chosen"))]  # A country can be changed, and not removed.
    fields = [
        Field("name", _("The school's name"), required=True),
        Field("color", _("Colour"), "color"),
        Field("locale", _("Language"), "select", options=LANGUAGES),
        Field(
            "country",
            _("Country"),
            "select",
            _("Phone numbers without a prefix are taken to be from this country."),
            [*unchosen, *country_choices()],
        ),
        zone_field(actor.tenant.timezone),
        Field(
            "help_line", _("Help line"), help=_("Shown on the login page, such as whom to call. Anyone can read it.")
        ),
    ]

    def save(_stored: Tenant, changes: dict[str, Any]) -> Response:
        if png or request.form.get("remove_logo"):
            school.change_logo(actor, png)
        school.change_settings(actor, changes)
        return done(actor, "/branding")

    widen_policy("img-src", "'self' blob:")  # The preview shows a logo before it is sent.
    form, png = settings_form(actor.tenant, fields, vars), None
    form.managed = managed_keys(actor.tenant, "tenant")
    form.read_only = ["name"] if actor.tenant.directory.owns_school_name else []
    if picture := request.files["logo"].read(MAX_BYTES + 1) if "logo" in request.files else b"":
        with form.blaming():
            png = school.read_logo(picture)
    return form.saved(save) or show(actor, "settings/branding.html", form.status, form=form)
