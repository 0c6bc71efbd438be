"""Issuers, hosts and transport."""

import pytest

from tests.support.schools import PASSWORD

GUID = "0f8fad5b-d9cb-469f-a165-70867728950e"


@pytest.mark.parametrize(
    "issuer",
    [
        None,
        "https://norte.akdmia.example",
        "https://colegio.example:8443/sso",
        "http://norte.localhost:8000",
        "http://localhost:8000",
    ],
)
def test_every_kind_of_issuer_signs_in(site, browser, issuer):
    school = site.school(issuer=issuer, guid=GUID)
    assert school.app.claims(school.app.tokens()["id_token"])["iss"] == (issuer or "http://localhost:8000/t/norte")
    for code in ("norte", " Norte ", GUID, "{" + GUID.upper() + "}"):
        assert browser.get("http://localhost:8000/", {"colegio": code}, follow=False).location == school.issuer + "/"
    assert browser.get(school.issuer).title == "Iniciar sesión"


def test_a_tenant_answers_at_its_issuer_alone(site, browser):
    site.school(issuer="https://norte.example"), site.school("sur")
    for url in (
        "http://localhost:8000/t/norte/login",
        "http://localhost:8000/t/sur2/login",
        "http://localhost:8000/login",
        "http://localhost:8000/?colegio=oeste",
        "https://norte.example/t/sur/login",
        "https://evil.example/t/sur/login",
        "https://evil.example/?colegio=sur",
    ):
        page = browser.get(url)
        assert (page.status, "evil" in page.response.text) == (404, False), url
    assert "Sur" not in browser.get("http://localhost:8000/").text


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_probes_answer_for_any_host_and_address(site, path):
    assert site.browser("192.0.2.1").get(f"http://pod.example:9000{path}").response.json() == {"status": "ok"}


def test_no_url_is_built_from_a_header(site_with):
    site = site_with(trusted_proxies="127.0.0.1")
    school, browser = site.school(issuer="https://norte.example"), site.browser()
    forged = {"Host": "NORTE.example:6666", "X-Forwarded-Host": "evil.example", "X-Forwarded-Prefix": "/evil"}
    for path in ("/.well-known/openid-configuration", "/login", "/", "//login"):
        page = browser.get(school.issuer + path, headers=forged, follow=False)
        assert not any(word in page.response.text + str(page.location) for word in ("evil", "6666"))


def test_a_suspended_school_serves_nobody(school):
    browser = school.signed_in()
    school.change(enabled=False)
    assert school.open("/", browser).status == school.open("/.well-known/openid-configuration").status == 403


def test_https_brings_hsts_and_secure_cookies(site):
    page = site.school(issuer="https://norte.example").attempt()
    assert page.headers["Strict-Transport-Security"] == "max-age=31536000"
    for cookie in page.browser.session.cookies:
        assert (cookie.name[:11], cookie.secure, cookie.path) == ("__Host-idp_", True, "/")
        assert cookie._rest == {"HttpOnly": None, "SameSite": "Lax"}
    assert page.browser.cookie("session")


def test_plain_http_is_redirected_or_refused_off_loopback(site):
    secure, local = site.school(issuer="https://norte.example"), site.school("sur")
    browser = site.browser("192.0.2.1")
    page = browser.get("http://norte.example/login?a=b", follow=False)
    assert (page.status, page.location) == (308, "https://norte.example/login?a=b")
    assert browser.post("http://norte.example/login", {"username": "ana", "password": PASSWORD}).status == 400
    assert "HTTPS" in browser.post("http://norte.example/oauth/token").response.json()["error_description"]
    assert "IDP_TRUSTED_PROXIES" in browser.get("http://norte.example/", headers={"X-Forwarded-Proto": "https"}).text
    assert local.open("/login", browser).status == 400
    assert not secure.trail("login.succeeded")


@pytest.mark.parametrize(
    ("peer", "forwarded", "address"),
    [
        ("10.0.0.1", "203.0.113.5", "203.0.113.5"),
        ("10.0.0.1", "198.51.100.1, 203.0.113.5, 10.0.0.2", "203.0.113.5"),
        ("10.0.0.1", "203.0.113.5:4711", "203.0.113.5"),
        ("10.0.0.1", "[2001:db8::1]:4711", "2001:db8::1"),
        ("10.0.0.1", "198.51.100.1, nonsense", None),
        ("192.0.2.1", "203.0.113.5", "192.0.2.1"),
    ],
)
@pytest.mark.slow
def test_only_a_trusted_proxy_says_who_is_calling(site_with, peer, forwarded, address):
    site = site_with(trusted_proxies="10.0.0.0/8")
    school, browser = site.school(issuer="https://norte.example"), site.browser(peer)
    browser.session.headers.update({"X-Forwarded-For": forwarded, "X-Forwarded-Proto": "https"})
    school.attempt(browser=browser)
    assert school.trail("login.succeeded")[0].address == address
    assert browser.get("http://norte.example/logout").status == (200 if peer == "10.0.0.1" else 400)
