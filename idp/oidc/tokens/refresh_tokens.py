"""Refresh tokens. Each is a grant's id and a generation number under a keyed hash, so none is stored.

Rotating raises the grant's generation. A retry within the grace period is handed the newest token again, which leaves
one chain; any other old generation is known for a replay, however long ago it was spent.
"""

import re
from dataclasses import dataclass

from idp import clock
from idp.oidc.clients.registry import Client
from idp.oidc.tables import grants
from idp.oidc.tokens.grants import IS_GIVEN, Grant, grant_by_id, offline_deadline
from idp.store import db
from idp.store.vault import same, vault
from idp.tenancy.tenant import Tenant

GRACE_SECONDS = 10
_REMEMBERED_ROTATIONS = 32
_UNLESS_CHANGED = grants.update().where(
    IS_GIVEN, grants.c.generation == db.given("held"), grants.c.revoked_at.is_(None)
)
_SHAPE = re.compile(r"([0-9a-f-]{36})\.([0-9]{1,9})\.[\w-]{43}", re.ASCII)


@dataclass(frozen=True)
class RefreshToken:
    grant: Grant
    generation: int

    @property
    def is_newest(self) -> bool:
        return self.generation == self.grant.generation

    @property
    def is_retry(self) -> bool:
        behind, rotations = self.grant.generation - self.generation, self.grant.recent_rotations
        return 0 < behind <= len(rotations) and rotations[-behind] >= clock.now().timestamp() - GRACE_SECONDS

    def check_client(self, client: Client) -> bool:
        return client.id == self.grant.client_id

    def get_scope(self) -> str:
        """What a refresh may name. Some libraries repeat their first list, whatever was granted of it."""
        return " ".join([*self.grant.scopes, *self.grant.dropped_scopes])


def refresh_token_text(tenant: Tenant, grant_id: str, generation: int) -> str:
    return f"{grant_id}.{generation}.{vault().digest('refresh token', tenant.id, grant_id, str(generation))}"


def find_refresh_token(tenant: Tenant, text: str) -> RefreshToken | None:
    match = _SHAPE.fullmatch(text)
    if match is None or not same(text, refresh_token_text(tenant, match[1], int(match[2]))):
        return None
    grant = grant_by_id(tenant, match[1])
    return RefreshToken(grant, int(match[2])) if grant else None


def rotate(tenant: Tenant, token: RefreshToken) -> int | None:
    """Return the generation to hand out, or None if this token was spent too long ago or its grant is gone."""
    grant, now = token.grant, clock.now().timestamp()
    if token.is_newest:
        recent = [moment for moment in grant.recent_rotations if moment >= now - GRACE_SECONDS]
        if db.change(
            _UNLESS_CHANGED,
            tenant=tenant.id,
            key=grant.id,
            held=token.generation,
            generation=token.generation + 1,
            recent_rotations=[*recent, now][-_REMEMBERED_ROTATIONS:],
            offline_until=offline_deadline(tenant, grant),
        ):
            return token.generation + 1
    latest = grant_by_id(tenant, grant.id)
    return (
        latest.generation if latest and not latest.revoked and RefreshToken(latest, token.generation).is_retry else None
    )
