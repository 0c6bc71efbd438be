"""What becomes of each column that is encrypted or hashed under the working keys.

A column needs a line here if its type is Blob or Digest, or its name begins with `sealed` or ends in `hash` or
`hashes`. Without one a test fails, and the rotation refuses to start.
"""

import sqlalchemy as sa

from idp.accounts import tables as accounts
from idp.admin.tables import applied, job_results, jobs
from idp.compat import tables as compat
from idp.login.tables import pending_logins, sessions, tickets, upstream_links
from idp.oidc.tables import client_icons, clients, grants, signing_keys
from idp.outbox.tables import messages, push_subscriptions, webhooks
from idp.plugins import DIRECTORIES
from idp.store.columns import Blob, Digest
from idp.store.keys.fates import Column, Dropped, Fate, Left, Rehashed, RehashedValues, Resealed
from idp.store.tables import counters, installation
from idp.tenancy.tables import logos, tenants

_factors = accounts.factors.c

FATES: tuple[Fate, ...] = (
    Resealed(tenants.c.sealed_sections, ("sections", tenants.c.id)),
    Resealed(_factors.sealed, ("factor", _factors.tenant_id, _factors.account_id, _factors.id)),
    Resealed(webhooks.c.sealed_secret, ("webhook", webhooks.c.tenant_id, webhooks.c.id)),
    Resealed(messages.c.sealed_payload, ("message", messages.c.tenant_id, messages.c.id)),
    Resealed(jobs.c.sealed_request, ("job", jobs.c.id)),
    Resealed(jobs.c.sealed_file, ("job file", jobs.c.id), at_once=1),
    Resealed(jobs.c.sealed_result, ("job result", jobs.c.id), at_once=1),
    Resealed(job_results.c.sealed, ("job entry", job_results.c.job_id, job_results.c.place), at_once=10),
    Rehashed(clients.c.secret_hash),
    Rehashed(clients.c.previous_secret_hash),
    Rehashed(_factors.key_hash),
    Rehashed(accounts.badges.c.secret_hash),
    Rehashed(accounts.erased_names.c.name_hash),
    # Were these forgotten, a name that came unlocked would be known to have no account.
    Rehashed(accounts.unknown_names.c.name_hash),
    Rehashed(applied.c.thing_hash),
    RehashedValues(applied.c.hashes),
    Rehashed(upstream_links.c.subject_hash),
    Rehashed(upstream_links.c.issuer_hash),
    *(fate for kind in DIRECTORIES for fate in kind.fates),
    Dropped(tickets.c.secret_hash),
    Dropped(pending_logins.c.browser_hash),
    Dropped(accounts.trusted_devices.c.browser_hash),
    Dropped(compat.refresh_tokens.c.secret_hash),
    Dropped(push_subscriptions.c.sealed),  # The leak gives all that it takes to push to these browsers.
    Dropped(counters.c.key_hash),
    Left(sessions.c.secret_hash, "the session is made to expire, so that its applications are told"),
    Left(grants.c.code_hash, "the grant is revoked"),
    Left(signing_keys.c.sealed_private_key, "the key is replaced"),
    Left(installation.c.wrapped_keys, "the keys are replaced"),
    Left(installation.c.keys_id, "the keys are replaced"),
    Left(messages.c.lane, "it only groups messages, by a recipient that the row also names"),
    *(
        Left(column, "no working key goes into it")
        for column in (
            accounts.accounts.c.password_hash,
            accounts.accounts.c.guardian_key,
            accounts.past_passwords.c.password_hash,
            accounts.login_names.c.name_key,
            accounts.labels.c.name_key,
            accounts.roster_layouts.c.layout,
            compat.areas.c.id,
            compat.rooms.c.area_id,
            signing_keys.c.kid,
            tenants.c.logo_hash,
            logos.c.png,
            clients.c.icon_hash,
            client_icons.c.png,
        )
    ),
)


def without_a_fate(schema: sa.MetaData) -> list[str]:
    known = {str(fate.column) for fate in FATES}
    dropped = {fate.column.table.name for fate in FATES if isinstance(fate, Dropped)}
    columns = (column for table in schema.tables.values() if table.name not in dropped for column in table.c)
    return sorted({str(column) for column in columns if _may_be_keyed(column)} - known)


def _may_be_keyed(column: Column) -> bool:
    return column.name.startswith("sealed") or column.name.endswith(("hash", "hashes")) or column.type in (Blob, Digest)
