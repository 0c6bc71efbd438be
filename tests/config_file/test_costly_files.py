"""Small files that would cost much memory or time are refused in one line."""

import tomllib
import tracemalloc

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from idp.admin.config_file.limits import check_shape
from idp.admin.config_file.reading import read_config_file
from idp.errors import Problem

DOTTED = "a." * 20_000 + "a"
START = '[[tenant]]\nslug = "a"\nname = "A"\n'
FILES = {
    "key": (f"{DOTTED} = 1", "line 1: has a dotted key of more than 8 parts"),
    "quoted key": (START + "\"a\" . 'b' .\t" * 5000 + "c = 1", "line 4: has a dotted key"),
    "table": (f"[{DOTTED}]", "has a dotted key"),
    "list of tables": (f"[[{DOTTED}]]", "has a dotted key"),
    "inline key": (f"a = {{ {DOTTED} = 1 }}", "has a dotted key"),
    "after quotes": (f'a = [\'\\\', "\\\\", """"\\""""", \'\'\'#\'\'\'\', {{ {DOTTED} = 1 }}]', "has a dotted key"),
    "many keys": ("".join(f"k{n}.a.a.a.a.a.a.a=1\n" for n in range(7000)), "more than 50,000 different keys"),
    "repeated keys": ("[[a]]\nb.c.d.e.f.g.h.i=1\n" * 10_000, "too many tables"),
    "lists": ("a = " + "[" * 20_000, "nested too deeply"),
    "inline tables": ("a = " + "{a=" * 20_000, "nested too deeply"),
    "number": ("a = 0x" + "f" * 400_000, "a number of more than 200 characters"),
    "fraction": ("a = 1." + "0" * 400_000, "a number of more than 200 characters"),
    "accents": (START + 'user = [{attributes.logo = "' + "\u0301\u0323" * 6000 + '"}]', "logo: is longer than 2,500"),
    "many errors": (START + "user = [" + "{}," * 2000 + "]", "user #5: username: is required; and at least 95 more"),
    "many values": (START + "roles = [" + "1," * 20_001 + "]", "tenant 'a': has more than 20,000 values"),
    "long key twice": (f'["{"k" * 9000}"]\n' * 2, "is not valid TOML"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_costly_file_is_refused_in_one_short_line(tmp_path, name):
    text, message = FILES[name]
    (path := tmp_path / "a.toml").write_text(text, "utf-8")
    with pytest.raises(Problem) as refused:
        read_config_file(path)
    assert message in str(refused.value)
    assert len(str(refused.value)) < 1000
    assert "\n" not in str(refused.value)


def test_dotted_keys_are_refused_before_the_memory_is_spent(tmp_path):
    (path := tmp_path / "a.toml").write_text(FILES["key"][0])
    tracemalloc.start()
    try:
        with pytest.raises(Problem):
            read_config_file(path)
        assert tracemalloc.get_traced_memory()[1] < 100_000_000  # Reading sets 50 MB aside, and does not touch it.
    finally:
        tracemalloc.stop()


PIECES = st.lists(st.sampled_from(['"', "'", "\\", "#", "\n", "a." * 9, "[" * 13, " ", "=", "9" * 201]), max_size=8)


@given(PIECES.map("".join), st.booleans())
def test_text_is_never_taken_for_structure_nor_hides_it(text, multiline):
    written = [tomli_w.dumps({text: [text]}, multiline_strings=multiline), f"# {text.replace(chr(10), '')}\n"]
    written += [f"a = '''{text}'''\n"] * ("'''" not in text) + [f"a = '{text}'\n"] * (not {"'", "\n"} & set(text))
    for document in written:
        tomllib.loads(document)
        if text != "9" * len(text):  # As a key, digits alone are written bare.
            check_shape(document)
        with pytest.raises(ValueError, match=r"dotted key|a number"):
            check_shape(document + "b." * 8 + "b = 1")
