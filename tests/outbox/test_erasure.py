"""No message names a person once they are erased, and other systems still hear that they are gone."""

import pytest

from idp.admin.people import actions
from idp.admin.people.erasure import erase
from idp.login.messages import letters
from idp.login.messages.contact import contacts_of, notify
from idp.outbox.push import Subscription, queue_push, subscribe
from idp.outbox.queue import payload_of
from idp.outbox.tables import messages
from idp.store import db
from tests.compat.test_push import Subscriber
from tests.outbox.test_webhooks import SECRET
from tests.support.schools import client, user

NAMES = ("zoraida", "Quisqueya", "8095550142")


def write_everywhere(actor, account, url):
    tenant = actor.tenant
    notify(tenant, account, lambda: letters.password_changed(account), contacts_of(account))
    subscribe(tenant, account.id, account.security_stamp, Subscription(**Subscriber(url).subscription))
    queue_push(tenant, account.id, account.security_stamp, "Hola, Quisqueya", 600)
    return account.id


def names_in_outbox(school):
    with school.inside():
        text = repr([(row, row.sealed_payload and payload_of(row)) for row in school.site.rows("messages")])
    return [name for name in NAMES if name in text]


@pytest.mark.parametrize("state", ["queued", "sent", "failed", "queued by the released version"])
def test_erasure_leaves_no_name_in_the_outbox(site, receiver, state):
    person = user("zoraida", given_name="Quisqueya", phone="+18095550142")
    hooks = [{"url": receiver.url + "/hook", "secret": SECRET}]
    clients = [client(backchannel_logout_uri=receiver.url + "/logout")]
    school = site.school(users=[person, user()], clients=clients, webhook=hooks)
    school.app.tokens(school.signed_in("zoraida")), school.forgot("zoraida")
    sub = school.admin(write_everywhere, "zoraida", url=receiver.url + "/push")
    assert {row.channel for row in site.rows("messages")} == {"mail", "sms", "push", "webhook"}
    with school.inside() as tenant:
        theirs = messages.update().where(tenant.owns(messages))
        if state == "sent":
            site.deliver()
        elif state == "failed":
            db.change(theirs.values(state="failed", line=None, last_error="the server answered 500"))
        elif state != "queued":
            db.change(theirs.where(messages.c.channel == "webhook").values(account_id=None, line=None))
    assert names_in_outbox(school)

    receiver.calls.clear()
    school.admin(erase, "zoraida")
    assert names_in_outbox(school) == []
    site.deliver()
    events = [call.json for call in receiver.calls if call.path == "/hook"]
    told = sorted((each["type"], each["data"]["username"]) for each in events if each["data"]["sub"] == sub)
    assert told == [("account.erased", ""), ("session.ended", "")]
    (logout,) = (call for call in receiver.calls if call.path == "/logout")
    assert school.app.claims(logout.form["logout_token"])["sub"] == sub
    assert [each["data"]["username"] for each in events if each["data"]["sub"] != sub] == ["ana"] * ("queued" in state)


def test_only_the_erased_persons_endings_lose_their_name(site, receiver):
    hooks = [{"url": receiver.url, "secret": SECRET, "events": ["account.disabled"]}]
    school = site.school(users=[user(), user("luis")], webhook=hooks)
    school.admin(actions.disable), school.admin(actions.disable, "luis"), school.admin(erase)
    site.deliver()
    assert sorted(call.json["data"]["username"] for call in receiver.calls) == ["", "luis"]
