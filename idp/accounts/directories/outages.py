"""Which schools' directories have lately failed to answer.

It is noted when a request fails, where every process can read it. Asking a thousand databases would hang the asker.
"""

from collections.abc import Iterable
from contextlib import suppress

from sqlalchemy.exc import SQLAlchemyError

from idp.store import rate_limits
from idp.tenancy.tenant import Tenant

MINUTES = 15


def note_outage(tenant: Tenant) -> None:
    with suppress(SQLAlchemyError):  # The request is being refused already, and must still get its answer.
        if not rate_limits.was_used(_key(tenant.id)):
            rate_limits.mark_used(_key(tenant.id), MINUTES * 60)


def with_an_outage(tenant_ids: Iterable[str]) -> set[str]:
    by_key = {_key(each): each for each in tenant_ids}
    return {by_key[key] for key in rate_limits.used_among(by_key)}


def _key(tenant_id: str) -> str:
    return f"directory outage {tenant_id}"
