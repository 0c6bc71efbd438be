"""Limits per network address. A whole school shares one, so only passwords that were checked and failed count.

Anyone there can spend the limit, so past it a browser that has signed in at the school before still gets its turn.
Such a browser has a small allowance of its own, and so has each account, however many browsers it has marked.
"""

from ipaddress import IPv6Address, ip_network

from limits import RateLimitItem, RateLimitItemPerMinute

from idp.audit.source import Source
from idp.audit.trail import Event, record
from idp.networks import within
from idp.store import rate_limits
from idp.store.vault import same, vault
from idp.tenancy.tenant import Tenant

FAILURES = RateLimitItemPerMinute(600, 5)
CHALLENGE_AFTER = 100
PER_MARKED_BROWSER, PER_EARNER = RateLimitItemPerMinute(10, 5), RateLimitItemPerMinute(20, 5)
_NOTICES = RateLimitItemPerMinute(1, 5)
_UNCHECKED = RateLimitItemPerMinute(600, 5)


def address_key(tenant: Tenant, source: Source) -> str | None:
    """None for the school's own networks."""
    return None if within(source.address, tenant.policy.school_networks) else network_of(source)


def network_of(source: Source) -> str:
    if isinstance(source.address, IPv6Address):
        return str(ip_network((source.address, 64), strict=False))  # One subscriber holds a whole /64.
    return str(source.address)


def failures_from(tenant: Tenant, source: Source) -> int:
    key = address_key(tenant, source)
    return rate_limits.used(FAILURES, "failures", tenant.id, key) if key else 0


def count_failure_from(tenant: Tenant, source: Source) -> None:
    if (key := address_key(tenant, source)) and not rate_limits.hit(FAILURES, "failures", tenant.id, key):
        for limit, own in _allowances(tenant, source):
            rate_limits.hit(limit, *own)


def has_allowance(tenant: Tenant, source: Source) -> bool:
    """Whether this browser may try a password although its address is past the limit."""
    allowances = _allowances(tenant, source)
    return bool(allowances) and all(rate_limits.used(limit, *own) < limit.amount for limit, own in allowances)


def may_record_unchecked(tenant: Tenant, source: Source) -> bool:
    """An attempt that is refused unchecked costs its sender nothing, and must not fill the disk."""
    key = ("unchecked", tenant.id, network_of(source))
    return rate_limits.used(_UNCHECKED, *key) < _UNCHECKED.amount and rate_limits.hit(_UNCHECKED, *key)


def turn_away(tenant: Tenant, source: Source) -> int:
    """Return the seconds to wait. One entry a window reaches the trail, so that a flood cannot fill the disk."""
    key = str(address_key(tenant, source))
    if not rate_limits.used(_NOTICES, "notices", tenant.id, key) and rate_limits.hit(
        _NOTICES, "notices", tenant.id, key
    ):
        record(tenant, Event.LOGIN_THROTTLED, source)
    return rate_limits.seconds_left(FAILURES, "failures", tenant.id, key)


def new_mark(tenant: Tenant, account_id: str, browser: str) -> str:
    """What a browser keeps to show that someone signed in there. It opens nothing, and does not say who."""
    return _signed(tenant, vault().digest("earner", tenant.id, account_id), browser)


def earner_of_mark(tenant: Tenant, source: Source) -> str | None:
    earner = (source.mark or "").partition(".")[0]
    is_sound = source.mark and source.browser and same(source.mark, _signed(tenant, earner, source.browser))
    return earner if is_sound else None


def _signed(tenant: Tenant, earner: str, browser: str) -> str:
    return f"{earner}.{vault().digest('mark', tenant.id, earner, browser)}"


def _allowances(tenant: Tenant, source: Source) -> list[tuple[RateLimitItem, tuple[str, ...]]]:
    if (earner := earner_of_mark(tenant, source)) is None:
        return []
    place = ("allowance", tenant.id, network_of(source))
    return [(PER_MARKED_BROWSER, (*place, source.browser or "")), (PER_EARNER, (*place, earner))]
