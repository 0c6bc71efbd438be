from urllib.parse import unquote

import pyotp

from idp import clock


def test_the_link_sets_up_the_app_and_the_download_holds_the_codes(school):
    page = school.open("/account/factors/new", school.signed_in())
    app = pyotp.parse_uri(next(each["href"] for each in page.root.all("a") if each.text == "Abrir en la aplicación"))
    assert (app.issuer, app.name) == ("Colegio del Norte", "ana")
    page = page.submit(code=app.at(clock.epoch()), current_password="Tiza-Verde-47")
    codes = [each.text for each in page.root.all("code")]
    (link,) = page.root.all("a", download="codigos-de-respaldo-norte.txt")
    kind, text = link["href"].split(",")
    assert kind == "data:text/plain;charset=utf-8"
    assert unquote(text).splitlines()[:13] == [
        "Códigos de respaldo de ana en Colegio del Norte",
        school.issuer,
        "",
        *codes,
    ]
