"""An application's icon. Its address is its hash, so that it caches well and tells a stranger no client's id."""

import hashlib

import sqlalchemy as sa
from flask import Blueprint, Response, abort

from idp.oidc.clients.registry import Client, clients_of
from idp.oidc.tables import client_icons, clients
from idp.store import db
from idp.store.cache import configuration_changed
from idp.tenancy.logos import encode_logo
from idp.tenancy.tenant import Tenant
from idp.web.context import current_tenant

SIDE = 128  # Sharp on a tile, and small enough for an export to hold two hundred.

blueprint = Blueprint("icons", __name__)


def encode_icon(picture: bytes) -> bytes:
    return encode_logo(picture, SIDE)


def save_icon(tenant: Tenant, client_id: str, png: bytes | None) -> None:
    """None removes it."""
    update = clients.update().where(tenant.owns(clients), clients.c.client_id == client_id)
    with db.transaction():
        configuration_changed()
        db.change(update.values(icon_hash=hashlib.sha256(png).hexdigest() if png else None))
        db.change(client_icons.delete().where(*_of(tenant, client_id)))
        if png:
            db.insert(client_icons, tenant_id=tenant.id, client_id=client_id, png=png)


def load_icon(tenant: Tenant, client: Client) -> bytes | None:
    png: bytes | None = db.value(sa.select(client_icons.c.png).where(*_of(tenant, client.id)))
    return png


@blueprint.get("/icons/<icon_hash>.png")
def icon(icon_hash: str) -> Response:
    tenant = current_tenant()
    client = next((each for each in clients_of(tenant).values() if each.icon_hash == icon_hash), None) or abort(404)
    headers = {"Cache-Control": "public, max-age=86400"}
    return Response(load_icon(tenant, client) or abort(404), mimetype="image/png", headers=headers)


def _of(tenant: Tenant, client_id: str) -> tuple[sa.ColumnElement[bool], ...]:
    return tenant.owns(client_icons), client_icons.c.client_id == client_id
