"""The docs show only pictures that `make pictures` takes, and the guides quote only labels that the pages have."""

import re

import pytest

from idp.i18n import catalogue
from tests.pictures.retake import IMAGES, all_pictures

DOCS = IMAGES.parent
GUIDES = {"en": DOCS / "admin-guide.md", "es": DOCS / "guia-de-administracion.md"}


def pictures_in(page):
    return {page.parent / name for name in re.findall(r"!\[[^]]*\]\(([^)]+)\)", page.read_text("utf-8"))}


def test_the_pictures_that_are_shown_stored_and_retaken_are_the_same():
    shown = {picture for page in (DOCS.parent / "README.md", *DOCS.glob("*.md")) for picture in pictures_in(page)}
    assert shown == all_pictures()
    assert shown == set(IMAGES.rglob("*.png"))


@pytest.mark.parametrize("language", GUIDES)
def test_a_guide_shows_pictures_in_its_own_language(language):
    assert {picture.parent.name for picture in pictures_in(GUIDES[language])} == {language}


@pytest.mark.parametrize("language", GUIDES)
def test_what_a_guide_puts_in_bold_is_a_label(language):
    spanish = catalogue("es")
    labels = set(spanish.values() if language == "es" else spanish)
    assert set(re.findall(r"\*\*([^*]+)\*\*", GUIDES[language].read_text("utf-8"))) - labels == set()
