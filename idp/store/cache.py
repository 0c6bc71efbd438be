"""Each process's memory of tenants, clients and keys.

Any change to them writes a new revision. A process reads the revision at most once a second and forgets everything
when it differs, so a thousand tenants cost no more polling than one.
"""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import sqlalchemy as sa

from idp.slot import Slot
from idp.store import db
from idp.store.columns import new_id
from idp.store.keys.fence import require_keys
from idp.store.tables import installation
from idp.store.vault import vault

T = TypeVar("T")
POLL_SECONDS = 1.0
_POLL = sa.select(installation.c.revision, installation.c.keys_id)


@dataclass
class Cache:
    revision: str = ""
    trusted_until: float = 0.0
    entries: dict[Hashable, Any] = field(default_factory=dict)


cache: Slot[Cache] = Slot("cache")


def remembered(key: Hashable, load: Callable[[], T]) -> T:
    """The key must not come from a request, or strangers could fill the memory."""
    if db.awaits_commit(_poll_again):
        return load()  # This transaction's own changes may yet be rolled back.
    memory = cache()
    if time.monotonic() >= memory.trusted_until:
        catch_up()
    # Held in a local, so a slow load cannot put old data into a newer revision's entries.
    entries = memory.entries
    if key not in entries:
        entries[key] = load()
    return cast(T, entries[key])


def catch_up() -> None:
    """Forget everything now, if any process has changed something."""
    memory, started = cache(), time.monotonic()
    revision, keys_id = db.rows(_POLL)[0]
    require_keys(vault(), keys_id)  # A connection pooler can keep a node's connections open through a rotation.
    if revision != memory.revision:
        memory.entries, memory.revision = {}, revision
    memory.trusted_until = started + POLL_SECONDS


def last_known(key: Hashable) -> Any:
    """What `remembered` last gave, or None. It may be out of date, so it serves only to word a refusal."""
    return cache().entries.get(key)


def configuration_changed() -> None:
    """Call before changing a tenant, client or key. It also makes such transactions take turns."""
    if not db.awaits_commit(_poll_again):
        db.change(installation.update().values(revision=new_id()))
        db.after_commit(_poll_again)


def _poll_again() -> None:
    cache().trusted_until = 0.0
