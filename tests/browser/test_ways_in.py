import io

import zxingcpp
from PIL import Image
from playwright.sync_api import expect

from tests.browser.conftest import sign_in

# Chromium on Linux has no BarcodeDetector, and a test machine no camera.
SCANNER = """
window.BarcodeDetector = class { async detect() { return [{rawValue: "https://x.example/#otro"}, {rawValue: "%s"}]; } };
navigator.mediaDevices.getUserMedia = async () => {
  const canvas = document.createElement("canvas");
  setInterval(() => canvas.getContext("2d").fillRect(0, 0, 9, 9), 50);
  return canvas.captureStream();
};"""
NO_AUTOFILL = "PublicKeyCredential.isConditionalMediationAvailable = async () => false"


def decoded(picture):
    return [found.text for found in zxingcpp.read_barcodes(Image.open(io.BytesIO(picture)))]


def test_a_passkey_is_made_then_used_by_autofill_by_its_button_and_as_a_second_step(demo, tab, accessible):
    devtools = tab.context.new_cdp_session(tab)
    devtools.send("WebAuthn.enable")
    key = {"protocol": "ctap2", "transport": "internal", "hasResidentKey": True, "hasUserVerification": True}
    tab.goto(login := demo.url("School") + "/login")
    sign_in(tab, "j.segura", demo.password)
    devtools.send("WebAuthn.addVirtualAuthenticator", {"options": key | {"isUserVerified": True}})
    accessible(tab)
    assert decoded(tab.locator(".qr").screenshot())[0].startswith("otpauth://totp/Colegio%20del%20Norte:j.segura?")
    tab.get_by_role("button", name="Crear una llave de acceso").click()
    expect(tab.locator(".backup-codes li")).to_have_count(10)
    accessible(tab)
    tab.get_by_role("link", name="Ya los he guardado").click()

    def comes_in(act):
        expect(tab.get_by_role("heading", level=1)).to_have_text("Hola, Julia")
        tab.context.clear_cookies()
        tab.goto(login, wait_until="commit")
        act()

    comes_in(lambda: None)  # The virtual authenticator answers autofill by itself.
    tab.add_init_script(NO_AUTOFILL)
    comes_in(tab.get_by_role("button", name="Entrar con una llave de acceso").click)
    comes_in(lambda: sign_in(tab, "j.segura", demo.password))
    accessible(tab)
    tab.get_by_role("button", name="Usar mi llave de acceso").click()
    expect(tab.get_by_role("heading", level=1)).to_have_text("Hola, Julia")


def test_a_printed_badge_signs_the_pupil_in(demo, new_tab, accessible):
    teacher = new_tab()
    teacher.goto(demo.url("School") + "/admin/people?q=iñaki")
    sign_in(teacher, "tutor", demo.password)
    teacher.goto(demo.url("School") + "/admin/people?q=iñaki")
    teacher.get_by_role("link", name="Iñaki de la Cruz").click()
    for _asked_and_confirmed in range(2):
        with teacher.expect_navigation():
            teacher.get_by_role("button", name="Imprimir carnés QR").click()
    teacher.emulate_media(media="print")
    (url,) = decoded(teacher.screenshot())

    pupil, requested = new_tab(), []
    pupil.on("request", lambda request: requested.append(request.url))
    pupil.goto(url, wait_until="commit")
    expect(pupil.get_by_role("heading", level=1)).to_have_text("¿Eres Iñaki?")
    accessible(pupil)
    pupil.get_by_role("button", name="Sí, soy yo").click()
    expect(pupil.get_by_role("heading", level=1)).to_have_text("Hola, Iñaki")
    assert not any(url.partition("#")[2] in each for each in requested)

    (scanning := new_tab()).add_init_script(SCANNER % url)
    scanning.goto(demo.url("Gestión Académica"))
    scanning.get_by_role("link", name="Escanear mi carné").click()
    scanning.get_by_role("button", name="Sí, soy yo").click()
    expect(scanning.locator("#claim-roles")).to_have_text("ESTUDIANTE")


def test_the_demos_provider_signs_a_teacher_in(demo, tab):
    tab.goto(demo.url("School"))
    with tab.expect_navigation():
        tab.get_by_role("button", name="Entrar con Correo del colegio").click()
    sign_in(tab, "tutor", demo.password)
    expect(tab.get_by_role("heading", level=1)).to_have_text("Hola, Tomás")
