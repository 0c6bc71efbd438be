import re

import pytest

from idp.admin.applications.catalogue import catalogue
from idp.errors import Problem
from idp.settings import load_settings
from tests.admin.branding.conftest import fetched, picture
from tests.admin.conftest import Api, staffed
from tests.support.schools import client

NAME = "Aula Ñ.1"


def traces(page):
    """The stylesheet's address is the one place where the word stays. Nobody is shown it."""
    return re.findall(r"(?i).{0,20}aldaba(?!\.css).{0,20}|mark\.svg|mark-ring", page.response.text)


@pytest.mark.slow
def test_no_page_or_message_names_aldaba(site_with):
    site = site_with(platform_name=NAME)
    school = staffed(site, policy={"passkeys": True, "totp": True})
    browser = school.signed_in("directora")
    rules = (rule for rule in site.flask.url_map.iter_rules() if "GET" in rule.methods and not rule.arguments)
    pages = [school.open(rule.rule, browser) for rule in rules if rule.rule != "/logout"]
    pages += [school.open(), school.open("/nada"), browser.get(site.settings.base_url)]
    assert [(page.url, found) for page in pages if (found := traces(page))] == []
    assert all(page.root.all(class_="mark")[0].text == NAME for page in pages[-3:])
    assert school.open("/account/data", browser).headers["Content-Disposition"].endswith('"aulan1.json"')
    for language, words in (("en", f"{NAME}'s own roles"), ("es", f"propios de {NAME}")):
        refused = Api(school)("DELETE", "/roles", params={"name": "idp:admin"}, headers={"Accept-Language": language})
        assert words in refused.json()["detail"]


def test_the_installers_instructions_follow_the_name(site_with):
    entries = [each for each in catalogue().values() if each.kind == "web"]
    school = staffed(site_with(platform_name=NAME))
    school.change(clients=[client(each.id, catalogue_entry=each.id) for each in entries])
    browser = school.signed_in("directora")
    pages = {e.id: school.open(f"/admin/application/{e.id}", browser).click("Ver las instrucciones") for e in entries}
    assert [found for page in pages.values() for found in traces(page)] == []
    assert f'id: "aulan1", name: "{NAME}"' in pages["node"].text


def test_a_school_that_is_called_aldaba_keeps_its_name(site_with):
    school = site_with(platform_name=NAME).school(clients=[client(name="Aldaba")])
    assert "Para continuar a Aldaba" in school.app.authorize(school.site.browser()).text


def test_the_mark_is_shown_inside_and_outside_a_school(site, site_with, tmp_path):
    (path := tmp_path / "mark.jpg").write_bytes(picture((90, 60), kind="JPEG"))
    school = (branded := site_with(platform_name=NAME, platform_mark=path)).school()
    for page in (school.open(), branded.browser().get(site.settings.base_url)):
        (image,) = page.root.all(class_="mark")[0].all("img")
        assert (fetched(page, image).size, page.root.all("link", rel="icon")[0]["href"]) == ((90, 60), image["src"])
    assert site.browser().get(image["src"]).status == 404


@pytest.mark.parametrize("content", [None, b"<svg/>"])
def test_a_bad_mark_stops_the_start(site_with, tmp_path, content):
    if content:
        (tmp_path / "mark").write_bytes(content)
    with pytest.raises(Problem, match="IDP_PLATFORM_MARK"):
        site_with(platform_mark=tmp_path / "mark")


@pytest.mark.parametrize("name", ["<b>", "100%", 'a"b', " ", "x" * 41])
def test_the_name_cannot_be_markup_or_a_placeholder(name):
    with pytest.raises(Problem, match="IDP_PLATFORM_NAME"):
        load_settings(platform_name=name)
