import io

import zxingcpp
from PIL import Image, ImageChops, ImageFilter
from playwright.sync_api import expect

from tests.browser.conftest import sign_in
from tests.support.chromium import launched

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


def printed_badge(demo, teacher):
    teacher.goto(demo.url("School") + "/admin/people?q=iñaki")
    sign_in(teacher, "tutor", demo.password)
    teacher.goto(demo.url("School") + "/admin/people?q=iñaki")
    teacher.get_by_role("link", name="Iñaki de la Cruz").click()
    for _asked_and_confirmed in range(2):
        with teacher.expect_navigation():
            teacher.get_by_role("button", name="Imprimir carnés QR").click()
    teacher.emulate_media(media="print")
    return teacher.locator(".card").screenshot()


def filmed(picture, path):
    """As a cheap webcam sees it: askew, soft, grainy and lit from one side. The first second shows no badge."""
    card = Image.open(io.BytesIO(picture)).convert("L")
    card = card.resize((card.width * 220 // card.height, 220)).rotate(8, Image.BICUBIC, expand=True, fillcolor=120)
    (scene := Image.new("L", (640, 480), 120)).paste(card, (530 - card.width, 100))
    light = Image.linear_gradient("L").rotate(90).resize(scene.size).point(lambda level: 110 + level // 2)
    scene = ImageChops.multiply(scene.filter(ImageFilter.GaussianBlur(0.8)), light)
    scene = ImageChops.add(scene, Image.effect_noise(scene.size, 5), offset=-128)
    frames = (b"FRAME\n" + each.tobytes() + b"\x80" * (640 * 240) for each in (light, scene, scene))
    path.write_bytes(b"YUV4MPEG2 W640 H480 F1:1 Ip A1:1 C420jpeg\n" + b"".join(frames))
    return path


def test_without_a_barcode_detector_the_server_reads_the_camera(demo, tab, tmp_path):
    film = filmed(printed_badge(demo, tab), tmp_path / "camera.y4m")
    camera = ("--use-fake-device-for-media-stream", f"--use-file-for-fake-video-capture={film}")
    with launched(*camera, "--use-fake-ui-for-media-stream") as chromium:
        (pupil := chromium.new_page()).add_init_script("delete window.BarcodeDetector")
        pupil.goto(demo.url("School") + "/login")
        pupil.get_by_role("link", name="Escanear mi carné").click()
        pupil.get_by_role("button", name="Sí, soy yo").click()
        expect(pupil.get_by_role("heading", level=1)).to_have_text("Hola, Iñaki")


def test_without_a_camera_the_page_says_so(demo, tab, accessible):
    tab.goto(demo.url("School") + "/badge")
    expect(tab.get_by_role("status")).to_contain_text("No se pudo usar la cámara")
    expect(tab.get_by_role("button", name="Escanear mi carné")).to_be_visible()
    accessible(tab)


def test_a_printed_badge_signs_the_pupil_in(demo, new_tab, accessible):
    (url,) = decoded(printed_badge(demo, new_tab()))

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
