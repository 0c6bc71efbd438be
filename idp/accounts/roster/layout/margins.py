"""The rows around a table's people: totals, page numbers and signatures."""

import re
from collections.abc import Sequence

from idp.accounts.names import folded
from idp.accounts.roster.layout.whole_names import HONORIFIC

_TOTAL = re.compile(r"\W*((sub|gran|grand) ?)?total(es|s)?\b")
# Each of these is somebody's surname or username too, so it counts only with a figure or a colon, or alone.
_FOOTER = re.compile(
    r"\W*(cantidad|resumen|promedio|suma|recuento|count|hombres|mujeres|varones|hembras|masculinos?|femeninos?|ninos"
    r"|ninas|boys|girls|presentes|ausentes|matriculados|retirados|fin( del? \w+)?|end( of \w+)?|pagina|page"
    r"|pag|generado|generated|impreso|printed|emitido|fuente|source|notas?|observaci(on|ones)|fecha|leyenda)\b"
)
_COUNT = re.compile(
    r"[a-z][a-z .]{0,40}[:=] ?\d{1,5}|\d{1,6} (alumn[oa]s|estudiantes|registros|students|records|rows)\b.*"
)
_SIGNATURE = re.compile(
    r"[_.\-–— ]{6,}$|\W*(firmas?|firmado|fdo|sello|signature|signed|atentamente|vo\.? ?bo|v\.? ?o\.? ?b|visto bueno"
    r"|(elaborado|revisado|aprobado|recibido|prepared|approved) (por|by)|elaboro|reviso|nombre y firma)\b"
)
_POST = re.compile(
    r"((el|la) )?((sub|vice)?(director|rector)|secretari[oa]|coordinador|profesor|docente|maestr[oa]|tutor|principal"
    r"|jef[ea]|headteacher|teacher)(a|/a| ?\(a\))?"
    r"( ?:.*| del? .*| (general|guia|jefe|titular|encargad[oa]|responsable|academic[oa]|ejecutiv[oa]))?\.?$"
)


def says_total(text: str) -> bool:
    return bool(_TOTAL.match(folded(text[:100])))


def is_a_total(filled: Sequence[str]) -> bool:
    """Of a row that has no id, username or address which could be a person's."""
    texts = [folded(text[:100]) for text in filled]
    is_footer = _FOOTER.match(texts[0]) and (re.search(r"[\d:]", " ".join(texts)) or _FOOTER.fullmatch(" ".join(texts)))
    return bool(is_footer) or any(_COUNT.fullmatch(text) or _TOTAL.match(text) for text in texts)


def is_a_signature(filled: Sequence[str], *, is_sparse: bool, after_a_gap: bool) -> bool:
    """ "Docente" alone is a role, and "Lic. Ana Mora" may be on a list of staff."""
    texts = [folded(text[:100]) for text in filled]
    if all(map(_POST.match, texts)) or all(map(_SIGNATURE.match, texts)):
        return True
    if _SIGNATURE.match(texts[0]) and re.search("[a-z]", texts[0]):
        return True
    return after_a_gap and is_sparse and any(_POST.match(text) or HONORIFIC.match(text) for text in texts)
