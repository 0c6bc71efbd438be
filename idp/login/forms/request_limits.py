"""Limits on the anonymous forms that send messages: recovery, resending a confirmation, and registration."""

from limits import RateLimitItemPerHour, RateLimitItemPerMinute
from werkzeug.exceptions import TooManyRequests

from idp.accounts.gate.address_limits import address_key, earner_of_mark
from idp.accounts.names import normal_name
from idp.audit.source import Source
from idp.store import rate_limits
from idp.tenancy.tenant import Tenant

PER_ADDRESS = RateLimitItemPerMinute(200, 5)
NAMES_PER_BROWSER = RateLimitItemPerHour(25)
PAST_THE_LIMIT = RateLimitItemPerMinute(10, 5)  # For the browsers in which one person has signed in.
BUSY_ADDRESS = 20
BUSY_TENANT = RateLimitItemPerMinute(100, 5)


def under_load(tenant: Tenant, source: Source, *, by_others: bool = True) -> bool:
    """Whether this request must pass the challenge."""
    key = address_key(tenant, source)
    if key is None:
        return False
    is_busy = rate_limits.used(PER_ADDRESS, "requests", tenant.id, key) >= BUSY_ADDRESS
    return is_busy or (by_others and rate_limits.used(BUSY_TENANT, "requests", tenant.id) >= BUSY_TENANT.amount)


def count_request(tenant: Tenant, source: Source, *, solved: bool = False) -> None:
    """Raises once the address has made too many.

    Anyone there can spend that limit, so past it a solved challenge and a marked browser each have one of their own.
    """
    key = address_key(tenant, source)
    if key is None:
        return
    if rate_limits.used(PER_ADDRESS, "requests", tenant.id, key) < PER_ADDRESS.amount:
        rate_limits.hit(PER_ADDRESS, "requests", tenant.id, key)
        rate_limits.hit(BUSY_TENANT, "requests", tenant.id)
        return
    solved, earner = solved and tenant.captcha.provider != "none", earner_of_mark(tenant, source)
    if not (solved and rate_limits.hit(PER_ADDRESS, "solved requests", tenant.id, key)) and not (
        earner and rate_limits.hit(PAST_THE_LIMIT, "requests", tenant.id, key, earner)
    ):
        raise TooManyRequests(retry_after=rate_limits.seconds_left(PER_ADDRESS, "requests", tenant.id, key))


def count_name(tenant: Tenant, source: Source, name: str) -> None:
    """Raises once this browser has asked about too many people, whether or not they exist."""
    own = ("names", tenant.id, source.browser or "")
    if source.browser and not rate_limits.used(NAMES_PER_BROWSER, *own, normal_name(name)):
        if not rate_limits.hit(NAMES_PER_BROWSER, *own):
            raise TooManyRequests(retry_after=rate_limits.seconds_left(NAMES_PER_BROWSER, *own))
        rate_limits.hit(NAMES_PER_BROWSER, *own, normal_name(name))
