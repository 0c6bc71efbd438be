"""The console in the demo, in headless Chromium."""

from playwright.sync_api import expect

from tests.browser.conftest import sign_in
from tests.rosters.test_saving import FORMS
from tests.support.application import Application
from tests.support.browser import Browser


def console(tab, demo, name):
    tab.goto(demo.url("School") + "/admin")
    sign_in(tab, name, demo.password)


def signs_in_with_card(new_tab, demo, card):
    tab = new_tab()
    tab.goto(demo.url("School"))
    sign_in(tab, card.locator("[data-login]").inner_text(), card.locator("[data-password]").inner_text())
    expect(tab.locator("h1")).to_have_text("Cambiar contraseña temporal")


def test_register_an_application_and_sign_in_to_it(demo, tab, accessible, receiver):
    console(tab, demo, "directora")
    accessible(tab)
    tab.get_by_role("navigation", name="Administración").get_by_role("link", name="Aplicaciones").click()
    tab.get_by_role("link", name="Registrar una aplicación").click()
    tab.get_by_label("Otro sitio web").check()
    tab.get_by_label("Nombre", exact=True).fill("Biblioteca")
    tab.get_by_label("Dirección").fill(receiver.url)
    accessible(tab)
    tab.get_by_role("button", name="Continuar").click()
    expect(tab.locator("h1")).to_have_text("Revisa las direcciones")
    accessible(tab)
    tab.get_by_role("button", name="Guardar").click()
    accessible(tab)
    link, secret, issuer, client_id, redirect_uri, _ = tab.locator(".copyable code").all_inner_texts()
    app = Application(type("Outside", (), {"browser": Browser}), issuer, client_id, secret)
    app.redirect_uri = redirect_uri
    tab.goto(Browser().get(app.metadata["authorization_endpoint"], app.parameters(), follow=False).url)
    code = tab.url.partition("code=")[2].partition("&")[0]
    assert app.userinfo(app.redeem(code).json()).json()["name"] == "Marta Reyes"
    app.authorize(Browser(), redirect_uri=redirect_uri + "/otra")
    for url in (
        link,
        f"{issuer}/admin/application/{client_id}",
        f"{issuer}/admin/application/{client_id}/preview?q=olga",
    ):
        tab.goto(url)
        accessible(tab)


def test_import_a_roster_print_cards_and_sign_in_with_one(demo, tab, new_tab, accessible):
    console(tab, demo, "directora")
    tab.get_by_role("link", name="Importar una lista").click()
    tab.set_input_files(
        "#file", {"name": "lista.xlsx", "mimeType": "application/octet-stream", "buffer": FORMS["xlsx"]}
    )
    tab.get_by_role("button", name="Ver la vista previa").click()
    tab.get_by_role("button", name="Importar").wait_for()
    accessible(tab)
    tab.get_by_role("button", name="Importar").click()
    tab.get_by_role("button", name="Imprimir tarjetas de acceso").click()
    tab.locator(".card").first.wait_for()
    accessible(tab)
    assert tab.pdf().count(b"/Type /Page\n") == tab.locator(".class-sheet").count()
    signs_in_with_card(new_tab, demo, tab.locator(".card", has_text="José Ángel"))


def test_a_teacher_resets_a_pupil(demo, tab, new_tab, accessible):
    console(tab, demo, "tutor")
    accessible(tab)
    tab.get_by_role("link", name="Olga Olvido").click()
    accessible(tab)
    for _ in range(2):
        with tab.expect_navigation():
            tab.get_by_role("button", name="Restablecer la contraseña").click()
    signs_in_with_card(new_tab, demo, tab.locator(".card"))


def test_the_other_pages_pass_axe_and_the_preview_follows_the_form(demo, tab, accessible):
    console(tab, demo, "directora")
    for path in ("people", "import", "labels", "audit", "policy", "webhooks", "keys", "deliveries", "branding"):
        tab.goto(f"{demo.url('School')}/admin/{path}")
        accessible(tab, both=False)
    tab.goto(f"{demo.url('School')}/admin/audit?q=olga")
    tab.get_by_role("link", name="Olga Olvido").first.click()
    accessible(tab)
    tab.goto(f"{demo.url('School')}/admin/branding")
    tab.fill("#color", "#ffcc00")
    expect(tab.locator(".preview-school")).to_have_css("color", "rgb(0, 0, 0)")


def test_the_menu_works_on_a_phone_without_scripts(demo, new_tab):
    console(tab := new_tab(java_script_enabled=False, viewport={"width": 360, "height": 640}), demo, "directora")
    menu = tab.get_by_role("navigation", name="Administración")
    expect(menu.get_by_role("link")).to_have_count(0)
    menu.get_by_text("Menú").click()
    expect(menu.get_by_role("link", name="Personas")).to_be_visible()
    expect(menu.get_by_role("link", name="Webhooks")).to_have_count(0)
    menu.get_by_text("Ajustes técnicos").last.click()
    menu.get_by_role("link", name="Webhooks").click()
    expect(tab.locator("h1")).to_have_text("Webhooks")


def test_the_rules_are_short_pages_that_pass_axe(demo, tab, accessible):
    console(tab, demo, "directora")
    tab.goto(f"{demo.url('School')}/admin/policy")
    for url in tab.locator(".doors a").evaluate_all("links => links.map(link => link.href)"):
        tab.goto(url)
        accessible(tab, both=False)
        assert tab.evaluate("document.documentElement.scrollHeight") < 3 * 800, url


def test_the_browsers_zone_is_offered_and_not_chosen(demo, new_tab, accessible):
    console(tab := new_tab(timezone_id="America/Buenos_Aires"), demo, "directora")
    tab.goto(f"{demo.url('School')}/admin/branding")
    suggestion = tab.get_by_role("button", name="Usar la de este equipo: Argentina · Buenos Aires")
    expect(suggestion).to_be_visible()
    expect(tab.locator("#timezone")).to_have_value("America/Santo_Domingo")
    accessible(tab)
    suggestion.click()
    expect(tab.locator("#timezone")).to_have_value("America/Argentina/Buenos_Aires")
