"""Applying what a tenant lists besides people: clients, webhooks, the chat's areas, and roles and groups."""

from dataclasses import replace
from urllib.parse import urlsplit

from idp.accounts.labels import Kind, find_label
from idp.admin.actor import Actor
from idp.admin.config_file.last_applied import Thing
from idp.admin.config_file.missing_secrets import stand_in
from idp.admin.config_file.reading import picture_hash
from idp.admin.config_file.review import Review, Run, Values
from idp.admin.config_file.schema import ClientEntry
from idp.admin.people.label_admin import add_label
from idp.audit.changes import differences
from idp.compat.chat.areas import Area, areas_of, save_area
from idp.oidc.clients.icons import save_icon
from idp.oidc.clients.registry import Client, clients_of, save_client
from idp.oidc.clients.settings import ClientSettings
from idp.oidc.logout.enforcement import CLIENT_RULES, enforce_rules_of_client
from idp.outbox.webhooks import WebhookSettings, new_webhook_secret, save_webhook, webhooks_of
from idp.tenancy.tenant import Tenant

_CREDENTIALS = ("public", "secret", "previous_secret")


def apply_client(run: Run, tenant: Tenant, entry: ClientEntry, icon: bytes | None) -> None:
    what, stored = f"client {tenant.slug}/{entry.client_id}", clients_of(tenant).get(entry.client_id)
    wanted = entry.model_dump(mode="json", include=set(ClientSettings.model_fields))
    wanted |= {} if entry.enabled is None else {"enabled": entry.enabled}
    if icon and entry.icon:
        wanted["icon"] = picture_hash(entry.icon, icon, stored.icon_hash if stored else None)[:12]
    if entry.secret or entry.public:
        hashes = (stored.secret_hash, stored.previous_secret_hash) if stored else (None, None)
        for key, secret_hash in zip(("secret", "previous_secret"), hashes, strict=True):
            wanted[key] = (secret := getattr(entry, key)) and (
                secret_hash if stored and _is_hash_of(tenant, stored, secret_hash, secret) else "another"
            )
    thing = Thing(tenant, "client", entry.client_id)
    review = Review(run, thing, what, _client_values(stored), wanted, together=_CREDENTIALS)
    changed: list[str] | None = []
    if not review.stays_deleted:
        entry = review.with_kept(entry)
        if run.is_export and not (entry.secret or entry.public or (stored and stored.secret_hash)):
            entry = stand_in(run.report, what, entry)
        changed = save_client(
            tenant, entry, enabled=entry.enabled, secret=entry.secret, previous_secret=entry.previous_secret
        )
        if "icon" in review.differing and "icon" not in review.kept:
            save_icon(tenant, entry.client_id, icon)
            changed = None if changed is None else [*changed, "icon"]
    if CLIENT_RULES.intersection(changed or ()):
        enforce_rules_of_client(tenant, entry.client_id)
    _close(run, tenant, what, changed, review, _client_values(clients_of(tenant).get(entry.client_id)))


def apply_webhook(run: Run, tenant: Tenant, entry: WebhookSettings) -> None:
    def read() -> Values | None:
        hook = next((hook for hook in webhooks_of(tenant) if hook.url == entry.url), None)
        return {"secret": hook.secret, "events": hook.events, "enabled": hook.enabled} if hook else None

    # Only the host is shown: some receivers keep a secret in their path.
    what, stored = f"webhook {tenant.slug}/{urlsplit(entry.url).netloc}", read()
    wanted = entry.model_dump(exclude={"url"}, exclude_none=True)
    review = Review(run, Thing(tenant, "webhook", entry.url), what, stored, wanted)
    changed: list[str] | None = []
    if not review.stays_deleted:
        if run.is_export and not (entry.secret or stored):
            entry = stand_in(run.report, what, entry, value=new_webhook_secret())
        changed = save_webhook(tenant, review.with_kept(entry))
    _close(run, tenant, what, changed, review, read())


def apply_area(run: Run, tenant: Tenant, entry: Area) -> None:
    def read() -> Values | None:
        area = areas_of(tenant).get(entry.id)
        return area.model_dump() if area else None

    what = f"area {tenant.slug}/{entry.id}"
    review = Review(run, Thing(tenant, "area", entry.id), what, read(), entry.model_dump())
    changed = [] if review.stays_deleted else save_area(tenant, review.with_kept(entry))
    _close(run, tenant, what, changed, review, read())


def apply_label(run: Run, tenant: Tenant, kind: Kind, name: str) -> None:
    exists = find_label(tenant, kind, name) is not None
    what, thing = f"{kind} {tenant.slug}/{name}", Thing(tenant, "role" if kind is Kind.ROLE else "group", name)
    review = Review(run, thing, what, {} if exists else None, {})
    if not (exists or review.stays_deleted):
        add_label(Actor.command_line(tenant), kind, name)
        run.report.note(what, None)
    review.close({})


def _client_values(client: Client | None) -> Values | None:
    if client is None:
        return None
    state = {"enabled": client.enabled, "secret": client.secret_hash, "previous_secret": client.previous_secret_hash}
    return client.settings.model_dump(mode="json") | state | {"icon": client.icon_hash and client.icon_hash[:12]}


def _is_hash_of(tenant: Tenant, client: Client, secret_hash: str | None, secret: str) -> bool:
    return replace(client, secret_hash=secret_hash, previous_secret_until=None).has_secret(tenant, secret)


def _close(
    run: Run, tenant: Tenant, what: str, changed: list[str] | None, review: Review, after: Values | None
) -> None:
    run.report.note(what, changed, review.close(after)[1])
    if changed != []:
        changes = differences(review.stored or {}, after or {})
        Actor.command_line(tenant).note(f"{'create' if changed is None else 'change'} {what}", changed, changes=changes)
