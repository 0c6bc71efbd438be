"""The names of classes: telling one, joining a grade to its section, and finding one in a title."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from idp.accounts.names import folded

_SPELT = "primer segund tercer cuart quint sext séptim octav noven décim undécim duodécim"
ORDINALS = {folded(stem): stem for stem in _SPELT.split()}  # Without their last vowel.
_NUMBER_OF = {stem: str(number) for number, stem in enumerate(ORDINALS, 1)}
SUFFIX = r"(?:\.?[º°ª]|ero|era|er|ro|do|to|mo|vo|no|th|st|nd|rd|o(?![a-z]))"
_GRADE = (
    rf"(?:\d{{1,2}}(?!\d) ?{SUFFIX}?\.?|(?:{'|'.join([*ORDINALS, *ORDINALS.values()])})[oa]?"
    r"|(?:pre[- ]?)?(?:k[ií]nder|jard[ií]n)|pre-?(?:escolar|primario)|transici[oó]n|p[aá]rvulos|P?K\d?)"
)
_LEVEL = (
    r"(?:[ -]*(?:de )?(?:grado|a[nñ]os?|curso|grade|b[aá]sic[oa]|medi[oa]|prim(?:aria)?|sec(?:undaria)?|infantil"
    r"|e\.?s\.?o\.?|e\.?p\.?|bach(?:illerato)?\.?|egb|bgu|semestre)(?![a-z]{2}))*"
)
_SECTION = r"[ ,/_–-]*(?:(?:secci[oó]n|grupo|paralelo) )?[\"“'«]?(?:(?-i:[A-Z])|(?<! )[a-h])[\"”'»]?"
_LABEL = r"(?:(?:curso|grado|grupo|clase|grade|year|class) )?"
_WHOLE = re.compile(rf"{_GRADE}{_LEVEL}{_SECTION}|\d{{1,2}}{SUFFIX}? ?[-.°º] ?\d{{1,2}}|\d{{3}}|1[01]\d\d", re.I)
_ANY = re.compile(rf"{_LABEL}{_GRADE}{_LEVEL}(?:{_SECTION})?", re.I)
_IN_A_LINE = re.compile(rf"(?<![\w/.-]){_GRADE}{_LEVEL}(?![ ,]*[YO]\b){_SECTION}(?![\w.]| \d\d?\b)", re.I)
_LABELLED = re.compile(
    r"\b(?:(?P<grade>grado|grade|a[nñ]o|year|curso|course)|grupo|group|clase|class|secci[oó]n|section|paralelo|unidad"
    r"|divisi[oó]n|homeroom) ?(?::\s*|\t)(?P<value>[^\t:]{1,40}?)(?=\t|$| [-–|] |,? \w+ ?:)",
    re.I,
)
_OF_A_LIST = re.compile(r"\b(list|nomina|relacion|alumn|estudiant|student|roster|asistencia|registro|curso|grupo|cla)")
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)|^\d\d ?[-/] ?\d\d$")


@dataclass(frozen=True)
class TitleClass:
    grade: str = ""
    section: str = ""  # Or the whole class.

    def __bool__(self) -> bool:
        return bool(self.grade or self.section)


def is_whole_class(text: str) -> bool:
    """5A, 1º ESO B or 601, and not 5 or "1º de E.S.O."."""
    return bool(_WHOLE.fullmatch(text[:60])) and not folded(text).replace(".", "").endswith("eso")


def is_grade(text: str) -> bool:
    return bool(_ANY.fullmatch(text[:60]))


def is_class(text: str) -> bool:
    """Enough to take it for one with no heading to say so."""
    return is_whole_class(text) or (is_grade(text) and not text.isdigit() and folded(text).rstrip("oa") not in ORDINALS)


def is_section(text: str) -> bool:
    return bool(re.fullmatch(r"[\"“'«]?[a-z][\"”'»]?|unic[oa]", folded(text)))


def is_year(text: str) -> bool:
    return bool(_YEAR.search(text)) and not re.search(r"[^\W\d]", text)


def joined(grade: str, section: str) -> str:
    if not (grade and section) or is_whole_class(section) or _key(section).startswith(_key(grade) + " "):
        return section or grade
    return grade if is_whole_class(grade) and _key(grade).endswith(" " + _key(section)) else f"{grade} {section}"


def classes_from(grades: Sequence[str], sections: Sequence[str], title: TitleClass) -> list[str]:
    """The title gives what the row's own cells leave out."""
    if grades and sections:
        return [joined(grade, section) for grade in grades for section in sections]
    whole = joined(title.grade, title.section)
    words = _key(whole).split()
    if is_whole_class(whole) and all(set(_key(part).split()) <= set(words) for part in (*grades, *sections)):
        return [whole]
    if sections:
        return [joined("" if is_whole_class(title.grade) else title.grade, section) for section in sections]
    return [joined(grade, title.section if is_section(title.section) else "") for grade in grades] or [whole]


def class_in_titles(lines: Iterable[Sequence[str]]) -> TitleClass:
    """From "Grado: 5to" and "Sección: A", or from "Lista de 5º A"."""
    texts = ["\t".join(filter(None, line))[:1000] for line in lines]
    found: dict[bool, str] = {}
    for match in (match for text in texts for match in _LABELLED.finditer(text)):
        value = match["value"].strip(" .,;_")
        value = (whole[0] if (whole := _IN_A_LINE.match(value)) else value).strip()
        if value and not _YEAR.search(value):
            found[bool(match["grade"])] = value
    if found:
        return TitleClass(found.get(True, ""), found.get(False, ""))
    # Only where a line speaks of a list: "Calle Mayor 12 B" is the school's address.
    named = {name for text in texts if _OF_A_LIST.search(folded(text)) for name in classes_within(text)}
    named |= {text for text in texts if is_class(text)}
    return TitleClass(named.pop()) if len(named) == 1 else TitleClass()


def classes_within(text: str) -> list[str]:
    return [text] if is_class(text) else _IN_A_LINE.findall(text)


def class_of_sheet(name: str) -> TitleClass:
    name = " ".join(name.replace("_", " ").split())
    found = [name] if is_grade(name) and not name.isdigit() else classes_within(name)
    return TitleClass(found[0]) if len(found) == 1 else class_in_titles([[name]])


@lru_cache(maxsize=4096)
def likeness_key(name: str) -> str:
    """The same for "4 A", "4A" and "4.º A", and for "Docente" and "DOCENTES."."""
    return _key(name).replace(" ", "" if not re.search(r"\d\W+\d", name) else " ").removesuffix("s")


def _key(name: str) -> str:
    text = re.sub(rf"(?<=\d) ?{SUFFIX}(?![a-z]{{2}})", " ", name, flags=re.I)
    words = re.findall(r"[^\W\d_]+|\d+", folded(text))
    return " ".join(_NUMBER_OF.get(word.rstrip("oa"), word).lstrip("0") or "0" for word in words)
