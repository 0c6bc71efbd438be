"""Web Push: subscriptions, a tenant's VAPID key (RFC 8292), and delivery encrypted as RFC 8291 says."""

import json
from datetime import timedelta
from typing import Annotated
from urllib.parse import urlsplit

import sqlalchemy as sa
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from joserfc import jwt
from joserfc.jwk import ECKey
from pydantic import AfterValidator, ConfigDict, Field

from idp import base64url, clock
from idp.i18n import _
from idp.outbox import http
from idp.outbox.queue import Message, Undelivered, enqueue
from idp.outbox.tables import push_subscriptions as subscriptions
from idp.store import db
from idp.store.vault import vault
from idp.tenancy.tenant import Tenant
from idp.urls import check_web_url, origin_of
from idp.validation import Model

PUSH = "push"
MAX_SUBSCRIPTIONS = 10
MAX_PAYLOAD_BYTES = 3993  # What fits in the 4,096 bytes that every push service takes.


def _point(text: str) -> str:
    try:
        if len(point := base64url.decode(text)) == 65 and ec.EllipticCurvePublicKey.from_encoded_point(
            ec.SECP256R1(), point
        ):
            return text
    except ValueError:
        pass
    raise ValueError(_("must be a P-256 public key in base64url"))


def _auth(text: str) -> str:
    try:
        if len(base64url.decode(text)) == 16:
            return text
    except ValueError:
        pass
    raise ValueError(_("must be 16 bytes in base64url"))


class Keys(Model):
    model_config = ConfigDict(extra="ignore")
    p256dh: Annotated[str, AfterValidator(_point)]
    auth: Annotated[str, AfterValidator(_auth)] = Field(repr=False)


class Subscription(Model):
    endpoint: Annotated[str, AfterValidator(check_web_url)] = Field(repr=False)
    keys: Keys
    expirationTime: float | None = Field(None, ge=0, le=1e15)


def subscribe(tenant: Tenant, account_id: str, stamp: str, subscription: Subscription) -> None:
    """A browser's subscription passes to whoever signed in on it last. Past the limit, the oldest goes."""
    key = vault().digest("push endpoint", tenant.id, subscription.endpoint)
    sealed = vault().seal(subscription.model_dump_json().encode(), "push", tenant.id, key)
    with db.transaction():
        _forget(tenant, key)
        owner = {"tenant_id": tenant.id, "account_id": account_id}
        db.insert_new(
            subscriptions, endpoint_hash=key, security_stamp=stamp, sealed=sealed, created_at=clock.now(), **owner
        )
        for old in _held_by(tenant, account_id)[MAX_SUBSCRIPTIONS:]:
            _forget(tenant, old.endpoint_hash)


def queue_push(tenant: Tenant, account_id: str, stamp: str, payload: str, seconds: int) -> int:
    """Return how many browsers it is queued for."""
    queued = 0
    with db.transaction():
        for row in _held_by(tenant, account_id):
            subscription = _opened(row)
            expired = subscription.expirationTime and subscription.expirationTime <= clock.epoch() * 1000
            if expired or row.security_stamp != stamp:  # Whoever had the old password hears no more.
                _forget(tenant, row.endpoint_hash)
                continue
            message = {"to": row.endpoint_hash, "account": account_id, "text": payload, "seconds": seconds}
            host, lifetime = urlsplit(subscription.endpoint).netloc, timedelta(seconds=seconds)
            enqueue(tenant, PUSH, "push", host, message, account_id=account_id, lifetime=lifetime)
            queued += 1
    return queued


def deliver_push(message: Message) -> None:
    import http_ece

    tenant, payload = message.tenant, message.payload
    row = next((row for row in _held_by(tenant, payload["account"]) if row.endpoint_hash == payload["to"]), None)
    if row is None:
        raise Undelivered("the subscription was removed", final=True)
    to = _opened(row)
    keys = {"dh": base64url.decode(to.keys.p256dh), "auth_secret": base64url.decode(to.keys.auth)}
    body = http_ece.encrypt(payload["text"].encode(), private_key=ec.generate_private_key(ec.SECP256R1()), **keys)
    claims = {"aud": origin_of(to.endpoint), "exp": clock.epoch() + 3600, "sub": tenant.issuer}
    token = jwt.encode({"typ": "JWT", "alg": "ES256"}, claims, ECKey.import_key(_vapid_key(tenant)), ["ES256"])
    headers = {"Authorization": f"vapid t={token}, k={vapid_public_key(tenant)}", "TTL": str(payload["seconds"])}
    headers |= {"Content-Encoding": "aes128gcm", "Content-Type": "application/octet-stream"}
    reply = http.send("POST", to.endpoint, body, headers)
    if reply.status in (404, 410):
        _forget(tenant, row.endpoint_hash)
    reply.expect_success(final=(400, 401, 403, 404, 410, 413))


def vapid_public_key(tenant: Tenant) -> str:
    point = _vapid_key(tenant).public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
    return base64url.encode(point)


def _vapid_key(tenant: Tenant) -> ec.EllipticCurvePrivateKey:
    """Subscriptions are tied to it, so it changes only when every key is replaced, and they are deleted then."""
    chat = tenant.compat.chat
    scalar = base64url.decode((chat and chat.vapid_private_key) or vault().digest("vapid key", tenant.id))
    curve = ec.SECP256R1()
    return ec.derive_private_key(int.from_bytes(scalar) % curve.group_order or 1, curve)


def _held_by(tenant: Tenant, account_id: str) -> list[db.Row]:
    query = subscriptions.select().where(tenant.owns(subscriptions), subscriptions.c.account_id == account_id)
    return list(db.rows(query.order_by(subscriptions.c.created_at.desc())))


def _opened(row: db.Row) -> Subscription:
    return Subscription.model_validate(json.loads(vault().unseal(row.sealed, "push", row.tenant_id, row.endpoint_hash)))


def _forget(tenant: Tenant, key: str) -> None:
    db.change(subscriptions.delete().where(sa.and_(tenant.owns(subscriptions), subscriptions.c.endpoint_hash == key)))
