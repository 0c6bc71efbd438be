import base64
import time
from ipaddress import ip_address, ip_network

import pytest
from standardwebhooks import Webhook

from idp.admin.people import actions
from idp.errors import Problem
from idp.outbox.http import may_reach
from tests.outbox.test_mail import trouble
from tests.support.schools import PASSWORD

SECRET = "whsec_" + base64.b64encode(b"k" * 32).decode()


def hooked(site, url, **keys):
    return site.school(webhook=[{"url": url, "secret": SECRET, **keys}])


def test_events_are_signed_as_the_reference_library_expects(site, receiver):
    school = hooked(site, receiver.url + "/hook?key=1")
    site.school("sur").signed_in()
    school.attempt("ana", "wrong")
    school.open("/change-password", school.signed_in()).choose_password(current_password=PASSWORD)
    school.admin(actions.disable)
    site.deliver()
    events = [Webhook(SECRET).verify(call.body, call.headers) for call in receiver.calls]
    kinds = ["account.created", "account.disabled", "password.changed", "session.ended", "session.started"]
    assert sorted(event["type"] for event in events) == kinds
    assert {(event["data"]["tenant"], event["data"]["username"]) for event in events} == {("norte", "ana")}
    assert ({call.path for call in receiver.calls}, SECRET[6:] in site.dump()) == ({"/hook?key=1"}, False)


def test_a_webhook_gets_only_the_events_that_it_names(site, receiver):
    hooked(site, receiver.url, events=["session.started"]).signed_in()
    site.deliver()
    assert [call.json["type"] for call in receiver.calls] == ["session.started"]


def test_a_retry_keeps_the_id_heeds_retry_after_and_stops_after_three_days(site, receiver):
    receiver.answer(503, Retry_After="120")
    school = hooked(site, receiver.url)
    for seconds in (0, 100, 50):
        site.wait(seconds=seconds), site.deliver()
    first, second = (call.headers for call in receiver.calls)
    assert (first["webhook-id"] == second["webhook-id"], first["webhook-timestamp"] < second["webhook-timestamp"]) == (
        True,
        True,
    )
    site.wait(days=3), site.deliver()
    assert trouble(school) == [("failed", "the server answered 503")]


def test_a_redirect_is_not_followed(site, receiver):
    receiver.answer(307, Location=receiver.url + "/elsewhere")
    school = hooked(site, receiver.url)
    site.deliver()
    assert (len(receiver.calls), trouble(school)) == (1, [("queued", "the server answered 307")])


def test_gone_switches_the_webhook_off(site, receiver):
    receiver.answer(410)
    school = hooked(site, receiver.url)
    site.deliver(), school.signed_in(), site.deliver()
    assert len(receiver.calls) == 1


def test_a_receiver_that_drips_is_cut_off(site, receiver, monkeypatch):
    def drip(_call, wire):
        wire.write(b"HTTP/1.1 200 OK\r\nX: ")
        for _ in range(200):
            wire.write(b"a")
            time.sleep(0.05)

    monkeypatch.setattr("idp.outbox.http.SECONDS", 0.3)
    receiver.reply = drip
    school = hooked(site, receiver.url)
    site.deliver()
    assert trouble(school) == [("queued", "the server did not answer in time")]


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_a_schools_url_cannot_reach_this_machine_unless_the_operator_allows_it(site_with, receiver, host):
    site = site_with(outbound_allow="")
    school = hooked(site, receiver.url.replace("127.0.0.1", host))
    site.deliver()
    assert (receiver.calls, "IDP_OUTBOUND_ALLOW" in trouble(school)[0][1]) == ([], True)


def test_which_addresses_the_guard_lets_through():
    """The rule alone: nothing here is connected to."""
    private = [
        "10.1.2.3",
        "172.16.0.1",
        "192.168.0.1",
        "169.254.1.1",
        "100.64.0.1",
        "0.0.0.0",
        "224.0.0.1",
        "::1",
        "::",
    ]
    private += [
        "fd00::1",
        "fe80::1",
        "fec0::1",
        "::10.0.0.1",
        "64:ff9b::10.0.0.1",
        "2002:a00:1::",
        "192.0.0.8",
        "::ffff:0:a00:1",
    ]
    assert [text for text in private if may_reach(ip_address(text), [])] == []
    assert all(may_reach(ip_address(text), []) for text in ("93.184.215.14", "2606:2800::1", "64:ff9b::93.184.215.14"))
    assert may_reach(ip_address("10.1.2.3"), [ip_network("10.1.0.0/16")])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"secret": "whsec_c2hvcnQ="}, "24 to 64"),
        ({"secret": None}, "is required"),
        ({"events": ["x"]}, "must be one of"),
    ],
)
def test_a_faulty_webhook_is_refused(site, receiver, keys, cause):
    with pytest.raises(Problem, match=cause):
        hooked(site, receiver.url, **keys)
