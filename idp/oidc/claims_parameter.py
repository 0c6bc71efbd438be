"""The `claims` parameter, with which an application asks for claims by name (OpenID Connect Core, 5.5)."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from authlib.oauth2.rfc6749 import OAuth2Error

from idp.oidc.claims import ACR_ONE_FACTOR, ACR_TWO_FACTORS, claims_allowed_to
from idp.oidc.clients.registry import Client

PLACES = ("id_token", "userinfo")
_SUB = re.compile("[ -~]{1,255}")  # OpenID Connect Core, 2


@dataclass(frozen=True)
class AskedClaims:
    by_name: dict[str, list[str]] = field(default_factory=dict)  # Only those of scopes that the client may have.
    sub: str | None = None
    acr_values: list[str] = field(default_factory=list)
    acr_is_essential: bool = False


def read_claims(client: Client, text: str | None) -> AskedClaims:
    if text is None:
        return AskedClaims()
    try:
        document = _members(json.loads(text))
    except (ValueError, RecursionError):
        raise _malformed() from None
    places = {place: _members(document.get(place)) for place in PLACES}
    sub, acr = _members(places["id_token"].get("sub")).get("value"), _members(places["id_token"].get("acr"))
    wanted = acr.get("values") or ([acr["value"]] if "value" in acr else [])
    if not isinstance(wanted, list) or not (sub is None or (isinstance(sub, str) and _SUB.fullmatch(sub))):
        raise _malformed()
    return AskedClaims(
        by_name={place: allowed for place, names in places.items() if (allowed := claims_allowed_to(client, names))},
        sub=sub,
        acr_values=list(dict.fromkeys(value for value in wanted if value in (ACR_ONE_FACTOR, ACR_TWO_FACTORS))),
        acr_is_essential=bool(wanted) and acr.get("essential") is True,
    )


def _members(value: object) -> dict[str, Any]:
    if value is None or value == []:  # PHP writes an empty object as [].
        return {}
    if not isinstance(value, dict):
        raise _malformed()
    return value


def _malformed() -> OAuth2Error:
    return OAuth2Error("claims must be a JSON object as in OpenID Connect Core, 5.5.", error="invalid_request")
