"""ETag and If-Match (RFC 9110, section 13.1.1), with which a caller writes only over what it has read."""

import json
from dataclasses import dataclass

from flask import request

from idp.errors import Outdated
from idp.i18n import _
from idp.store.vault import vault


@dataclass(frozen=True)
class Versioned:
    reply: object
    state: object  # All that can be edited, as JSON would hold it. It may have secrets that the reply has not.

    @property
    def etag(self) -> str:
        return vault().digest("etag", json.dumps(self.state, sort_keys=True, default=str))


def require_match(current: Versioned) -> None:
    """Call it in the transaction that makes the change. A proxy that compresses a reply marks its tag as weak."""
    if "If-Match" in request.headers and not request.if_match.contains_weak(current.etag):
        raise Outdated(_("It has changed since you read it. Read it again, and send its new ETag."))
