"""Clearing out grants, revocations and keys that can no longer matter."""

import sqlalchemy as sa

from idp import clock
from idp.login.tables import sessions
from idp.oidc.signing.keys import AFTERLIFE
from idp.oidc.tables import grants, revoked_tokens, signing_keys
from idp.store.sweeping import delete_in_batches


def sweep_tokens() -> None:
    now = clock.now()
    # While its session lives, even a revoked grant says which application to tell of the logout.
    orphaned = ~sa.exists().where(sessions.c.id == grants.c.session_id)
    spent = sa.or_(grants.c.offline_until.is_(None), grants.c.offline_until <= now)
    delete_in_batches(grants.c.id, orphaned, spent)
    delete_in_batches(revoked_tokens.c.jti, revoked_tokens.c.expires_at <= now)
    delete_in_batches(signing_keys.c.kid, signing_keys.c.signs_until <= now - AFTERLIFE)
