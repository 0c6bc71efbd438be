"""Telling a browser, through an EventSource, that its session has ended.

Each answer is whole and tells the browser to ask again, which works under any server. `idp serve` holds the answer
back, without a thread, until there is something to say.
"""

import json

from flask import Response, request

from idp.audit.trail import Event, latest
from idp.compat.tokens import not_authenticated
from idp.login.sessions.lifecycle import Ending, Session, unexpired_among
from idp.server.streams import hold_while
from idp.store.vault import same, vault
from idp.tenancy.tenant import Tenant

RETRY = "retry: 1500\n\n"
ENDED = "ended"


def ticket_for(tenant: Tenant, session: Session) -> str:
    """It goes in a URL, so it is good for listening and nothing else."""
    return _ticket(tenant, session.account.id, session.id)


def stream(tenant: Tenant) -> Response:
    ticket = request.args.get("ticket", "")
    account_id, session_id = ticket[:36], ticket[37:73]
    if not same(ticket, _ticket(tenant, account_id, session_id)):
        raise not_authenticated()
    if request.headers.get("Last-Event-ID") == ENDED:
        return Response(status=204)  # The standard's way to stop an EventSource.
    if unexpired_among([session_id]):
        hold_while(request.environ, unexpired_among, session_id)
        text = RETRY
    else:
        endings = (row.detail for row in latest(tenant, 100, account_id) if row.event == Event.SESSION_ENDED)
        reason = next((each["reason"] for each in endings if each["sid"] == session_id), Ending.EXPIRED)
        text = f"{RETRY}id: {ENDED}\ndata: {json.dumps({'type': 'session_ended', 'reason': reason})}\n\n"
    return Response(text, mimetype="text/event-stream", headers={"X-Accel-Buffering": "no"})


def _ticket(tenant: Tenant, account_id: str, session_id: str) -> str:
    return f"{account_id}.{session_id}.{vault().digest('session events', tenant.id, account_id, session_id)}"
