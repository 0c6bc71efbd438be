"""Setting an application's icon."""

from flask import Response, request

from idp.admin.actor import Actor
from idp.admin.applications import manage
from idp.admin.config_file.last_applied import managed_keys
from idp.admin.console.screens import done, screen, show
from idp.errors import Problem
from idp.i18n import _
from idp.tenancy.logos import MAX_BYTES
from idp.validation import faults_of
from idp.web.refusals import takes_upload


@screen("/application/<client_id>/icon", "GET POST", sensitive=True)
@takes_upload(MAX_BYTES)
def change(actor: Actor, client_id: str) -> Response:
    client, error = manage.find_application(actor, client_id), None
    if request.method == "POST":
        picture = request.files["icon"].read(MAX_BYTES + 1) if "icon" in request.files else b""
        try:
            manage.change_icon(actor, client, None if "remove" in request.form else picture)
            return done(actor, f"/application/{client.id}")
        except Problem as problem:
            if not (fault := faults_of(problem).get("icon")):
                raise
            error = _("The file %(fault)s", fault=fault) if picture else _("Choose a picture")
    managed = "icon" in managed_keys(actor.tenant, "client", client.id)
    shown = {"client": client, "error": error, "managed": managed}
    return show(actor, "applications/application_icon.html", 400 if error else 200, **shown)
