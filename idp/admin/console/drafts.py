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
    """Say whether the request came from such a form. The draft names the fields that it could not hold."""
    seen, sent = seen_in(request.form), request.form
    changed = {name: old for name, old in seen.items() if not _is_untouched(old, sent.getlist(name))}
    lost = [name[:40] for name in sent if sent[name] and name not in seen][:10]
    while seen:
        pairs = [pair for pair in sent.items(multi=True) if pair[0] in changed]
        typed = json.dumps([("seen", json.dumps(changed)), *pairs, *(("lost", name) for name in lost)])
        cookie = base64url.encode(vault().seal(zlib.compress(typed.encode()), *_context()))
        if len(cookie) <= MAX_LENGTH:
            set_cookie(current_tenant(), "draft", cookie, SECONDS)
        if len(cookie) <= MAX_LENGTH or not changed or len(lost) > 20:
            break
        lost.append(largest := max(changed, key=lambda name: len(str((changed[name], sent.getlist(name))))))
        del changed[largest]
    return bool(seen)


def take_draft() -> MultiDict[str, str] | None:
    if cookie := read_cookie(current_tenant(), "draft", MAX_LENGTH):
        with suppress(ValueError, InvalidTag):
            typed = json.loads(zlib.decompress(vault().unseal(base64url.decode(cookie), *_context())))
            clear_cookie(current_tenant(), "draft")
            return MultiDict(typed)
    return None


def _is_untouched(old: object, sent: list[str]) -> bool:
    """As far as can be told without knowing the form."""
    text = "".join(sent)
    if isinstance(old, list):
        return old in (list(filter(None, sent)), text.splitlines(), text.split(", "))
    return bool(text) == old if isinstance(old, bool) else text == ("" if old is None else str(old))


def _context() -> tuple[str, ...]:
    return "draft", g.session.account.id, request.full_path
