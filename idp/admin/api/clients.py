"""Applications."""

from datetime import datetime
from typing import Any

from pydantic import Field

from idp.admin.actor import Actor
from idp.admin.api.routing import operation
from idp.admin.api.shapes import Page, Reply, given, paged, patch_of
from idp.admin.api.versions import Versioned, require_match
from idp.admin.applications import manage
from idp.admin.applications.diagnosis import diagnose
from idp.admin.people.search import Paging
from idp.oidc.clients.refusal_log import Reason
from idp.oidc.clients.registry import Client, clients_of
from idp.oidc.clients.settings import ClientSettings
from idp.tenancy.logos import MAX_BYTES
from idp.validation import Model


class Application(ClientSettings):
    enabled: bool


class ApplicationWithSecret(Application):
    secret: str | None = Field(description="Shown this once. Null for a public client.")


class Rotation(Model):
    overlap_hours: int = Field(24, ge=0, le=720, description="How long the old secret still works.")


class Refusal(Reply):
    reason: Reason
    sent: str | None
    occurred_at: datetime
    mended: bool


ApplicationChanges = patch_of(Application, without=("client_id", "public"))


def _application(client: Client) -> dict[str, Any]:
    return {**client.settings.model_dump(), "enabled": client.enabled}


def _versioned(client: Client) -> Versioned:
    return Versioned(reply := _application(client), [reply, client.created_at])


@operation("GET", "/clients", reply=Page[Application])
def list_clients(actor: Actor, query: Paging) -> object:
    """List applications."""
    return paged([_application(client) for _id, client in sorted(clients_of(actor.tenant).items())], query)


@operation("POST", "/clients", 201, reply=ApplicationWithSecret)
def register_client(actor: Actor, body: ClientSettings) -> object:
    """Register an application."""
    secret = manage.register_application(actor, body)
    return _application(manage.find_application(actor, body.client_id)) | {"secret": secret}


@operation("GET", "/clients/<client_id>", reply=Application, versioned=True)
def get_client(actor: Actor, client_id: str) -> object:
    """Read an application."""
    return _versioned(manage.find_application(actor, client_id))


@operation("PATCH", "/clients/<client_id>", reply=Application, versioned=True)
def edit_client(actor: Actor, client_id: str, body: ApplicationChanges) -> object:  # type: ignore[valid-type]
    """Change what is given."""
    changes = given(body)
    enabled = changes.pop("enabled", None)
    with manage.editing_application(actor, client_id) as stored:
        require_match(_versioned(stored))
        manage.edit_application(actor, stored, changes, enabled)
        return get_client(actor, client_id)


@operation("DELETE", "/clients/<client_id>", 204, versioned=True)
def delete_client(actor: Actor, client_id: str) -> None:
    """Delete an application, with its tokens and consents."""
    with manage.editing_application(actor, client_id) as stored:
        require_match(_versioned(stored))
        manage.delete_application(actor, stored)


@operation("PUT", "/clients/<client_id>/icon", 204, max_upload=MAX_BYTES)
def set_icon(actor: Actor, client_id: str, file: bytes) -> None:
    """Set an application's icon, from a PNG, JPEG, WebP or GIF."""
    manage.change_icon(actor, manage.find_application(actor, client_id), file)


@operation("DELETE", "/clients/<client_id>/icon", 204)
def remove_icon(actor: Actor, client_id: str) -> None:
    """Go back to the application's initials."""
    manage.change_icon(actor, manage.find_application(actor, client_id), None)


@operation("POST", "/clients/<client_id>/secret", reply=ApplicationWithSecret)
def rotate_secret(actor: Actor, client_id: str, body: Rotation) -> object:
    """Give an application a new secret."""
    secret = manage.rotate_secret(actor, manage.find_application(actor, client_id), body.overlap_hours)
    return _application(manage.find_application(actor, client_id)) | {"secret": secret}


@operation("GET", "/clients/<client_id>/refusals", reply=Page[Refusal])
def list_refusals(actor: Actor, client_id: str, query: Paging) -> object:
    """List why an application was refused in the last week."""
    return paged(diagnose(actor, manage.find_application(actor, client_id)).findings, query)
