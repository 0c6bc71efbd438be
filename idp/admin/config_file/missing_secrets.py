"""An export has no secrets, and must still apply where they are not stored.

Something new gets a secret that nobody knows, so that it lets nobody in. Something that works with another secret is
left as it is, since that secret could not be brought back.
"""

from typing import Any, TypeVar

from idp.admin.config_file.report import Report
from idp.admin.config_file.schema import TenantEntry
from idp.store.vault import new_secret
from idp.tenancy.sections import VERIFIER_KEYS
from idp.tenancy.tenant import Tenant
from idp.tenancy.upstream_settings import PROVIDER_KEYS
from idp.validation import Model

M = TypeVar("M", bound=Model)


def stand_in(report: Report, what: str, model: M, key: str = "secret", value: str | None = None) -> M:
    report.warn(what, f"the export has no {key}, so this will not work until you add `{key}` and apply the file again")
    return model.model_copy(update={key: value or new_secret()})


def with_secrets(report: Report, entry: TenantEntry, tenant: Tenant | None) -> TenantEntry:
    """For the tenant's own tables. Clients and webhooks are dealt with as each is applied."""
    what, changes = f"tenant {entry.slug}", dict[str, Any]()

    def settled(name: str, given: M, stored: Model | None, keys: tuple[str, ...]) -> M | None:
        if vars(given)["secret"] or (stored and all(getattr(given, key) == getattr(stored, key) for key in keys)):
            return given
        if stored:
            report.warn(
                f"{what}: {name}", "is left as it is: the export names another provider, and has no secret for it"
            )
            return None
        return stand_in(report, f"{what}: {name}", given)

    if entry.captcha and entry.captcha.is_outside:
        changes["captcha"] = settled("captcha", entry.captcha, tenant.captcha if tenant else None, VERIFIER_KEYS)
    if entry.upstream:
        known = {each.id: each for each in tenant.upstream} if tenant else {}
        providers = (settled(f"upstream.{e.id}", e, known.get(e.id), PROVIDER_KEYS) for e in entry.upstream)
        changes["upstream"] = [each for each in providers if each]
    directory = entry.directory
    key = directory.connection_key if directory else None
    if directory and key and not (getattr(directory, key) or (tenant and getattr(tenant.directory, key, None))):
        changes["directory"] = stand_in(report, f"{what}: directory", directory, key, directory.no_connection)
    if entry.compat:
        apis = {}
        for name, api in entry.compat:
            stored = getattr(tenant.compat, name) if tenant else None
            if api and api.issuer and api.hs256_secret is None and not (stored and stored.hs256_secret):
                apis[name] = stand_in(report, f"{what}: compat.{name}", api, "hs256_secret")
        changes["compat"] = entry.compat.model_copy(update=apis)
    return entry.model_copy(update=changes)
