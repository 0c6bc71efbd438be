"""A catalogue entry's instructions, filled in for one application, and the link that shows them to its installer."""

import re
from dataclasses import dataclass
from datetime import timedelta
from urllib.parse import urlsplit

from idp import clock
from idp.admin.applications.catalogue import Section, Text, entry_of, said
from idp.i18n import _
from idp.oidc.clients.registry import Client, clients_of
from idp.store.vault import same, vault
from idp.tenancy.tenant import Tenant
from idp.urls import origin_of

LINK_LIFETIME = timedelta(days=30)


@dataclass(frozen=True)
class Setting:
    label: str
    value: str
    is_literal: bool  # To be copied as it is, and not a description of what to choose.


@dataclass(frozen=True)
class Instruction:
    title: str
    text: str
    settings: list[Setting]
    code: str


def instructions_for(tenant: Tenant, client: Client, secret: str | None = None) -> list[Instruction]:
    """The secret appears among the settings when it is given. Code always reads it from elsewhere."""
    values = _values(tenant, client)

    def filled(text: Text) -> str:
        return re.sub(r"\{\{(\w+)\}\}", lambda match: values[match[1]], said(text))

    def setting(label: Text, value: Text) -> Setting:
        if value == "{{secret}}":
            return Setting(said(label), secret or _("The secret, which the school's admin gives you"), bool(secret))
        return Setting(said(label), filled(value), isinstance(value, str))

    def instruction(section: Section) -> Instruction:
        settings = [setting(label, value) for label, value in section.settings]
        return Instruction(filled(section.title), filled(section.text), settings, filled(section.code).strip("\n"))

    return [instruction(section) for section in entry_of(client).section]


def installer_link(tenant: Tenant, client: Client) -> str:
    until = str(clock.epoch(clock.now() + LINK_LIFETIME))
    return tenant.url(f"/installer/{client.id}", key=f"{until}.{_signature(tenant, client, until)}")


def linked_client(tenant: Tenant, client_id: str, key: str) -> Client | None:
    client, (until, _dot, signature) = clients_of(tenant).get(client_id), key.partition(".")
    is_current = re.fullmatch("[0-9]{1,12}", until) and int(until) > clock.epoch()
    return client if client and is_current and same(signature, _signature(tenant, client, until)) else None


def _signature(tenant: Tenant, client: Client, until: str) -> str:
    return vault().digest("installer link", tenant.id, client.id, client.created_at.isoformat(), until)


def _values(tenant: Tenant, client: Client) -> dict[str, str]:
    settings = client.settings
    return_address = next(iter(settings.redirect_uris), "")
    address = settings.home_url or (origin_of(return_address) if not settings.public and return_address else "")
    return {
        "school": tenant.name,
        "issuer": tenant.issuer,
        "issuer_is_https": "true" if tenant.issuer.startswith("https:") else "false",
        "discovery": tenant.url("/.well-known/openid-configuration"),
        "client_id": client.id,
        "audience": client.audience,
        "address": address.partition("?")[0].rstrip("/"),
        "return_address": return_address,
        "return_path": urlsplit(return_address).path or "/",
        "sign_out_address": next(iter(settings.post_logout_redirect_uris), ""),
    }
