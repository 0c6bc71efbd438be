"""Telling a school's systems about accounts and sessions, signed as the Standard Webhooks specification says."""

import base64
import hmac
import json
import secrets
from dataclasses import dataclass, field
from typing import Annotated, Any
from urllib.parse import urlsplit

import sqlalchemy as sa
from pydantic import AfterValidator, Field

from idp import clock
from idp.audit.trail import Entry, Event
from idp.errors import Problem
from idp.i18n import _
from idp.outbox import http
from idp.outbox.forgetting import forget, link_to
from idp.outbox.queue import Message, Undelivered, enqueue
from idp.outbox.tables import webhooks
from idp.store import db
from idp.store.cache import configuration_changed, remembered
from idp.store.columns import new_id
from idp.store.vault import vault
from idp.tenancy.tenant import Tenant
from idp.urls import check_web_url
from idp.validation import Model

WEBHOOK = "webhook"
MAX_WEBHOOKS = 10
EVENTS = [
    event for event in Event if event.startswith(("account.", "session.", "agent.")) or event is Event.PASSWORD_CHANGED
]


def new_webhook_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


def _key_of(secret: str) -> bytes:
    try:
        key = base64.b64decode(secret.removeprefix("whsec_").rstrip("=") + "==") if secret.isascii() else b""
    except ValueError:
        key = b""
    if not 24 <= len(key) <= 64 or base64.b64encode(key).decode().rstrip("=") != secret[6:].rstrip("="):
        raise ValueError(_("must be whsec_ and then 24 to 64 random bytes in base64"))
    return key


def _check_secret(secret: str) -> str:
    _key_of(secret)
    return secret


def _check_event(name: str) -> str:
    if name not in EVENTS:
        raise ValueError(_("must be one of %(names)s", names=", ".join(EVENTS)))
    return name


class WebhookSettings(Model):
    url: Annotated[str, AfterValidator(check_web_url)]
    secret: Annotated[str, AfterValidator(_check_secret)] | None = Field(None, repr=False)
    events: list[Annotated[str, AfterValidator(_check_event)]] = []  # Empty: all of them.
    enabled: bool = True


@dataclass(frozen=True)
class Webhook:
    id: str
    url: str
    secret: str = field(repr=False)
    events: list[str]
    enabled: bool


def webhooks_of(tenant: Tenant) -> list[Webhook]:
    def secret(row: db.Row) -> str:
        return vault().unseal(row.sealed_secret, "webhook", tenant.id, row.id).decode()

    def load() -> list[Webhook]:
        rows = db.rows(webhooks.select().where(tenant.owns(webhooks)).order_by(webhooks.c.url))
        return [Webhook(row.id, row.url, secret(row), row.events, row.enabled) for row in rows]

    return remembered(("webhooks", tenant.id), load)


def save_webhook(tenant: Tenant, wanted: WebhookSettings) -> list[str] | None:
    """Matched by URL. Return the names of what changed, or None if it is new."""
    with db.transaction():
        configuration_changed()
        existing = webhooks_of(tenant)
        stored = next((hook for hook in existing if hook.url == wanted.url), None)
        secret, webhook_id = wanted.secret or (stored and stored.secret), stored.id if stored else new_id()
        if not secret:
            raise Problem("secret: " + _("is required"))
        sealed = vault().seal(secret.encode(), "webhook", tenant.id, webhook_id)
        columns = {"events": wanted.events, "enabled": wanted.enabled, "sealed_secret": sealed}
        if stored is None:
            if len(existing) >= MAX_WEBHOOKS:
                raise Problem(_("a school can have %(limit)s webhooks at most", limit=MAX_WEBHOOKS))
            db.insert(webhooks, id=webhook_id, tenant_id=tenant.id, url=wanted.url, **columns)
            return None
        db.change(webhooks.update().where(_is(tenant, webhook_id)).values(columns))
    now = {"secret": secret, "events": wanted.events, "enabled": wanted.enabled}
    return [name for name, value in now.items() if getattr(stored, name) != value]


def delete_webhook(tenant: Tenant, webhook_id: str) -> None:
    with db.transaction():
        configuration_changed()
        db.change(webhooks.delete().where(_is(tenant, webhook_id)))


def announce(entry: Entry) -> None:
    """Listens to the audit trail."""
    if entry.event not in EVENTS or entry.account is None:
        return
    tenant = entry.tenant
    if entry.event is Event.ACCOUNT_ERASED:
        forget(tenant, WEBHOOK, entry.account.id)
    for hook in webhooks_of(tenant):
        if hook.enabled and (not hook.events or entry.event in hook.events):
            data = {**entry.detail, "tenant": tenant.slug, "tenant_id": tenant.guid}
            data |= {"sub": entry.account.id, "username": entry.account.username}
            event: dict[str, Any] = {"type": entry.event, "timestamp": clock.now().isoformat(), "data": data}
            # Only the host is shown among deliveries: some receivers keep a secret in their path.
            host, payload = urlsplit(hook.url).netloc, {"webhook": hook.id, "event": event}
            account_id, about_id = link_to(entry.event, entry.account.id)
            enqueue(
                tenant,
                WEBHOOK,
                entry.event,
                host,
                payload,
                account_id=account_id,
                about_id=about_id,
                destination=hook.id,
            )


def deliver_webhook(message: Message) -> None:
    tenant = message.tenant
    hook = next((hook for hook in webhooks_of(tenant) if hook.id == message.payload["webhook"] and hook.enabled), None)
    if hook is None:
        raise Undelivered("the webhook is switched off or was removed", final=True)
    body, timestamp = json.dumps(message.payload["event"], separators=(",", ":")), str(clock.epoch())
    signature = hmac.digest(_key_of(hook.secret), f"{message.id}.{timestamp}.{body}".encode(), "sha256")
    headers = {"Content-Type": "application/json", "webhook-id": message.id, "webhook-timestamp": timestamp}
    headers["webhook-signature"] = "v1," + base64.b64encode(signature).decode()
    reply = http.send("POST", hook.url, body.encode(), headers)
    if reply.status == 410:  # The receiver's way of asking for no more.
        with db.transaction():
            configuration_changed()
            db.change(webhooks.update().where(_is(tenant, hook.id)).values(enabled=False))
    reply.expect_success(final=(410,))


def _is(tenant: Tenant, webhook_id: str) -> sa.ColumnElement[bool]:
    return sa.and_(tenant.owns(webhooks), webhooks.c.id == webhook_id)
