"""The applications registered with a tenant."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property

from idp import clock
from idp.errors import Problem
from idp.i18n import _
from idp.login.flow.protocols import Application
from idp.oidc.clients.redirect_uris import is_registered, is_registered_for_sign_out, response_parameter_in
from idp.oidc.clients.settings import ClientSettings
from idp.oidc.tables import client_icons, client_refusals, clients, consents, grants
from idp.store import db
from idp.store.cache import configuration_changed, remembered
from idp.store.vault import same, vault
from idp.tenancy.directory_settings import scopes_of_directories
from idp.tenancy.tenant import Tenant
from idp.validation import AsIs

ADMIN_SCOPE, CHAT_SCOPE = "idp:admin", "chat:manage"
# Powers of a service itself. A token issued for a person never carries them.
SERVICE_SCOPES = (ADMIN_SCOPE, CHAT_SCOPE)


@dataclass(frozen=True)
class Client:
    settings: ClientSettings
    enabled: bool
    secret_hash: str | None = field(repr=False)
    previous_secret_hash: str | None = field(repr=False)
    previous_secret_until: datetime | None
    created_at: datetime
    icon_hash: str | None = None

    @property
    def id(self) -> str:
        return self.settings.client_id

    @property
    def audience(self) -> str:
        return self.settings.audience or self.id

    @cached_property
    def application(self) -> Application:
        own, icon = self.settings, f"/icons/{self.icon_hash}.png" if self.icon_hash else None
        return Application(
            self.id, own.name, own.description, own.home_url, own.required_roles, own.require_mfa, self.enabled, icon
        )

    def admits(self, roles: Iterable[str]) -> bool:
        return self.application.admits(roles)

    def returns_to(self, uri: str) -> bool:
        return is_registered(uri, self.settings.redirect_uris, public=self.settings.public)

    def signs_out_to(self, uri: str) -> bool:
        return is_registered_for_sign_out(uri, self.settings.post_logout_redirect_uris, public=self.settings.public)

    def allowed_scopes(self, scopes: Iterable[str]) -> list[str]:
        allowed = set(self.settings.scopes) - (set() if self.check_grant_type("refresh_token") else {"offline_access"})
        allowed -= scopes_of_directories() if self.settings.public else set()  # They can say where a database lives.
        return [scope for scope in dict.fromkeys(scopes) if scope in allowed]

    def scopes_for_people(self, scopes: Iterable[str]) -> list[str]:
        return [scope for scope in self.allowed_scopes(scopes) if scope not in SERVICE_SCOPES]

    def check_grant_type(self, grant_type: str) -> bool:
        return grant_type in self.settings.grant_types

    def has_secret(self, tenant: Tenant, secret: str) -> bool:
        given = _hashed(tenant, self.id, secret)
        overlapping = self.previous_secret_until is not None and self.previous_secret_until > clock.now()
        return same(given, self.secret_hash or "") or (overlapping and same(given, self.previous_secret_hash or ""))


def clients_of(tenant: Tenant) -> Mapping[str, Client]:
    def load() -> dict[str, Client]:
        return {row.client_id: _from_row(row) for row in db.rows(clients.select().where(tenant.owns(clients)))}

    return remembered(("clients", tenant.id), load)


def enabled_client(tenant: Tenant, client_id: str | None) -> Client | None:
    client = clients_of(tenant).get(client_id or "")
    return client if client and client.enabled else None


def save_client(
    tenant: Tenant,
    settings: ClientSettings,
    *,
    enabled: bool | None = None,
    secret: str | None = None,
    previous_secret: str | None = None,
) -> list[str] | None:
    """Return the names of what changed, or None if the client is new. Without `secret`, the stored ones stay."""
    client_id = settings.client_id
    document = settings.model_dump(mode="json", include=set(ClientSettings.model_fields))
    columns: dict[str, object] = {} if enabled is None else {"enabled": enabled}
    if secret or settings.public:
        columns["secret_hash"] = _hashed(tenant, client_id, secret) if secret else None
        columns["previous_secret_hash"] = _hashed(tenant, client_id, previous_secret) if previous_secret else None
        columns["previous_secret_until"] = clock.FOREVER if previous_secret else None
    with db.transaction():
        configuration_changed()
        stored = clients_of(tenant).get(client_id)
        if not (secret or settings.public or (stored and stored.secret_hash)):
            raise Problem("secret: " + _("is required, unless public = true"))
        check_new_addresses(settings, stored.settings if stored else None)
        if stored is None:
            columns = {"enabled": True, **columns, "settings": document, "created_at": clock.now()}
            db.insert(clients, tenant_id=tenant.id, client_id=client_id, **columns)
            return None
        changed = [name for name, value in stored.settings.model_dump(mode="json").items() if document[name] != value]
        changed += [name.removesuffix("_hash") for name, value in columns.items() if getattr(stored, name) != value]
        update = clients.update().where(tenant.owns(clients), clients.c.client_id == client_id)
        db.change(update.values(settings=document, **columns))
        return [name for name in changed if name != "previous_secret_until"]


def require_roles(tenant: Tenant, client_id: str, roles: list[str]) -> None:
    save_client(tenant, clients_of(tenant)[client_id].settings.model_copy(update={"required_roles": roles}))


def check_new_addresses(settings: ClientSettings, stored: ClientSettings | None) -> None:
    """Those that are registered already stay, since an application depends on each."""
    for key in ("redirect_uris", "post_logout_redirect_uris"):
        for uri in set(getattr(settings, key)) - set(getattr(stored, key, ())):
            name = response_parameter_in(uri, at_sign_out=key != "redirect_uris")
            if name and not isinstance(uri, AsIs):
                raise Problem(f"{key}: " + _("must not have the parameter “%(name)s”, which Aldaba adds", name=name))


def replace_secret(tenant: Tenant, client: Client, secret: str, overlap: timedelta) -> None:
    update = clients.update().where(tenant.owns(clients), clients.c.client_id == client.id)
    old = {"previous_secret_hash": clients.c.secret_hash, "previous_secret_until": clock.now() + overlap}
    with db.transaction():
        configuration_changed()
        db.change(update.values(secret_hash=_hashed(tenant, client.id, secret), **old))


def delete_client(tenant: Tenant, client: Client) -> None:
    with db.transaction():
        configuration_changed()
        for table in (grants, consents, client_refusals, client_icons, clients):
            db.change(table.delete().where(tenant.owns(table), table.c.client_id == client.id))


def _hashed(tenant: Tenant, client_id: str, secret: str) -> str:
    return vault().lasting_digest("client secret", tenant.id, client_id, secret)


def _from_row(row: db.Row) -> Client:
    settings = ClientSettings.model_validate(row.settings)
    secrets = (row.secret_hash, row.previous_secret_hash, row.previous_secret_until)
    return Client(settings, row.enabled, *secrets, row.created_at, row.icon_hash)
