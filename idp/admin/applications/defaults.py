"""Everything that follows from a catalogue entry and a pasted address, for someone who has never heard of OAuth."""

import re
from typing import Any
from urllib.parse import urlsplit

from idp.accounts.names import folded
from idp.admin.applications.catalogue import Entry, said
from idp.errors import Problem
from idp.i18n import _
from idp.networks import is_loopback_host
from idp.oidc.clients.redirect_uris import check_redirect_uri, response_parameter_in
from idp.oidc.clients.registry import ADMIN_SCOPE
from idp.tenancy.tenant import Tenant
from idp.urls import check_web_url, origin_of, split_url

_FILE = re.compile(r".*\.(php|aspx?|html?|jsp)", re.IGNORECASE)


def settings_for(
    tenant: Tenant, entry: Entry, name: str | None, pasted: str | None, *, administers: bool = False
) -> dict[str, Any]:
    name = name or ("" if entry.is_plain else said(entry.name))
    client_id = "-".join(re.findall("[a-z0-9]+", folded(name)))[:60] or "app"
    settings = entry.client | {
        "client_id": client_id,
        "name": name,
        "catalogue_entry": entry.id,
        "public": entry.kind in ("spa", "mobile"),
        # An ID token's audience is the id. With another here, an API that ignores `typ` still tells the two apart.
        "audience": f"api://{client_id}",
    }
    if entry.kind == "service":
        return settings | {"grant_types": ["client_credentials"], "scopes": [ADMIN_SCOPE] if administers else []}
    try:
        return settings | _addresses(tenant, entry, pasted or "")
    except ValueError as error:
        raise Problem(f"url: {error}") from None


def _addresses(tenant: Tenant, entry: Entry, pasted: str) -> dict[str, Any]:
    if not pasted:
        raise ValueError(_("is required"))
    if entry.is_plain and (name := response_parameter_in(pasted)):
        raise ValueError(_("must not have the parameter “%(name)s”, which Aldaba adds", name=name))
    if entry.kind == "mobile":
        return {"redirect_uris": [check_redirect_uri(pasted)], "post_logout_redirect_uris": [pasted]}
    url = check_web_url(_with_scheme(re.split("#" if entry.is_plain else "[?#]", pasted)[0]))
    if re.match("https?(:(?!//)|/)", pasted, re.IGNORECASE) or ".." in urlsplit(url).path.split("/"):
        raise ValueError(_("must be a full URL that starts with https://"))
    if entry.is_plain:
        base, is_bare = origin_of(url), urlsplit(url).path in ("", "/") and "?" not in url
        returns = [base + path for path in entry.returns] if is_bare else [url]
    else:
        base = origin_of(url) + _folder(entry, urlsplit(url).path)
        returns = [base + path for path in entry.returns]
    locale = f"{tenant.locale}_{tenant.country}" if tenant.country else "es_ES"
    sign_outs = [base + path.replace("{{locale}}", locale) for path in entry.sign_outs]
    if "/" in entry.sign_outs and base != origin_of(base):  # In a folder, the final / makes another address.
        sign_outs.append(base)
    return {"home_url": f"{base}/", "redirect_uris": returns, "post_logout_redirect_uris": [*dict.fromkeys(sign_outs)]}


def _with_scheme(pasted: str) -> str:
    if match := re.match(r"([A-Za-z]+)(://.*)", pasted, re.DOTALL):
        return match[1].lower() + match[2]  # A phone's keyboard starts with a capital.
    host = split_url(f"https://{pasted}").hostname or ""
    return f"{'http' if is_loopback_host(host) else 'https'}://{pasted}"


def _folder(entry: Entry, path: str) -> str:
    """Where the application lives. People paste whichever of its pages they have open, or its return address."""
    path = path.rstrip("/")
    own = [each.partition("?")[0].rstrip("/") for each in (*entry.returns, *entry.sign_outs)]
    path = path.removesuffix(max((each for each in own if path.endswith(each)), key=len, default=""))
    folder = ""
    for part in [] if entry.at_root else filter(None, path.split("/")):
        if part.lower() in entry.inner_pages or _FILE.fullmatch(part):
            break
        folder += f"/{part}"
    return folder
