"""The office's year, in Chromium."""

from playwright.sync_api import expect

from tests.browser.conftest import sign_in
from tests.rosters.test_layouts import book
from tests.support.schools import PASSWORD, user

HEADER = """Ministerio de Educación
Nómina de matrícula
No.;Estudiante;;;;;;;Representante;
;Cédula;Apellidos y nombres;Grado;Paralelo;Estado;Correo;Celular;Nombres;Parentesco
"""
MERGED = ["A3:A4", "B3:H3", "I3:J3"]
THIS_YEAR = """1;0911;Soto Paz Irene;5to;A;Matriculado;casa1@casa.example;No tiene;Ana Paz;Madre
2;0912;Vega Ríos Bruno;5to;A;Matriculado;casa2@casa.example;;Raúl Vega;Padre
3;0913;Gil Luna Eva;5to;A;Matriculado;casa3@casa.example;;Luz Luna;Madre
4;0914;Mena Díaz Leo;5to;A;Matriculado;casa4@casa.example;;Sol Díaz;Madre
5;0915;Ruiz Cano Olga;6to;A;Matriculado;casa5@casa.example;;Paz Cano;Madre
6;0916;Sanz Mora Hugo;6to;A;Retirado;;;;
Total: 6"""
NEXT_YEAR = """1;0911;Soto Paz Irene;6to;A;Matriculado;nueva@casa.example;;Ana Paz;Madre
2;0912;Vega Ríos Bruno;6to;A;Matriculado;casa2@casa.example;;Raúl Vega;Padre
3;0913;Gil Luna Eva;6to;A;Retirado;casa3@casa.example;;Luz Luna;Madre
4;0915;Ruiz Cano Mateo;5°;A;Matriculado;casa5@casa.example;;Paz Cano;Madre"""


def test_a_ministrys_list_cards_and_a_year_later_promotion_and_leavers(installation, tab, new_tab, accessible):
    def press(name, then):
        tab.get_by_role("button", name=name, exact=True).click()
        tab.get_by_text(then).first.wait_for()
        accessible(tab)

    def upload(rows):
        tab.goto(f"{school.issuer}/admin/import")
        accessible(tab)
        file = {"name": "nomina.xlsx", "mimeType": "x/x", "buffer": book(Nómina=HEADER + rows, merged=MERGED)}
        tab.set_input_files("#file", file)
        press("Ver la vista previa", "Cómo se leyó la lista")

    def line(name):
        return tab.locator(".lines li", has_text=name).first

    school = installation.school(users=[user("directora", roles=["idp:admin"], groups=[])], country="EC")
    with installation.serving():
        tab.goto(f"{school.issuer}/admin")
        sign_in(tab, "directora", PASSWORD)
        upload(THIS_YEAR)
        expect(tab.get_by_label("Estudiante / Correo")).to_have_value("email")
        tab.get_by_label("Estudiante / Correo").select_option(label="Correo de la familia")
        tab.get_by_label("Dar a todos este rol").select_option("ESTUDIANTE")
        press("Actualizar la vista previa", "Tu elección")
        expect(line("Irene Soto Paz")).to_contain_text("i.soto")
        press("Importar", "La lista está importada")
        press("Imprimir tarjetas de acceso", "Irene Soto Paz")
        expect(tab.locator(".card")).to_have_count(5)
        card = tab.locator(".card", has_text="Leo Mena")
        username, password = (card.locator(f"[data-{part}]").inner_text() for part in ("login", "password"))

        tab.goto(f"{school.issuer}/admin/move-up")
        expect(tab.get_by_label("5to A: Pasa a")).to_have_value("6to A")
        expect(tab.get_by_label("6to A: Sale del colegio")).to_be_checked()
        accessible(tab)
        press("Ver la vista previa", "Persona por persona")
        expect(line("Olga Ruiz")).to_contain_text("Se desactiva")
        press("Pasar de año", "Los grupos pasaron de año")

        upload(NEXT_YEAR)
        expect(tab.get_by_label("Estudiante / Correo")).to_have_value("guardian_email")
        tab.get_by_label("Una persona nueva").check()
        tab.get_by_label("Dar a todos este rol").select_option("ESTUDIANTE")
        tab.get_by_text("Esta es la lista completa").click()
        tab.get_by_label("Quienes no están en la lista").select_option(label="Desactivarlos")
        press("Actualizar la vista previa", "Estos nombres son casi iguales")
        tab.get_by_label("Son lo mismo").check()
        tab.get_by_role("button", name="Actualizar la vista previa").click()
        expect(line("Mateo Ruiz")).to_contain_text("5to A")
        expect(line("Leo Mena")).to_contain_text("No está en la lista.")
        expect(line("Irene Soto")).to_contain_text("casa1@casa.example → nueva@casa.example")
        press("Importar", "La lista está importada")

        tab.goto(f"{school.issuer}/admin/people?state=disabled")
        for name in ("Eva Gil", "Leo Mena", "Olga Ruiz"):
            expect(tab.get_by_role("link", name=name)).to_be_visible()
        (pupil := new_tab()).goto(f"{school.issuer}/login")
        sign_in(pupil, username, password)
        expect(pupil.get_by_role("alert")).to_be_visible()
