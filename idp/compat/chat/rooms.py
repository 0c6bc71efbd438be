"""A room for each person and area, and the agents who attend them."""

import sqlalchemy as sa

from idp.accounts.account import Account
from idp.audit.source import Source
from idp.audit.trail import Entry, Event, Subject, record
from idp.compat.tables import agent_sessions, rooms
from idp.login.sessions.lifecycle import Ending, Session, end_session
from idp.store import db
from idp.store.columns import is_id, new_id
from idp.tenancy.tenant import Tenant


def room_for(tenant: Tenant, account: Account, area_id: str) -> db.Row:
    query = rooms.select().where(tenant.owns(rooms), rooms.c.account_id == account.id, rooms.c.area_id == area_id)
    while (room := db.row(query)) is None:
        db.insert_new(rooms, id=new_id(), tenant_id=tenant.id, account_id=account.id, area_id=area_id)
    return room


def find_room(tenant: Tenant, room_id: str) -> db.Row | None:
    return db.row(rooms.select().where(tenant.owns(rooms), rooms.c.id == room_id)) if is_id(room_id) else None


def assign(tenant: Tenant, room_id: str, agent_id: str | None) -> None:
    db.change(rooms.update().where(tenant.owns(rooms), rooms.c.id == room_id).values(agent_id=agent_id))


def rooms_attended_by(tenant: Tenant, agent_id: str) -> list[str]:
    return db.values(sa.select(rooms.c.id).where(tenant.owns(rooms), rooms.c.agent_id == agent_id).order_by(rooms.c.id))


def come_online(tenant: Tenant, session: Session) -> None:
    db.insert(agent_sessions, session_id=session.id, tenant_id=tenant.id, account_id=session.account.id)


def is_online(tenant: Tenant, agent_id: str) -> bool:
    return bool(_sessions_of(tenant, agent_id))


def log_out(tenant: Tenant, agent: Account, source: Source) -> list[str]:
    """Return the rooms that are now free."""
    with db.transaction():
        held = _sessions_of(tenant, agent.id)
        db.change(agent_sessions.delete().where(tenant.owns(agent_sessions), agent_sessions.c.account_id == agent.id))
        for session_id in held:
            end_session(tenant, session_id, agent, Ending.LOGOUT, source)
        return _go_offline(tenant, agent, Ending.LOGOUT, source)


def notice_absence(entry: Entry) -> None:
    """Listens to the trail: however an agent's last session ends, their rooms are freed."""
    tenant, agent = entry.tenant, entry.account
    if tenant.compat.chat is None or agent is None:
        return
    if entry.event is Event.SESSION_ENDED:
        ended = agent_sessions.delete().where(
            tenant.owns(agent_sessions), agent_sessions.c.session_id == entry.detail["sid"]
        )
        if db.change(ended) and not is_online(tenant, agent.id):
            _go_offline(tenant, agent, str(entry.detail["reason"]), Source())
    elif entry.event in (Event.ACCOUNT_DISABLED, Event.ACCOUNT_ERASED):
        _free_rooms(tenant, agent.id)


def _go_offline(tenant: Tenant, agent: Subject, reason: str, source: Source) -> list[str]:
    freed = _free_rooms(tenant, agent.id)
    record(tenant, Event.AGENT_LOGGED_OUT, source, agent, reason=reason, rooms=freed)
    return freed


def _free_rooms(tenant: Tenant, agent_id: str) -> list[str]:
    freed = rooms_attended_by(tenant, agent_id)
    db.change(rooms.update().where(tenant.owns(rooms), rooms.c.agent_id == agent_id).values(agent_id=None))
    return freed


def _sessions_of(tenant: Tenant, agent_id: str) -> list[str]:
    query = sa.select(agent_sessions.c.session_id).where(tenant.owns(agent_sessions))
    return db.values(query.where(agent_sessions.c.account_id == agent_id))
