"""What a heading is taken to mean."""

import pytest

from idp.accounts.roster.layout.meanings import meaning_of
from idp.accounts.roster.layout.states import is_gone_by_state

# Lists in use have these, and must go on being read as they are.
ESTABLISHED = {
    "external_id": "external id|id externo|id|matricula|numero matricula|no matricula|n matricula|codigo|codigo alumno"
    "|codigo estudiante|student id|student number|employee id|expediente|carnet|identificador|sis id",
    "username": "username|user|login|usuario|nombre usuario",
    "email": "email|email address|mail|correo|correo electronico|correo institucional|direccion correo",
    "given_name": "given name|given names|first name|nombre pila|primer nombre",
    "name": "nombre|nombres",
    "middle_name": "middle name|segundo nombre",
    "family_name": "family name|last name|surname|apellido|apellidos|primer apellido|apellido paterno|apellido 1",
    "second_family_name": "segundo apellido|apellido materno|apellido 2",
    "roles": "roles|role|rol|perfil",
    "guardian email": "guardian email|parent email|correo tutor|correo electronico tutor|email tutor|correo familia"
    "|correo padre|correo madre|correo padres|correo representante|correo acudiente|correo apoderado",
    "phone": "phone|phone number|mobile|mobile phone|telefono|numero telefono|telefono movil|celular|movil|tel",
    "password_hash": "password hash|hash|hash contrasena",
}
OTHERS = {
    "external_id": "Nº de Matrícula|Cód. Alumno|idnumber|R.U.T.|C.I.|No. de control|N° Documento|Student_Number|NIA",
    "username": "User Principal Name|userPrincipalName|sAMAccountName|Nombre de usuario*|Log-in",
    "email": "Email Address [Required]|E-mail del alumno|Correo-e|School email|Correo (opcional)",
    "family_name": "Ap. Paterno|APELLIDO1|1er Apellido|A. Paterno|ape_pat|lastname|Last Name [Required]|Apellido(s)",
    "second_family_name": "Ap. Mat.|APELLIDO2|2do. apellido|2º Apellido|ApellidoMaterno",
    "full_name": "Apellidos y Nombres|Nombre completo|Alumno/a|Alumno(a)|Student|Last name, First name|Display name",
    "guardian email": "Correo (madre)|Mother's e-mail|Parent 2 Email|Contact_email|Correo del Rep. Legal|Family email",
    "guardian family_name": "Apellidos del padre|Parent Last Name",
    "guardian external_id": "Cédula del representante",
    "other external_id": "School_id|Código del centro",
    "other phone": "Teléfono de emergencia",
    "row_number": "No.|N°|#|Item|Nro. de lista",
    "check_digit": "DV|Dígito Ver.",
    "gone": "Fecha de baja|suspended|Retirado|Withdrawal date",
    "state": "Estado|Estado de la matrícula|Status [READ ONLY]|Situación",
    "secret": "Password [Required]|Contraseña|Clave|Password Hash Function [UPLOAD ONLY]",
    None: "Código postal|Estado civil|Recovery Email|Last Sign In|Tipo de documento|Fecha de matrícula|Work Phone",
}


def taken_for(heading, *bands):
    meaning = meaning_of(heading, bands)
    return meaning and f"{meaning.owner} {meaning.kind}".removeprefix("person ").removeprefix("staff ")


@pytest.mark.parametrize("kind", ESTABLISHED)
def test_established_headings_in_any_spelling(kind):
    spellings = (str, str.upper, lambda text: text.replace(" ", "_"), lambda text: text.replace(" ", ""))
    headings = [spell(text) for text in ESTABLISHED[kind].split("|") for spell in spellings]
    assert {text: taken_for(text) for text in headings} == dict.fromkeys(headings, kind)


@pytest.mark.parametrize("kind", OTHERS)
def test_headings_are_understood_word_by_word(kind):
    headings = OTHERS[kind].split("|")
    assert {text: taken_for(text) for text in headings} == dict.fromkeys(headings, kind)


@pytest.mark.parametrize(
    ("band", "heading", "kind"),
    [
        ("Datos del representante", "Correo", "guardian email"),
        ("Correo", "Madre", "guardian email"),
        ("Correo", "Alumno", "email"),
        ("Apellidos", "Segundo", "second_family_name"),
        ("Documento", "Número", "external_id"),
        ("Centro educativo", "Código", "other external_id"),
        ("Nombre del alumno", "Nombre(s)", "name"),
        ("Contacto de emergencia", "Nombre", "other name"),
    ],
)
def test_a_band_says_whose_or_what_it_is(band, heading, kind):
    assert taken_for(heading, band) == kind


@pytest.mark.parametrize(
    ("is_gone", "states"),
    [
        (True, "Matrícula definitiva anulada|Matriculado - Retirado|Retirado (pago pendiente)|Traslado|No continúa"),
        (False, "Activa|Repitente|No retirado|Nuevo ingreso"),
        (None, "Ingreso por traslado|Trasladado de otro colegio|Graduate student|Pendiente de baja|Baja California"),
    ],
)
def test_what_a_state_says(is_gone, states):
    assert {text: is_gone_by_state(text) for text in states.split("|")} == dict.fromkeys(states.split("|"), is_gone)
