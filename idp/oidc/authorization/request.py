"""Reading an authorization request (RFC 6749, 4.1.1; OpenID Connect Core, 3.1.2).

No description repeats what the caller sent.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from authlib.oauth2.rfc6749 import OAuth2Error

from idp.oidc.claims import ACR_ONE_FACTOR, ACR_TWO_FACTORS, SCOPE_OF_CLAIM
from idp.oidc.claims_parameter import AskedClaims, read_claims
from idp.oidc.clients.redirect_uris import is_web
from idp.oidc.clients.refusal_log import Reason, note_refusal
from idp.oidc.clients.registry import Client, enabled_client
from idp.oidc.parameters import Parameters
from idp.oidc.signing.jwt import ID_TOKEN, verified_claims
from idp.tenancy.tenant import Tenant

RESPONSE_MODES = ("query", "form_post")
PROMPTS = ("none", "login", "consent", "select_account")
MAX_BYTES = {"state": 2048, "nonce": 512}
PKCE_REQUIRED = "PKCE is required: send a code_challenge with code_challenge_method=S256."
MAX_DROPPED_BYTES = 500  # They travel in the login page's URL.


class UntrustedRequest(Exception):
    """The client or its redirect URI is not known, so the person is told and nobody is redirected."""


class FaultyRequest(OAuth2Error):
    """An error for the application, with the reason under which the school's admin sees it."""

    def __init__(self, description: str, error: str = "invalid_request", reason: Reason = Reason.REQUEST) -> None:
        OAuth2Error.__init__(self, description, error=error)
        self.reason = reason


@dataclass(frozen=True)
class ReturnAddress:
    redirect_uri: str
    response_mode: str
    state: str | None


@dataclass(frozen=True)
class AuthorizationRequest(ReturnAddress):
    client_id: str
    scopes: list[str]
    nonce: str | None
    code_challenge: str | None
    prompts: list[str]
    max_age: int | None
    expected_sub: str | None
    dropped_scopes: list[str] = field(default_factory=list)
    claims: dict[str, list[str]] = field(default_factory=dict)
    acr_values: list[str] = field(default_factory=list)  # Those that exist here, the preferred one first.
    acr_is_essential: bool = False

    @property
    def scopes_to_agree(self) -> list[str]:
        """A claim asked for by name needs the same consent as its scope."""
        by_name = (SCOPE_OF_CLAIM[name] for names in self.claims.values() for name in names)
        return list(dict.fromkeys([*self.scopes, *by_name]))


def trusted_client(tenant: Tenant, client_id: str | None, redirect_uri: str | None) -> Client:
    client = enabled_client(tenant, client_id)
    if client is None:
        raise UntrustedRequest("client_id is missing, repeated, or names no enabled application of this school.")
    if redirect_uri is None or not client.returns_to(redirect_uri):
        note_refusal(tenant, client.id, Reason.REDIRECT_URI, redirect_uri)
        raise UntrustedRequest("redirect_uri is missing, repeated, or not exactly one that the application registered.")
    return client


def return_address(sent: Mapping[str, str]) -> ReturnAddress:
    """Enough to report an error with, whatever else is wrong."""
    posts = sent.get("response_mode") == "form_post" and is_web(sent["redirect_uri"])
    state = None if _too_long(sent, "state") else sent.get("state")
    return ReturnAddress(sent["redirect_uri"], "form_post" if posts else "query", state)


def read_request(tenant: Tenant, client: Client, parameters: Parameters) -> AuthorizationRequest:
    sent = parameters.values
    address = return_address(sent)
    if parameters.flaw:
        raise _invalid(parameters.flaw)
    _check_flow(client, sent, address)
    claims = read_claims(client, sent.get("claims"))
    return AuthorizationRequest(
        **vars(address),
        client_id=client.id,
        scopes=_scopes(client, sent),
        nonce=sent.get("nonce"),
        code_challenge=_code_challenge(client, sent),
        prompts=_prompts(sent),
        max_age=_max_age(sent),
        expected_sub=_expected_sub(tenant, client, sent, claims),
        dropped_scopes=dropped_scopes(client, sent),
        claims=claims.by_name,
        acr_values=_acr_values(sent, claims),
        acr_is_essential=claims.acr_is_essential,
    )


def dropped_scopes(client: Client, sent: Mapping[str, str]) -> list[str]:
    asked = sent.get("scope", "").split()
    granted, dropped, room = client.scopes_for_people(asked), [], MAX_DROPPED_BYTES
    for scope in dict.fromkeys(asked):
        if scope not in granted and (size := len(scope.encode()) + 1) <= room:
            dropped.append(scope)
            room -= size
    return dropped


def _check_flow(client: Client, sent: Mapping[str, str], address: ReturnAddress) -> None:
    for name in ("request", "request_uri"):
        if name in sent:
            raise OAuth2Error("Request objects are not supported.", error=f"{name}_not_supported")
    if "response_type" not in sent:
        raise _invalid("response_type is required.")
    if sent["response_type"] != "code":
        raise FaultyRequest("The only response_type is code.", "unsupported_response_type", Reason.RESPONSE_TYPE)
    if sent.get("response_mode", "query") != address.response_mode:
        raise _invalid("response_mode must be query or, for a web address, form_post.")
    if not client.check_grant_type("authorization_code"):
        raise OAuth2Error("The client is not registered for authorization_code.", error="unauthorized_client")
    for name, limit in MAX_BYTES.items():
        if _too_long(sent, name):
            raise _invalid(f"{name} is longer than {limit} bytes.")


def _scopes(client: Client, sent: Mapping[str, str]) -> list[str]:
    """Scopes that the client may not have are left out, and the token response says which remain."""
    scopes = client.scopes_for_people(sent.get("scope", "").split())
    if not scopes:
        raise OAuth2Error("scope must name at least one that the client is registered for.", error="invalid_scope")
    return scopes


def _code_challenge(client: Client, sent: Mapping[str, str]) -> str | None:
    challenge, method = sent.get("code_challenge"), sent.get("code_challenge_method")
    if challenge is None and method is None:
        if client.settings.require_pkce:
            raise FaultyRequest(PKCE_REQUIRED, reason=Reason.PKCE)
        return None
    # An omitted method would mean "plain", which protects nothing once the request is seen.
    if method != "S256" or not re.fullmatch(r"[A-Za-z0-9_-]{43}", challenge or ""):
        raise _invalid("PKCE needs a code_challenge of 43 characters, with code_challenge_method=S256.")
    return challenge


def _prompts(sent: Mapping[str, str]) -> list[str]:
    prompts = sorted(set(sent.get("prompt", "").split()))
    if not set(prompts) <= set(PROMPTS) or ("none" in prompts and len(prompts) > 1):
        raise _invalid("prompt must be none alone, or any of login, consent and select_account.")
    return prompts


def _max_age(sent: Mapping[str, str]) -> int | None:
    if "max_age" in sent and not re.fullmatch(r"[0-9]{1,12}", sent["max_age"]):
        raise _invalid("max_age must be a number of seconds.")
    return int(sent["max_age"]) if "max_age" in sent else None


def _expected_sub(tenant: Tenant, client: Client, sent: Mapping[str, str], claims: AskedClaims) -> str | None:
    if "id_token_hint" not in sent:
        return claims.sub
    hint = verified_claims(tenant, ID_TOKEN, sent["id_token_hint"])
    if hint is None or hint["aud"] != client.id:
        raise _invalid("id_token_hint is not an ID token that this school issued to this client.")
    if claims.sub not in (None, hint["sub"]):
        raise _invalid("id_token_hint and claims name different people.")
    return str(hint["sub"])


def _acr_values(sent: Mapping[str, str], claims: AskedClaims) -> list[str]:
    if claims.acr_values or claims.acr_is_essential:
        return claims.acr_values
    return list(
        dict.fromkeys(acr for acr in sent.get("acr_values", "").split() if acr in (ACR_ONE_FACTOR, ACR_TWO_FACTORS))
    )


def _too_long(sent: Mapping[str, str], name: str) -> bool:
    return len(sent.get(name, "").encode()) > MAX_BYTES[name]


def _invalid(description: str) -> OAuth2Error:
    return OAuth2Error(description, error="invalid_request")
