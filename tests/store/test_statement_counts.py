"""How many SQL statements the hot paths take, once a process knows the school."""

from datetime import timedelta

import pytest
import sqlalchemy as sa

from idp.store import cache, db
from tests.support.schools import client, service

STATEMENTS = {
    "client credentials": 0,
    "password sign-in": 20,
    "refresh": 5,
    "single sign-on": 11,
    "userinfo": 5,
    "introspection": 5,
}


@pytest.mark.parametrize("name", STATEMENTS)
def test_statements(site, monkeypatch, name):
    monkeypatch.setattr(cache, "POLL_SECONDS", 60)
    monkeypatch.setattr("idp.login.sessions.lifecycle.USE_RESOLUTION", timedelta(minutes=1))
    school = site.school(clients=[client(), service()])
    app, robot = school.app, school.application("robot")
    tokens, _ = app.tokens(browser := site.browser()), robot.service_token()
    act = {
        "client credentials": lambda: robot.service_token().json()["access_token"],
        "password sign-in": app.tokens,
        "refresh": lambda: app.refresh(tokens).json()["access_token"],
        "single sign-on": lambda: app.tokens(browser),
        "userinfo": lambda: app.userinfo(tokens).json()["sub"],
        "introspection": lambda: app.introspect(tokens["access_token"])["sub"],
    }[name]
    sent = []

    def note(_connection, _cursor, statement, parameters, *_rest):
        # Drawing a decoy hash takes a second statement only when the draw falls past the school's last id.
        if not ("password_hash IS NOT NULL" in statement and "''" in repr(parameters)):
            sent.append(statement)

    with site.flask.app_context():
        sa.event.listen(engine := db.database().engine, "before_cursor_execute", note)
    try:
        assert act()
    finally:
        sa.event.remove(engine, "before_cursor_execute", note)
    assert len(sent) == STATEMENTS[name], "\n".join(" ".join(each.split())[-110:] for each in sent)
