"""The support chat's areas."""

from typing import Any

from flask import Response, request

from idp.admin.actor import Actor
from idp.admin.config_file.last_applied import managed_keys
from idp.admin.console.edit_form import settings_form
from idp.admin.console.forms import Field
from idp.admin.console.screens import done, screen, show
from idp.audit.changes import differences
from idp.compat.chat.areas import Area, areas_of, save_area
from idp.errors import Conflict
from idp.i18n import _
from idp.tenancy.tenant import Tenant


@screen("/areas", "GET POST", sensitive=True)
def listing(actor: Actor) -> Response:
    areas = areas_of(actor.tenant)
    edited = areas.get(request.args.get("id", ""))
    fields = [
        Field("name", _("Name"), required=True),
        Field("bot", "Bot"),
        Field("active", _("People can choose it"), "switch"),
    ]
    identifier = Field("id", _("Identifier"), help=_("The one that the chat uses."), required=True)

    def save(stored: Tenant, changes: dict[str, Any]) -> Response:
        before = values_of(stored)
        area = Area.model_validate(before | changes)
        if not edited and area.id in areas_of(stored):
            raise Conflict("id: " + _("That name is taken."))
        if (changed := save_area(stored, area)) != []:
            actor.note(
                f"{'change' if edited else 'create'} area {area.id}",
                changed,
                changes=differences(before, area.model_dump()),
            )
        return done(actor, "/areas")

    def values_of(owner: Tenant) -> dict[str, Any]:
        return areas_of(owner)[edited.id].model_dump() if edited else {"active": True}

    form = settings_form(actor.tenant, fields if edited else [identifier, *fields], values_of)
    form.managed = managed_keys(actor.tenant, "area", edited.id) if edited else ()
    return form.saved(save) or show(
        actor,
        "list_and_form.html",
        form.status,
        title=_("Chat areas"),
        about=_("Whoever signs in to the chat chooses one of these."),
        entries=[({"id": area.id}, area.name, None if area.active else _("Not active")) for area in areas.values()],
        heading=edited.name if edited else _("New area"),
        query={"id": edited.id} if edited else {},
        form=form,
    )
