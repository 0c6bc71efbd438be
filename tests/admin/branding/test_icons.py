import pytest

from idp.errors import Problem
from tests.admin.branding.conftest import fetched, picture
from tests.support.files import moved
from tests.support.schools import client

TEAL, RED = (0, 128, 128, 255), (255, 0, 0, 255)


def icons(page):
    return [fetched(page, each) for each in page.root.all("img", class_="app-icon")]


def colours(school):
    return [each.getpixel((0, 0)) for each in icons(school.open("/", school.signed_in()))]


def test_the_console_sets_it_for_the_tile_and_the_consent_page(site, school, console):
    school.change(clients=[client(consent=True)])
    console("/application/notas").click("Icono").upload("icon", picture((900, 300)) + b"<script>")
    browser = school.signed_in()
    for page in (school.open("/", browser), school.app.authorize(browser)):
        assert [each.size for each in icons(page)] == [(128, 43)]
    address = page.root.all("img", class_="app-icon")[0]["src"]
    assert b"script" not in browser.get(address).response.content
    assert browser.get(address.replace(school.issuer, site.school("sur").issuer)).status == 404
    console("/application/notas/icon").press("Quitar el icono")
    assert (colours(school), browser.get(address).status) == ([], 404)


@pytest.mark.parametrize("content", [b"", b"<svg xmlns='http://www.w3.org/2000/svg'/>", picture()[:60]])
def test_what_is_not_a_picture_is_refused_and_removes_nothing(school, api, console, content):
    assert api("PUT", "/clients/notas/icon", data=picture()).status_code == 204
    page = console("/application/notas/icon").upload("icon", content)
    assert (page.status, len(page.alerts)) == (400, 1)
    assert (api("PUT", "/clients/notas/icon", data=content).status_code, colours(school)) == (422, [TEAL])


@pytest.mark.parametrize("path", ["/clients/notas/icon", "/clients/notas"])
def test_the_api_removes_it_alone_or_with_its_application(site, api, path):
    api("PUT", "/clients/notas/icon", data=picture())
    assert len(site.rows("client_icons")) == 1
    assert (api("DELETE", path).status_code, site.rows("client_icons")) == (204, [])


def test_a_file_sets_it_and_an_export_carries_it(site):
    (site.home / "notas.jpg").write_bytes(picture(kind="GIF"))
    school = site.school(clients=[client(icon="notas.jpg")])
    for again in (client(icon="notas.jpg"), client()):
        assert school.change(clients=[again]).changes == []
    moved(site)
    assert len(site.rows("client_icons")) == 1
    with pytest.raises(Problem, match=r"client 'notas': icon 'nada.png': cannot be read"):
        school.change(clients=[client(icon="nada.png")])


def test_a_file_overwrites_an_edited_icon_unless_told_to_keep_it(site, school, api):
    (site.home / "notas.png").write_bytes(picture())
    entry = {"slug": "norte", "name": "Colegio del Norte", "client": [client(icon="notas.png")]}
    site.apply(entry)
    api("PUT", "/clients/notas/icon", data=picture(color="red"))
    assert (len(site.apply(entry, keep_edits=True).kept), colours(school)) == (1, [RED])
    assert (len(site.apply(entry).warnings), colours(school)) == (1, [TEAL])


def test_a_wide_logo_keeps_its_height(school, api):
    api("PUT", "/logo", data=picture((2400, 400)))
    page = school.open()
    assert fetched(page, page.root.all("img", class_="crest")[0]).size == (1152, 192)
