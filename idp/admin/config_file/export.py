"""A tenant's configuration in the form that `idp apply` reads, without its secrets."""

import base64
from typing import Any

import tomli_w

from idp.accounts.people import Profile
from idp.admin.actor import Actor, Rank
from idp.admin.config_file.reading import EMBEDDED_PNG
from idp.admin.people.export import exported_people
from idp.audit.trail import Event, record
from idp.compat.chat.areas import areas_of
from idp.oidc.clients.registry import clients_of
from idp.outbox.webhooks import webhooks_of
from idp.tenancy import compat_settings
from idp.tenancy.directory_settings import BuiltInSettings
from idp.tenancy.logos import load_logo
from idp.tenancy.tenant import Tenant, path_issuer, tenant_by_id

PREAMBLE = """\
# Secrets and passwords are left out. Applied here, the stored ones are kept. For another installation, add
# `secret = "${NAME}"` to each confidential client, webhook and captcha.

"""


def export_configuration(actor: Actor, *, with_users: bool = False) -> str:
    actor.require(Rank.ADMIN)
    tenant = tenant_by_id(actor.tenant.id)  # As stored, not as a directory overrides it.
    record(tenant, Event.DATA_DOWNLOADED, actor.source, what="configuration")
    logo, directory = load_logo(tenant), tenant.directory
    entry = settings_of(tenant) | {
        "issuer": None if tenant.issuer == path_issuer(tenant.slug) else tenant.issuer,
        "logo": logo and EMBEDDED_PNG + base64.b64encode(logo).decode(),
        "directory": None
        if isinstance(directory, BuiltInSettings)
        else directory.model_dump(exclude=set(directory.secret_keys)),
        "compat": _compat_of(tenant) or None,
        "webhook": [{"url": hook.url, "events": hook.events, "enabled": hook.enabled} for hook in webhooks_of(tenant)],
        "client": [{**each.settings.model_dump(), "enabled": each.enabled} for each in clients_of(tenant).values()],
    }
    if with_users and not tenant.directory.owns_accounts:
        keys = (*Profile.model_fields, "status", "confirmed")
        entry["user"] = [
            {key: person[key] or None if key == "attributes" else person[key] for key in keys}
            for person in exported_people(actor)
        ]
    return tomli_w.dumps({"tenant": [_without_nulls(entry)]})


def settings_of(tenant: Tenant) -> dict[str, Any]:
    plain = {
        name: getattr(tenant, name)
        for name in ("slug", "name", "guid", "issuer", "enabled", "locale", "country", "color")
    }
    return plain | {
        "policy": tenant.policy.model_dump(mode="json"),
        "captcha": tenant.captcha.model_dump(exclude={"secret"}),
        "role_policy": {role: rules.model_dump(exclude_none=True) for role, rules in tenant.role_policy.items()},
        "upstream": [each.model_dump(exclude={"secret"}) for each in tenant.upstream],
    }


def _compat_of(tenant: Tenant) -> dict[str, Any]:
    apis = {name: api.model_dump(exclude=compat_settings.SECRET_KEYS) for name, api in tenant.compat if api}
    if "chat" in apis:
        apis["chat"]["area"] = [area.model_dump() for area in areas_of(tenant).values()]
    return apis


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    return [_without_nulls(item) for item in value] if isinstance(value, list) else value
