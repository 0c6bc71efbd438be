"""What `idp.plugins` plugs in."""

from idp.login.flow.protocols import Protocol
from idp.oidc.authorization import authorize, consent_page
from idp.oidc.authorization.response import answer_application, turn_away
from idp.oidc.clients import icons
from idp.oidc.clients.registry import clients_of, require_roles
from idp.oidc.endpoints import discovery, introspection, revocation, token_endpoint, userinfo
from idp.oidc.logout import end_session
from idp.oidc.logout.backchannel import LOGOUT, announce_logout, deliver_logout
from idp.oidc.logout.enforcement import enforce_after_new_roles
from idp.oidc.signing.keys import rotate_due_keys
from idp.oidc.sweep import sweep_tokens
from idp.outbox.worker import Chore

_ROUTES = (discovery, authorize, consent_page, token_endpoint, userinfo, introspection, revocation, end_session, icons)

OPENID_CONNECT = Protocol(
    name=authorize.PROTOCOL,
    blueprints=[module.blueprint for module in _ROUTES],
    applications=lambda tenant: (client.application for client in clients_of(tenant).values()),
    turn_away=turn_away,
    answer=answer_application,
    announce_logout=announce_logout,
    require_roles=require_roles,
    steps=[consent_page.CONSENT],
    channels={LOGOUT: deliver_logout},
    listeners=[enforce_after_new_roles],
    chores=[Chore(600, rotate_due_keys), Chore(600, sweep_tokens)],
)
