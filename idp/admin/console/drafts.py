"""What was typed in a form, kept while its author signs in again.

It waits in an encrypted cookie, which only that person can open and only on that page. Secrets are left out.
"""

import json
import zlib
from contextlib import suppress
from typing import Any

from cryptography.exceptions import InvalidTag
from flask import g, request
from werkzeug.datastructures import MultiDict

from idp import base64url
from idp.store.vault import vault
from idp.web.context import current_tenant
from idp.web.cookies import clear_cookie, read_cookie, set_cookie

SECONDS, MAX_LENGTH = 15 * 60, 3000


def seen_in(sent: MultiDict[str, str]) -> dict[str, Any]:
    """Each field of a form but its secrets, with the value that the page showed."""
    with suppress(ValueError, RecursionError):
        if isinstance(seen := json.loads(sent.get("seen", "")), dict):
            return seen
    return {}


def keep_draft() -> bool:
    """Say whether the request came from such a form. One that is too large for a cookie is not kept."""
    seen = seen_in(request.form)
    changed = {name: old for name, old in seen.items() if _words(old) != _words(request.form.getlist(name))}
    pairs = [pair for pair in request.form.items(multi=True) if pair[0] in changed]
    typed = json.dumps([("seen", json.dumps(changed)), *pairs])
    cookie = base64url.encode(vault().seal(zlib.compress(typed.encode()), *_context()))
    if seen and len(cookie) <= MAX_LENGTH:
        set_cookie(current_tenant(), "draft", cookie, SECONDS)
    return bool(seen)


def take_draft() -> MultiDict[str, str] | None:
    if cookie := read_cookie(current_tenant(), "draft", MAX_LENGTH):
        with suppress(ValueError, InvalidTag):
            typed = json.loads(zlib.decompress(vault().unseal(base64url.decode(cookie), *_context())))
            clear_cookie(current_tenant(), "draft")
            return MultiDict(typed)
    return None


def _words(value: object) -> list[str]:
    """Enough to tell, without knowing the form, that a field was left alone."""
    if isinstance(value, list):
        return " ".join(map(str, value)).split()
    return ["on"] * value if isinstance(value, bool) else ("" if value is None else str(value)).split()


def _context() -> tuple[str, ...]:
    return "draft", g.session.account.id, request.full_path
