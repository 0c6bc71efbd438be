"""What an application's refusals mean, which have since been mended, and which one click can mend.

Anyone can cause a refusal, with any address or scope in it. So a mend is offered only where a stranger would gain
nothing by it; everything else is explained and left to the form.
"""

import re
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from urllib.parse import unquote, urlsplit

from idp.admin.actor import Actor, Rank
from idp.admin.applications.catalogue import entry_of
from idp.admin.applications.manage import edit_application, editing_application
from idp.errors import Conflict
from idp.i18n import _
from idp.oidc.claims import SCOPE_CLAIMS
from idp.oidc.clients.redirect_uris import check_redirect_uri, is_web, response_parameter_in
from idp.oidc.clients.refusal_log import MAX_SENT, Reason, SignIns, forget_refusals, recent_refusals, sign_ins_of
from idp.oidc.clients.registry import Client
from idp.store import db
from idp.urls import origin_of

# What a path or query needs to lead somewhere else: another address inside it, or a way out of its folder.
_LEADS_ELSEWHERE = re.compile(r"//|\.\.|[\\:;@%\x00-\x20]|=[^&]*[./]")


@dataclass(frozen=True)
class Finding:
    reason: Reason
    sent: str | None
    occurred_at: datetime
    mended: bool
    mend: dict[str, Any] = field(default_factory=dict)  # The settings that its button changes, if it has one.

    @property
    def at_sign_out(self) -> bool:
        return self.reason in (Reason.LOGOUT_URI, Reason.LOGOUT_REQUEST)

    @property
    def needs_attention(self) -> bool:
        """Turning away someone without the role, or dropping a scope that does not exist here, is usually right."""
        is_usual = self.reason is Reason.ROLE or (self.reason is Reason.SCOPE and not self.mend)
        return not (self.mended or is_usual)


@dataclass(frozen=True)
class Diagnosis:
    findings: list[Finding]
    sign_ins: SignIns
    could_require_pkce: bool


def diagnose(actor: Actor, client: Client) -> Diagnosis:
    actor.require(Rank.ADMIN)
    sign_ins = sign_ins_of(actor.tenant, client.id)
    findings = [_finding(client, sign_ins, row) for row in recent_refusals(actor.tenant, client.id)]
    return Diagnosis(findings, sign_ins, sign_ins.have_used_pkce and not client.settings.require_pkce)


def mend(actor: Actor, client: Client, reason: str, sent: str) -> None:
    """Make the change that this very refusal offers. Nothing in the request chooses the change."""
    with editing_application(actor, client.id) as stored:
        findings = diagnose(actor, stored).findings
        found = next((each for each in findings if (each.reason, each.sent or "") == (reason, sent)), None)
        if found is None or not (found.mend or found.mended):
            raise Conflict(_("That cannot be mended with a button. Open the application's page again."))
        edit_application(actor, stored, found.mend)


def clear_refusals(actor: Actor, client: Client) -> None:
    actor.require(Rank.ADMIN)
    forget_refusals(actor.tenant, client.id)


def _finding(client: Client, sign_ins: SignIns, row: db.Row) -> Finding:
    reason, sent, settings = Reason(row.reason), row.sent or "", client.settings
    mended = sign_ins.latest is not None and sign_ins.latest > row.occurred_at
    change: dict[str, Any] = {}
    match reason:
        case Reason.REDIRECT_URI:
            mended, change = client.returns_to(sent), _adding_address(client, "redirect_uris", sent)
            if not change and sign_ins.latest is None:
                change = _moving_up(client, sent)
        case Reason.LOGOUT_URI:
            mended, change = client.signs_out_to(sent), _adding_address(client, "post_logout_redirect_uris", sent)
        case Reason.LOGOUT_REQUEST:
            mended = False  # A later sign-in says nothing about signing out.
        case Reason.SCOPE:
            added = _scopes_to_offer(client, sent.split())
            mended = bool(client.scopes_for_people(sent.split())) and not added
            change = {"scopes": [*settings.scopes, *added]} if added else {}
        case Reason.PKCE:
            mended = mended or not settings.require_pkce
            change = {} if settings.public else {"require_pkce": False}
        case Reason.ROLE:
            mended = client.admits(sent.split(", "))
    return Finding(reason, row.sent, row.occurred_at, mended, {} if mended else change)


def _scopes_to_offer(client: Client, dropped: list[str]) -> list[str]:
    """Only the standard ones. A scope such as idp:admin is a power, and is never a click away."""
    usable = SCOPE_CLAIMS.keys() - (set() if client.check_grant_type("refresh_token") else {"offline_access"})
    return [scope for scope in dropped if scope in usable and scope not in client.settings.scopes]


def _adding_address(client: Client, key: str, uri: str) -> dict[str, Any]:
    is_its_own = _is_at_its_origin(client, uri) and (not is_web(uri) or _is_in_its_folder(client, uri))
    return {key: [*getattr(client.settings, key), uri]} if is_its_own else {}


def _moving_up(client: Client, uri: str) -> dict[str, Any]:
    """An inner page was pasted, and taken for the application's folder. This address shows where it really lives."""
    settings, entry = client.settings, entry_of(client)
    assumed = (settings.home_url or "").rstrip("/")
    base = next((uri.removesuffix(path) for path in entry.returns if uri.endswith(path)), None)
    if entry.is_plain or not (base and assumed.startswith(f"{base}/") and _is_at_its_origin(client, uri)):
        return {}
    sign_outs = [
        base + each.removeprefix(assumed) for each in settings.post_logout_redirect_uris if each.startswith(assumed)
    ]
    every = list(dict.fromkeys([*settings.post_logout_redirect_uris, *sign_outs]))
    return {"redirect_uris": [*settings.redirect_uris, uri], "home_url": f"{base}/", "post_logout_redirect_uris": every}


def _is_at_its_origin(client: Client, uri: str) -> bool:
    try:
        check_redirect_uri(uri)
    except ValueError:
        return False
    parts, registered = urlsplit(uri), client.settings.redirect_uris
    if len(uri) >= MAX_SENT or response_parameter_in(uri):
        return False
    if _LEADS_ELSEWHERE.search(unquote(f"{parts.path}?{parts.query}")):
        return False
    if not is_web(uri):
        return any(urlsplit(each)[:2] == parts[:2] for each in registered)
    return any(is_web(each) and _site_of(each) == _site_of(uri) for each in registered)


def _site_of(uri: str) -> tuple[object, list[str]]:
    """On a shared host, /~ana and /~beto are as far apart as two hosts."""
    return origin_of(uri), re.findall(r".*~[^/]*", unquote(urlsplit(uri).path))


def _is_in_its_folder(client: Client, uri: str) -> bool:
    """A host can be shared, with each folder in different hands.

    A public client's code needs no secret, so its new address must lie beside one that it has.
    """
    settings, path = client.settings, f"{urlsplit(uri).path}/"
    if settings.public:
        own = (
            urlsplit(each).path for each in settings.redirect_uris if is_web(each) and origin_of(each) == origin_of(uri)
        )
        return any(path.startswith(each.rpartition("/")[0] + "/") for each in own)
    home = settings.home_url or ""
    return path.startswith(
        (urlsplit(home).path.rstrip("/") if home and origin_of(home) == origin_of(uri) else "") + "/"
    )
