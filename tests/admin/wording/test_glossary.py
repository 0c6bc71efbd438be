"""Each action has one word, and pages say tú. The glossary is in docs/console.md."""

import re

import pytest

from idp.i18n import catalogue

SPANISH = {
    "restablecer": r"reinici\w+|recuper\w+|reset\w+|reestablec\w+",
    "eliminar": r"b[oó]rr(?!ador)\w+|suprim\w+",
    "desactivar": r"(des|in)habilit\w+|suspender\w*|fuera de servicio",
    "activar": r"reactiv\w+|habilit\w+|en servicio",
    "desbloquear": r"(levant|quit)\w+ el bloqueo|alguien lo quite",
    "segundo paso": r"(segundo|doble) factor|dos (pasos|factores)|2fa|mfa",
    "colegio": r"escuelas?|centros?|instituci\w+",
    "grupo": r"clases?|salón|salones",
    "estudiante": r"alumn\w+",
    "docente": r"profesor\w*|maestr[oa]s?",
    "carné": r"carnets?|gafetes?|insignias?",
    "tú": r"usted\w*|ingrese|intente nuevamente|contacte|revise|espere|complete|escriba|elija|pulse|seleccione",
}
ENGLISH = {
    "reset": r"recover\w*",
    "delete": r"eras\w+",
    "disable": r"deactivat\w+|switch\w* (it )?off|suspend",
    "enable": r"(re)?activat\w+|switch\w* (it )?on",
    "unlock": r"unblock\w*|lifts?",
    "second step": r"(second|two).factor|two.step|2fa|mfa",
    "group": r"class(es)?",
    "pupil": r"students?",
}
# Systems that Aldaba replaces specify these to the letter, or their JSON APIs answer with them.
FIXED_SPANISH = {
    "Reiniciar contraseña",
    "Si el correo existe en nuestro sistema, recibirás instrucciones para recuperar tu contraseña",
    "Por favor ingrese su correo electrónico",
    "Por favor ingrese un correo electrónico válido",
    "Por favor ingrese su contraseña",
    "Cuenta bloqueada. Contacte al administrador",
    "Cuenta desactivada. Contacte al administrador",
    "Cuenta no confirmada. Revise su correo electrónico",
    "Error al conectar con el servidor. Intente nuevamente",
    "Ha ocurrido un error. Por favor intente nuevamente",
    "Demasiados intentos. Espere unos minutos e intente nuevamente",
    # These two stand beside the fixed ones, on a login page that takes usernames.
    "Por favor ingrese su usuario",
    "Por favor ingrese su correo electrónico o usuario",
}
# The admin API and the commands answer with these too, so scripts may look for them. Each is named by how it begins.
FIXED_ENGLISH = (
    "%(name)s is an unconfirmed registration",
    "Someone has been erased since",
    "The operators cannot suspend",
    "Student number, Last name",
)


def synonyms_in(texts, glossary):
    """Each text that has a banned word, with the word to use instead."""
    return {
        text: word
        for text in texts
        for word, banned in glossary.items()
        if re.search(rf"\b({banned})\b", re.sub(r"%\(\w+\)s", "", text), re.IGNORECASE)
    }


def test_only_the_fixed_spanish_messages_depart_from_the_glossary():
    found = synonyms_in(catalogue("es").values(), SPANISH)
    assert {text: word for text, word in found.items() if text not in FIXED_SPANISH} == {}
    assert found.keys() == FIXED_SPANISH


def test_only_the_fixed_english_messages_depart_from_the_glossary():
    found = synonyms_in(catalogue("es"), ENGLISH)
    assert {text: word for text, word in found.items() if not text.startswith(FIXED_ENGLISH)} == {}
    assert [start for start in FIXED_ENGLISH if not any(text.startswith(start) for text in found)] == []


@pytest.mark.parametrize(("text", "word"), [("Bórralo", "eliminar"), ("Los alumnos", "estudiante"), ("Elija", "tú")])
def test_a_synonym_is_found(text, word):
    assert synonyms_in([text], SPANISH) == {text: word}
