"""When a provider's person really gave a credential, and whether that is recent enough for this sign-in."""

from datetime import UTC, datetime
from typing import Any

from idp import clock
from idp.login.flow.destination import Destination

LEEWAY_SECONDS = 5


def allowed_age(destination: Destination, *, shared: bool) -> int | None:
    """For how many seconds before our request a sign-in at the provider will do. None: any will."""
    return 0 if shared or destination.afresh else destination.max_age


def credential_time(claims: dict[str, Any]) -> datetime | None:
    """By our clock: the token's `iat` says how far the provider's is from it. None if the provider does not say."""
    if (auth_time := claims.get("auth_time")) is None:
        return None
    now, issued_at = clock.epoch(), claims["iat"]
    if not (_is_time(auth_time) and _is_time(issued_at)):
        return datetime.fromtimestamp(0, UTC)
    skew = now - issued_at if abs(now - issued_at) > LEEWAY_SECONDS else 0
    return datetime.fromtimestamp(min(max(auth_time + skew, 0), now), UTC)


def is_recent_enough(credential_at: datetime | None, asked_at: int, age: int | None) -> bool:
    return credential_at is None or age is None or clock.epoch(credential_at) >= asked_at - max(age, LEEWAY_SECONDS)


def _is_time(value: object) -> bool:
    return isinstance(value, int | float) and 0 <= value < 2**40
