"""WebAuthn. A challenge is signed and bound to the browser, so showing one stores nothing."""

import json
import secrets
from dataclasses import dataclass
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

from idp import base64url, clock
from idp.accounts.account import Account
from idp.accounts.factors import Factor, Kind, advance_counter, factors_of, find_factor
from idp.store.rate_limits import first_use
from idp.store.vault import same, vault
from idp.tenancy.tenant import Tenant
from idp.urls import origin_of
from idp.web.csrf import browser_hash

LIFETIME = timedelta(hours=1)
ALGORITHMS = (-7, -8, -257)  # ES256, EdDSA, RS256


@dataclass(frozen=True)
class NewPasskey:
    credential_id: str
    data: bytes
    counter: int
    method: str


def creation_options(tenant: Tenant, account: Account) -> dict[str, Any]:
    return {
        "challenge": _challenge(tenant, f"create {account.id}"),
        "rp": {"id": _rp_id(tenant), "name": tenant.name},
        "user": {
            "id": base64url.encode(account.id.encode()),
            "name": f"{account.username} · {tenant.name}",  # Schools under one host share the browser's list.
            "displayName": account.display_name,
        },
        "pubKeyCredParams": [{"type": "public-key", "alg": algorithm} for algorithm in ALGORITHMS],
        "authenticatorSelection": {"residentKey": "preferred", "userVerification": "preferred"},
        "excludeCredentials": _descriptors(tenant, account),
    }


def request_options(tenant: Tenant, account: Account | None = None) -> dict[str, Any]:
    """With no account it is the only factor, and the authenticator must verify its user."""
    return {
        "challenge": _challenge(tenant, "get"),
        "rpId": _rp_id(tenant),
        "userVerification": "preferred" if account else "required",
        "allowCredentials": _descriptors(tenant, account) if account else [],
    }


def read_new(tenant: Tenant, account: Account, answer: str) -> NewPasskey | None:
    from webauthn import verify_registration_response

    try:
        expected = _expected(tenant, answer, f"create {account.id}")
        made = verify_registration_response(credential=answer, **expected)
    except Exception:  # Its parsers raise many types on what a browser would never send.
        return None
    if len(made.credential_id) > 1023 or not _spend(expected):
        return None
    credential_id = base64url.encode(made.credential_id)
    data = json.dumps({"id": credential_id, "key": base64url.encode(made.credential_public_key)}).encode()
    return NewPasskey(credential_id, data, made.sign_count, _method(made))


def named_in(tenant: Tenant, answer: str) -> Factor | None:
    try:
        return find_factor(tenant, Kind.PASSKEY, str(json.loads(answer)["id"]))
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


def verified_method(tenant: Tenant, factor: Factor, answer: str, *, alone: bool) -> str | None:
    """The `amr` value, if the answer is this passkey's and has not been used before."""
    from webauthn import verify_authentication_response

    try:
        expected = _expected(tenant, answer, "get")
        used = verify_authentication_response(
            credential=answer,
            credential_public_key=base64url.decode(json.loads(factor.data)["key"]),
            credential_current_sign_count=factor.counter,
            require_user_verification=alone,
            **expected,
        )
    except Exception:
        return None
    # Passkeys that are synchronised between devices always count zero.
    counted = used.new_sign_count == 0 or advance_counter(tenant, factor, used.new_sign_count)
    return _method(used) if counted and _spend(expected) else None


def _method(verified: Any) -> str:
    return "swk" if verified.credential_device_type == "multi_device" else "hwk"


def _challenge(tenant: Tenant, purpose: str) -> str:
    return base64url.encode(
        _signed(tenant, purpose, f"{clock.epoch(clock.now() + LIFETIME)}.{secrets.token_urlsafe(16)}").encode()
    )


def _signed(tenant: Tenant, purpose: str, text: str) -> str:
    return f"{text}.{vault().digest('passkey challenge', browser_hash(tenant), purpose, text)}"


def _expected(tenant: Tenant, answer: str, purpose: str) -> dict[str, Any]:
    client_data = json.loads(base64url.decode(json.loads(answer)["response"]["clientDataJSON"]))
    challenge = base64url.decode(client_data["challenge"]).decode()
    text = challenge.rpartition(".")[0]
    if not same(challenge, _signed(tenant, purpose, text)) or int(text.partition(".")[0]) <= clock.epoch():
        raise ValueError("not this browser's challenge")
    place = {"expected_rp_id": _rp_id(tenant), "expected_origin": origin_of(tenant.issuer)}
    return {"expected_challenge": challenge.encode(), **place}


def _spend(expected: dict[str, Any]) -> bool:
    return first_use(f"passkey {expected['expected_challenge'].decode()}", clock.now() + LIFETIME)


def _descriptors(tenant: Tenant, account: Account) -> list[dict[str, str]]:
    held = factors_of(tenant, account, Kind.PASSKEY)
    return [{"type": "public-key", "id": json.loads(factor.data)["id"]} for factor in held]


def _rp_id(tenant: Tenant) -> str:
    return urlsplit(tenant.issuer).hostname or ""
