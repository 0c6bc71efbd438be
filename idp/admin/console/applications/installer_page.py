"""An application's instructions, for an installer who has no account. The link opens this page, which has no secret."""

from flask import Blueprint, Response, request

from idp.admin.applications.catalogue import entry_of, said
from idp.admin.applications.instructions import instructions_for, linked_client
from idp.i18n import _
from idp.web.context import current_tenant
from idp.web.pages import page
from idp.web.refusals import error_page

blueprint = Blueprint("installer", __name__)


@blueprint.get("/installer/<client_id>")
def instructions(client_id: str) -> Response:
    tenant = current_tenant()
    client = linked_client(tenant, client_id, request.args.get("key", ""))
    if client is None:
        return error_page(404, _("This link is incomplete or has expired. Ask the school's admin for a new one."))
    return page(
        "console/applications/installer.html",
        client=client,
        entry=said(entry_of(client).name),
        instructions=instructions_for(tenant, client),
    )
