import pyotp
from playwright.sync_api import expect

from tests.browser.conftest import sign_in
from tests.support.schools import PASSWORD


def test_the_key_is_copied_and_the_codes_are_copied_downloaded_and_printed(installation, new_tab, accessible):
    school = installation.school(policy={"require_mfa": True})
    tab, requested = new_tab(permissions=["clipboard-read", "clipboard-write"]), []
    tab.on("request", lambda request: requested.append(request.url))

    def copied(label):
        tab.get_by_role("button", name=label).click()
        expect(tab.locator(".copy-status")).to_have_text("Copiado")
        return tab.evaluate("navigator.clipboard.readText()")

    with installation.serving():
        tab.goto(school.issuer + "/login")
        sign_in(tab, "ana", PASSWORD)
        accessible(tab)
        tab.fill("#code", pyotp.TOTP(seed := copied("Copiar la clave")).now())
        tab.get_by_role("button", name="Continuar").click()
        expect(tab.locator(".backup-codes li")).to_have_count(10)
        accessible(tab)
        codes = tab.locator(".backup-codes li").all_inner_texts()
        assert copied("Copiar").split() == codes
        with tab.expect_download() as download:
            tab.get_by_role("link", name="Descargar").click()
        assert download.value.path().read_text("utf-8").splitlines()[3:13] == codes
    assert [url for url in (*requested, download.value.url) if seed in url or codes[0] in url] == []
    tab.evaluate("window.print = () => { window.printed = true; }; 0")
    tab.get_by_role("button", name="Imprimir").click()
    assert tab.evaluate("window.printed")
    tab.emulate_media(media="print")
    expect(tab.get_by_text("Códigos de respaldo de ana en Colegio del Norte")).to_be_visible()
    expect(tab.get_by_role("link", name="Descargar")).to_be_hidden()
