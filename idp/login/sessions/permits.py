"""A permit shows that someone has just signed in, for one change to their account. It is good once."""

from datetime import timedelta

from idp import clock
from idp.login.sessions.lifecycle import Session
from idp.store.rate_limits import first_use
from idp.store.vault import new_secret, same, vault

LIFETIME = timedelta(minutes=5)


def issue_permit(session: Session, change: str) -> str:
    return _signed(session, change, f"{clock.epoch(clock.now() + LIFETIME)}.{new_secret()[:12]}")


def is_permit(text: str, session: Session, change: str) -> bool:
    body = text.rpartition(".")[0]
    return same(text, _signed(session, change, body)) and int(body.partition(".")[0]) > clock.epoch()


def spend_permit(text: str, session: Session, change: str) -> bool:
    return is_permit(text, session, change) and first_use(f"permit {text}", clock.now() + LIFETIME)


def _signed(session: Session, change: str, body: str) -> str:
    return f"{body}.{vault().digest('permit', session.id, change, body)}"
