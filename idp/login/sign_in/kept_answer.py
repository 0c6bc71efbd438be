"""Carrying a refused sign-in's answer across a redirect, so that the page a browser shows came from a GET.

Back and reload then give a working form, and nobody can send the password again from the browser's history.
"""

import json
from typing import Any

from cryptography.exceptions import InvalidTag

from idp import base64url, clock
from idp.store.vault import vault
from idp.tenancy.tenant import Tenant
from idp.web.csrf import visit_hash

SECONDS = 120


def keep(tenant: Tenant, values: dict[str, Any]) -> str:
    """Encrypted, since people type passwords into the name field, and a URL stays in the history."""
    document = json.dumps([clock.epoch() + SECONDS, values], ensure_ascii=False).encode(errors="replace")
    return base64url.encode(vault().seal(document, "kept answer", visit_hash(tenant)))


def kept(tenant: Tenant, text: str | None) -> dict[str, Any] | None:
    if not text:
        return None
    try:
        expires, values = json.loads(vault().unseal(base64url.decode(text), "kept answer", visit_hash(tenant)))
    except (ValueError, InvalidTag):
        return None
    return dict(values) if expires > clock.epoch() else None
