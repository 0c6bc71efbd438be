"""Each tenant's signing keys, and their rotation."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, get_args

import sqlalchemy as sa
from cryptography.hazmat.primitives.serialization import load_der_private_key
from joserfc.jwk import ECKey, RSAKey

from idp import clock
from idp.audit.source import Source
from idp.audit.trail import Event, record
from idp.oidc.clients.settings import Algorithm
from idp.oidc.tables import signing_keys
from idp.settings import settings
from idp.store import db
from idp.store.cache import configuration_changed, remembered
from idp.store.sweeping import across_tenants
from idp.store.vault import vault
from idp.tenancy.policy import MAX_TOKEN_MINUTES
from idp.tenancy.tenant import Tenant, tenant_by_id

ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)
JWKS_MAX_AGE = timedelta(minutes=5)
# A new key is published this long before it signs, so that every cached key set has it by then.
NOTICE = 2 * JWKS_MAX_AGE
# An old key stays published for as long as any policy lets a token live.
AFTERLIFE = timedelta(minutes=MAX_TOKEN_MINUTES + 5)

KeyPair = RSAKey | ECKey


@dataclass(frozen=True)
class SigningKey:
    tenant_id: str
    kid: str
    algorithm: Algorithm
    public_jwk: dict[str, Any]
    sealed_private_key: bytes = field(repr=False)
    signs_from: datetime
    signs_until: datetime | None

    @cached_property
    def pair(self) -> KeyPair:
        der = vault().unseal(self.sealed_private_key, "signing key", self.tenant_id, self.kid)
        # Checking an RSA key takes 40 ms, and this one was made here and is authenticated by its encryption.
        private: Any = load_der_private_key(der, None, unsafe_skip_rsa_key_validation=True)
        return (RSAKey if self.algorithm == "RS256" else ECKey).import_key(private)


def published_keys(tenant: Tenant) -> list[SigningKey]:
    """Newest first."""

    def load() -> list[SigningKey]:
        query = signing_keys.select().where(tenant.owns(signing_keys))
        rows = db.rows(query.order_by(signing_keys.c.signs_from.desc(), signing_keys.c.algorithm.desc()))
        return [SigningKey(**row._asdict()) for row in rows]

    cutoff = clock.now() - AFTERLIFE
    return [key for key in remembered(("keys", tenant.id), load) if not key.signs_until or key.signs_until > cutoff]


def active_key(tenant: Tenant, algorithm: Algorithm) -> SigningKey:
    now = clock.now()
    keys = [key for key in published_keys(tenant) if key.algorithm == algorithm]
    # On a node whose clock is behind, even the first key may seem to start in the future.
    return next((key for key in keys if key.signs_from <= now), keys[-1])


def generate_pairs() -> dict[Algorithm, KeyPair]:
    """Slow: call it before opening a transaction."""
    return {"RS256": RSAKey.generate_key(2048), "ES256": ECKey.generate_key("P-256")}


def add_keys(tenant: Tenant, pairs: dict[Algorithm, KeyPair], signs_from: datetime) -> None:
    with db.transaction():
        configuration_changed()
        for algorithm, pair in pairs.items():
            kid = pair.thumbprint()
            db.insert(
                signing_keys,
                tenant_id=tenant.id,
                kid=kid,
                algorithm=algorithm,
                public_jwk=pair.as_dict(private=False, kid=kid, alg=algorithm, use="sig"),
                sealed_private_key=vault().seal(pair.as_der(private=True), "signing key", tenant.id, kid),
                signs_from=signs_from,
            )


def rotate_due_keys() -> None:
    """A chore, on every node. It takes a few schools at a time, since making a key is slow."""
    if not (days := settings().key_rotation_days):
        return
    due = (signing_keys.c.signs_until.is_(None), signing_keys.c.signs_from <= clock.now() - timedelta(days=days))
    query = sa.select(signing_keys.c.tenant_id).where(*due, signing_keys.c.algorithm == "RS256")
    for tenant in map(tenant_by_id, db.values(across_tenants(query.limit(5)))):
        pairs = generate_pairs()
        with db.transaction():
            configuration_changed()  # Nodes take turns here, and the second finds nothing due.
            if db.rows(query.where(tenant.owns(signing_keys))):
                _rotate(tenant, pairs, Source(actor="schedule"), at_once=False)


def rotate_keys(tenant: Tenant, source: Source, *, at_once: bool = False) -> datetime:
    """Return when the new keys start to sign. `at_once` is for a leak: it drops the old keys and their tokens."""
    return _rotate(tenant, generate_pairs(), source, at_once=at_once)


def _rotate(tenant: Tenant, pairs: dict[Algorithm, KeyPair], source: Source, *, at_once: bool) -> datetime:
    owned = tenant.owns(signing_keys)
    with db.transaction():
        configuration_changed()
        starts = clock.now() if at_once else clock.now() + NOTICE
        if at_once:
            db.change(signing_keys.delete().where(owned))
        db.change(signing_keys.update().where(owned, signing_keys.c.signs_until.is_(None)).values(signs_until=starts))
        add_keys(tenant, pairs, starts)
        record(tenant, Event.KEYS_ROTATED, source, at_once=at_once)
    return starts
