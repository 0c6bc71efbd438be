"""The rotation, in steps that are each whole or not at all. `installation.rekeying` says which comes next.

1. The rotation is noted as begun, and the new master key is put on disk.
2. One transaction moves every row to the new keys. So at any moment all of the data is under one set of keys.
3. The key file is replaced, old ciphertext is cleared out of the database's files, and the report is given.
"""

from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from flask import Flask

from idp import clock
from idp.accounts.factors import Kind
from idp.accounts.tables import factors
from idp.admin.actor import COMMAND_LINE
from idp.errors import Problem
from idp.login.tables import sessions
from idp.oidc.signing.keys import rotate_keys
from idp.oidc.tables import grants
from idp.rekeying.catalogue import FATES, without_a_fate
from idp.rekeying.exposure import exposure
from idp.services import app_with_services
from idp.settings import Settings
from idp.store import db
from idp.store.cache import configuration_changed
from idp.store.columns import metadata
from idp.store.keys import master_key_rotation as files
from idp.store.keys.fence import alone
from idp.store.keys.master_key import load_master_key
from idp.store.setup import as_problems, bare_connection, unfinished_rekeying
from idp.store.sweeping import across_tenants
from idp.store.tables import installation
from idp.store.vault import Vault, vault
from idp.tenancy.tenant import all_tenants


def rotate_all(settings: Settings, to: Path | None, say: Callable[[str], None]) -> None:
    """Start a rotation, or go on with the one that was interrupted."""
    if unknown := without_a_fate(metadata):
        raise Problem(f"this release does not know how to move {', '.join(unknown)} to new keys")
    path = to or files.next_key_file(settings)
    if "report" in (progress := _progress(settings)):
        say(f"Finishing the rotation that was interrupted. It replaced the keys at {progress['at']}.")
        say("This run replaces none. For a leak since then, run it once more.")
    else:
        if files.opens_with(settings, path):
            if to:
                raise Problem(f"{to} holds the key that is in use already; IDP_MASTER_KEY must point to it")
            files.put_in_place(settings)  # `rotate-master` was interrupted.
        _replace_keys(settings, path, is_ours=not to)
    if not files.opens_with(settings, path):
        files.require_current_key(settings)
        say("Every key is replaced. Give the master key to every node, and start them.")
    elif to:
        say(f"Every key is replaced. Point IDP_MASTER_KEY to {to} on every node, and start them.")
    else:
        say(f"Earlier backups need {files.put_in_place(settings)}.")
        say("Every key is replaced. Copy the master key's file to every node, and start them.")
    _clear_free_space(settings)
    say("Sessions, tokens, links and codes have ended. Passwords, passkeys, badges and client secrets still work.")
    say("Take a new backup: restoring an earlier one would bring the leaked keys back.")
    say("These are still to be dealt with:")
    for line in _progress(settings)["report"]:
        say(line)
    with bare_connection(settings) as connection:  # Last, so that the report cannot be lost.
        connection.execute(installation.update().values(rekeying=None))
        connection.commit()


def _progress(settings: Settings) -> dict[str, Any]:
    with bare_connection(settings) as connection:
        return unfinished_rekeying(connection) or {}


def _replace_keys(settings: Settings, path: Path, *, is_ours: bool) -> None:
    app = app_with_services(settings)
    with as_problems(), app.app_context():
        with alone():
            before = db.value(sa.select(installation.c.rekeying))
            if not is_ours and path.exists() and (before or {}).get("to") != str(path):
                raise Problem(f"{path} exists, and may hold a key that has leaked; name a file that does not exist yet")
            db.change(installation.update().values(rekeying={"begun": clock.now().isoformat(), "to": str(path)}))
        try:
            if is_ours:  # One that an earlier run left lay beside the old key, and may have leaked with it.
                path.unlink(missing_ok=True)
            master_key = files.new_key_in(settings, path, load_master_key(settings, may_create=False))
        except (OSError, Problem):
            with alone():
                db.change(installation.update().values(rekeying=before))
            raise
        with alone():
            _move_everything(app, master_key)


def _move_everything(app: Flask, master_key: str) -> None:
    configuration_changed()
    old, tenants, report, now = vault(), all_tenants(), exposure(), clock.now()
    new = Vault(old.successor_keys())
    db.change(across_tenants(factors.delete().where(factors.c.kind == Kind.BACKUP)))
    # The worker ends them when it next runs, and tells their applications. The day allows for a node's wrong clock.
    db.change(across_tenants(sessions.update().values(expires_at=now - timedelta(days=1))))
    db.change(across_tenants(grants.update().where(grants.c.revoked_at.is_(None)).values(revoked_at=now)))
    for fate in FATES:
        fate.carry_over(old, new)
    vault.fill(app, new)
    for tenant in tenants:
        rotate_keys(tenant, COMMAND_LINE, at_once=True)
    keys = {"wrapped_keys": new.wrapped(master_key), "keys_id": new.id}
    db.change(installation.update().values(rekeying={"report": report, "at": f"{now:%Y-%m-%d %H:%M} UTC"}, **keys))


def _clear_free_space(settings: Settings) -> None:
    """Rows that were replaced stay in the files, where the old keys would open what was written since the leak."""
    with bare_connection(settings) as connection:
        try:
            if connection.dialect.name == "sqlite":
                connection.exec_driver_sql("VACUUM")
                if connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar():
                    raise Problem("something is connected to this database; stop it, and run this again")
            elif connection.dialect.name == "postgresql":
                names = ", ".join(sorted({fate.column.table.name for fate in FATES}))
                connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql(f"VACUUM FULL {names}")
        except sa.exc.DBAPIError as error:
            cause = str(error.orig).strip().splitlines()[0]
            raise Problem(f"cannot clear the database's free space ({cause}); mend that, and run this again") from None
