"""A row of AKDMIA's view, with its times turned from the server's local clock to UTC."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from idp import clock
from idp.accounts.lockout import Failures
from idp.accounts.names import check_email, tidy_name
from idp.akdmia.statements import bit
from idp.tenancy.policy import Policy
from idp.validation import UNPRINTABLE


@dataclass(frozen=True)
class Person:
    key: str
    username: str
    email: str | None
    password_hash: str | None = field(repr=False)
    active: bool
    confirmed: bool
    failures: Failures
    must_change: bool
    given_name: str | None
    family_name: str | None
    last_login_at: datetime | None
    password_changed_at: datetime | None


def person_from(row: Any, policy: Policy) -> Person:
    key, username, email, password, active, confirmed, locked, attempts, must_change, given, family = row[:11]
    locked_at, last_login, changed_at, now = row[11:]
    return Person(
        key=str(key),
        username=_text(username) or _text(email) or str(key),
        email=_address(email),
        password_hash=(password or "").strip() or None,
        active=bit(active),
        confirmed=bit(confirmed),
        failures=failures_from(attempts, locked, locked_at, now, policy),
        must_change=bit(must_change),
        given_name=_text(given),
        family_name=_text(family),
        last_login_at=_utc(last_login, now),
        password_changed_at=_utc(changed_at, now),
    )


def failures_from(
    attempts: int | None, locked: object, locked_at: datetime | None, now: datetime, policy: Policy
) -> Failures:
    """Only a lock from failures runs out. One that another module set by hand stays."""
    count, since = attempts or 0, _utc(locked_at, now)
    if not bit(locked):
        return Failures(count)
    if not (policy.lockout_minutes and since and count >= policy.max_attempts):
        return Failures(count, clock.FOREVER)
    until = since + timedelta(minutes=policy.lockout_minutes)
    return Failures(count, until) if until > clock.now() else Failures()


def _utc(moment: datetime | None, server_now: datetime) -> datetime | None:
    """By the server's present offset, which needs no knowledge of its zone. Offsets come in quarters of an hour."""
    if moment is None or not 1970 < moment.year < 3000:
        return None
    now = clock.now()
    ahead = server_now.replace(tzinfo=now.tzinfo) - now
    return moment.replace(tzinfo=now.tzinfo, microsecond=0) - timedelta(minutes=15) * round(
        ahead / timedelta(minutes=15)
    )


def _address(value: str | None) -> str | None:
    """The column is free text. What is not one address is no address."""
    try:
        return check_email(text) if (text := _text(value)) else None
    except ValueError:
        return None


def _text(value: str | None) -> str | None:
    return UNPRINTABLE.sub("", tidy_name(value or ""))[:100] or None
