"""Registering and looking after a school's applications."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from idp.admin.actor import Actor, Rank
from idp.admin.configuring import configuring
from idp.admin.tables import jobs
from idp.audit.changes import differences, flattened
from idp.errors import Conflict, Missing, Problem
from idp.i18n import _
from idp.oidc.clients.icons import encode_icon, save_icon
from idp.oidc.clients.registry import Client, clients_of, delete_client, replace_secret, save_client
from idp.oidc.clients.settings import ClientSettings
from idp.oidc.logout.enforcement import CLIENT_RULES, enforce_rules_of_client
from idp.store import db
from idp.store.cache import configuration_changed
from idp.store.vault import new_secret

MAX_APPLICATIONS = 200


def find_application(actor: Actor, client_id: str) -> Client:
    actor.require(Rank.ADMIN)
    client = clients_of(actor.tenant).get(client_id)
    if client is None:
        raise Missing(_("There is no such application."))
    return client


@contextmanager
def editing_application(actor: Actor, client_id: str) -> Iterator[Client]:
    """A transaction, and the application as it is stored."""
    with configuring(actor.tenant):
        yield find_application(actor, client_id)


def check_room_for(actor: Actor, client_id: str) -> None:
    existing = clients_of(actor.tenant)
    if client_id in existing:
        raise Conflict("name: " + _("an application with the id %(id)s exists already", id=client_id))
    if len(existing) >= MAX_APPLICATIONS:
        raise Conflict(_("A school can have %(limit)s applications at most.", limit=MAX_APPLICATIONS))


def register_application(actor: Actor, settings: ClientSettings) -> str | None:
    """Return its secret, which is never shown again."""
    actor.require(Rank.ADMIN)
    secret = None if settings.public else new_secret()
    with db.transaction():
        configuration_changed()
        check_room_for(actor, settings.client_id)
        save_client(actor.tenant, settings, secret=secret)
        actor.note(f"create client {settings.client_id}", changes=differences({}, {"name": settings.name}))
    return secret


def edit_application(actor: Actor, client: Client, changes: dict[str, Any], enabled: bool | None = None) -> None:
    actor.require(Rank.ADMIN)
    _not_itself(actor, client)
    with editing_application(actor, client.id) as stored:
        fixed = {"client_id": stored.id, "public": stored.settings.public}
        settings = ClientSettings.model_validate({**stored.settings.model_dump(), **changes, **fixed})
        if changed := save_client(actor.tenant, settings, enabled=enabled):
            before = flattened(stored.settings) | {"enabled": stored.enabled}
            after = flattened(settings) | {"enabled": stored.enabled if enabled is None else enabled}
            actor.note(f"change client {client.id}", changed, changes=differences(before, after))
        if CLIENT_RULES.intersection(changed or ()):
            enforce_rules_of_client(actor.tenant, client.id)


def change_icon(actor: Actor, client: Client, picture: bytes | None) -> None:
    """None removes it."""
    actor.require(Rank.ADMIN)
    _not_itself(actor, client)
    try:
        png = None if picture is None else encode_icon(picture)  # It is slow, so it comes before the transaction.
    except ValueError as error:
        raise Problem(f"icon: {error}") from None
    with editing_application(actor, client.id):
        save_icon(actor.tenant, client.id, png)
        actor.note(f"change client {client.id}", ["icon"])


def rotate_secret(actor: Actor, client: Client, overlap_hours: int) -> str:
    actor.require(Rank.ADMIN)
    with editing_application(actor, client.id) as stored:
        if stored.settings.public:
            raise Conflict(_("This kind of application has no secret."))
        replace_secret(actor.tenant, stored, secret := new_secret(), timedelta(hours=overlap_hours))
        actor.note(f"change client {client.id}", ["secret"])
    return secret


def delete_application(actor: Actor, client: Client) -> None:
    actor.require(Rank.ADMIN)
    _not_itself(actor, client)
    with db.transaction():
        delete_client(actor.tenant, client)
        its_own = jobs.c.actor_id == Actor.client(actor.tenant, client.id, actor.source).id
        # Its id is free again.
        db.change(jobs.update().where(actor.tenant.owns(jobs), its_own).values(actor_id="deleted", runner=None))
        actor.note(f"delete client {client.id}", changes=differences({"name": client.settings.name}, {}))


def _not_itself(actor: Actor, client: Client) -> None:
    if actor.source.client_id == client.id:
        raise Conflict(_("An application cannot change or delete itself."))
