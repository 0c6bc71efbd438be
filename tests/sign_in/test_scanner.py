import io
import threading

import pytest
import segno
from PIL import Image

from idp.admin.people import factors_and_badges
from idp.login.scanner import budget
from idp.login.scanner.frames import FRAME_BYTES, SIDE
from tests.sign_in.conftest import ALL_WAYS

BLANK = b"\xff" * FRAME_BYTES


def frame_of(text):
    segno.make(text, error="m").save(png := io.BytesIO(), kind="png", scale=5)
    (frame := Image.new("1", (SIDE, SIDE), 1)).paste(Image.open(png).convert("1").rotate(100, fillcolor=1), (90, 130))
    return frame.tobytes()


def sender(school, address="127.0.0.1"):
    page = school.open("/login", school.site.browser(address))
    token = {"csrf_token": page.field("csrf_token")["value"]}
    return lambda frame=BLANK, form=token: page.browser.post(
        school.issuer + "/badge/frame", form, files={"frame": ("blob", frame)}
    )


@pytest.fixture(autouse=True)
def fresh_budget(site):
    budget.budget.fill(site.flask, budget.Budget())


@pytest.fixture
def costly_frames(monkeypatch):
    """Each takes an address past its limit, and two take everyone past theirs."""
    monkeypatch.setattr(budget, "LEAST_SECONDS", 600)
    monkeypatch.setattr(budget, "BURST", budget.timedelta(hours=1))


def test_a_frame_gives_the_badges_secret_and_nothing_is_kept(site, school, caplog):
    url, send = school.admin(factors_and_badges.issue_badge, "iker"), sender(school)
    before = site.dump()
    caplog.set_level("INFO")
    assert send(frame_of(url)).response.json() == {"badge": (secret := url.partition("#")[2])}
    assert (site.dump() == before, secret in caplog.text) == (True, False)


def test_it_reads_nothing_but_this_schools_badges(school):
    send = sender(school)
    for frame in (BLANK, frame_of("https://otro.example/badge#x"), frame_of(school.issuer + "2/badge#x")):
        assert send(frame).response.json() == {"badge": None}


@pytest.mark.parametrize(("size", "status"), [(0, 400), (FRAME_BYTES - 1, 400), (FRAME_BYTES + 1, 400), (70_000, 413)])
def test_a_frame_has_one_size(school, size, status):
    assert sender(school)(b"\0" * size).status == status


def test_it_needs_the_pages_token_and_badges_to_be_on_from_here(school):
    send = sender(school)
    assert (send().status, send(form={}).status) == (200, 400)
    school.change(policy=ALL_WAYS | {"badges_only_at_school": True})
    assert send().status == 403
    school.change(policy={})
    assert send().status == 404


def test_one_address_cannot_spend_everyones_time_nor_stop_a_sign_in(site, school, costly_frames):
    first, second, third = (sender(school, f"127.0.0.{n}") for n in (1, 2, 3))
    assert [first().status, first().status, second().status, third().status] == [200, 429, 200, 429]
    school.signed_in()
    site.wait(hours=1)
    assert first().status == 200


def test_the_schools_own_network_has_only_the_limit_on_everyone(school, costly_frames):
    school.change(policy=ALL_WAYS | {"school_networks": ["127.0.0.1/32"]})
    send = sender(school)
    assert [send().status for _ in range(3)] == [200, 200, 429]


def test_frames_do_not_queue_for_threads(school, monkeypatch):
    inside, release = threading.Barrier(budget.AT_ONCE + 1, timeout=30), threading.Event()
    monkeypatch.setattr("idp.login.sign_in.badge_page.codes_in", lambda _: [inside.wait(), release.wait(30)][:0])
    threads = [threading.Thread(target=sender(school)) for _ in range(budget.AT_ONCE)]
    for thread in threads:
        thread.start()
    inside.wait()
    refused = sender(school)()
    release.set()
    for thread in threads:
        thread.join()
    assert (refused.status, refused.headers["Retry-After"]) == (429, "1")
