import struct
import zipfile
from datetime import date, time

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from idp.accounts.roster.files.opening import sheets_of
from idp.accounts.roster.files.sheet import MAX_COLUMNS, Spoiled, lost_digits
from idp.errors import Problem
from tests.rosters.saving_as import (
    bare_xls,
    cells_of,
    container_of,
    damaged,
    excel_xml,
    flat_ods,
    ods,
    ods_cell,
    ods_row,
    rows_of,
    saved,
    unzipped,
    xlsx,
    xlsx_of_xml,
    zipped,
)

WORKBOOKS = ["xlsx", "xls", "ods"]
EXCEL_XML = """<Styles><Style ss:ID="id"><NumberFormat ss:Format="000000"/></Style></Styles>
<Worksheet ss:Name="5A"><Table><Column ss:StyleID="id"/>
<Row><Cell ss:MergeAcross="1"><Data ss:Type="String">Alumno</Data></Cell>
 <Cell ss:MergeDown="2"><Data ss:Type="String">5º A</Data></Cell></Row>
<Row ss:Index="3" ss:Hidden="1"><Cell><Data ss:Type="Number">77</Data></Cell>
 <Cell><ss:Data ss:Type="String"><B>Pe</B>ña</ss:Data><Comment><ss:Data>Llamar</ss:Data></Comment></Cell>
 <Cell ss:Index="4"><Data ss:Type="DateTime">2020-01-05T00:00:00.000</Data></Cell>
 <Cell><Data ss:Type="Number">0042</Data></Cell></Row></Table></Worksheet>
<Worksheet ss:Name="Bajas"><Table><Row><Cell><Data ss:Type="String">x</Data></Cell></Row></Table>
<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions></Worksheet>"""


def shown(cells):
    return [f"<{cell.shown}>" if isinstance(cell, Spoiled) else cell for cell in cells]


def summary(rows):
    return [(row.number, shown(row.cells), row.hidden, row.spans) for row in rows]


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_workbook_reads_the_same_in_every_format(kind):
    sheet, hidden = sheets_of(saved(f"list.{kind}"), len)
    rows = list(sheet.rows)
    assert summary(rows) == [
        (1, ["Colegio del Norte", "", "", "", "", ""], False, {0: 5}),
        (3, ["Matrícula", "Alumno", "", "Curso", "Nacimiento", "Becado"], False, {1: 2}),
        (4, ["000077", "Lucía", "Peña  Núñez", "5A", "<2020-01-05>", "<true>"], False, None),
        (5, ["2026002", "Diego", "Mora\nSanz", "5A", "", "<false>"], False, None),
        (6, ["<>", "Zoë", "Şahin", "5A", "<>", "4.5"], False, None),
        (7, ["0042", "Oculto", "Gil", "6B"], True, None),
        (8, ["5", "Plegado", "Gil", "6B", "6B", "6B"], False, None),
    ]
    assert (rows[4].cells[0].cause, rows[4].cells[4].cause) == (lost_digits(), "holds the error #DIV/0!")
    assert (sheet.name, sheet.is_only, sheet.hidden, sheet.is_text) == ("5º A", True, False, False)
    assert (hidden.name, hidden.hidden, list(hidden.rows)) == ("Bajas", True, [])


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_filter_hides_a_row_even_inside_an_outline(kind):
    assert [row.cells[0] for row in rows_of(saved(f"filtered.{kind}")) if row.hidden] == ["leo"]


@pytest.mark.parametrize(
    ("hidden", "is_filtered", "left_out"), [((2, 3), False, []), ((3,), False, [3]), ((2, 3), True, [2, 3])]
)
def test_a_group_is_folded_only_if_it_is_hidden_whole_and_no_filter_is_on(hidden, is_filtered, left_out):
    def change(sheet):
        sheet.row_dimensions.group(2, 3)
        for number in hidden:
            sheet.row_dimensions[number].hidden = True
        if is_filtered:
            sheet.auto_filter.ref = "A1:A4"
            sheet.auto_filter.add_filter_column(0, ["d"])

    assert [row.number for row in rows_of(xlsx(map(list, "abcd"), change)) if row.hidden] == left_out


def test_with_two_visible_sheets_neither_is_the_only_one():
    data = xlsx([["a"]], lambda sheet: sheet.parent.create_sheet("6B"))
    assert [sheet.is_only for sheet in sheets_of(data, len)] == [False, False]


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (112345678, r"000\-0000000\-0", "00112345678"),
        (77, "00000;-00000", "00077"),
        (0, "000", "000"),
        (1234567, "#,##0.00", "1234567"),
        (999_999_999_999_999, "0.00E+00", "999999999999999"),
        (5, '0" days"', "5"),
        (43835, "[$-C0A]d-mmm", "<2020-01-05>"),
        (10**12, "dd/mm/yyyy", "<>"),
        (time(8, 30), "h:mm", "<>"),
    ],
)
def test_a_number_becomes_what_was_typed(value, number_format, text):
    data = xlsx([[value]], lambda sheet: setattr(sheet["A1"], "number_format", number_format))
    assert shown(cells_of(data)[0]) == [text]


def test_a_date_counts_from_its_workbooks_own_epoch():
    data = xlsx([[date(2020, 1, 5)]], lambda sheet: setattr(sheet.parent, "epoch", MAC_EPOCH))
    assert shown(cells_of(data)[0]) == ["<2020-01-05>"]


def test_xlsx_may_have_prefixes_inline_text_and_no_references():
    text = "<x:r><x:t>Pe</x:t></x:r><x:r><x:t>ña_x000D_</x:t></x:r><x:rPh><x:t>hint</x:t></x:rPh>"
    row = f'<x:row><x:c/><x:c t="inlineStr"><x:is>{text}</x:is></x:c><x:c><x:v>7.0</x:v></x:c></x:row>'
    data = xlsx_of_xml(f'<x:worksheet xmlns:x="x"><x:sheetData><x:row/>{row}</x:sheetData></x:worksheet>')
    assert summary(rows_of(data)) == [(2, ["", "Peña\r", "7"], False, None)]


def test_a_far_cell_and_a_merge_of_the_whole_sheet_stay_within_the_column_limit():
    rows = '<row r="1"><c r="A1"><v>1</v></c><c r="XFD1"><v>2</v></c></row><row r="1048576"><c><v>3</v></c></row>'
    data = xlsx_of_xml(f'<worksheet>{rows}<mergeCell ref="B1:XFD1048576"/></worksheet>')
    assert [(row.number, len(row.cells)) for row in rows_of(data)] == [(1, MAX_COLUMNS), (1048576, MAX_COLUMNS)]


def test_excel_95_is_read_in_its_code_page():
    assert cells_of(saved("excel-95.xls"))[2][:3] == ["000077", "Lucía", "Peña  Núñez"]


@pytest.mark.parametrize(
    ("name", "encoding", "code_page"),
    [
        ("Peña D’Ávila", "cp1252", None),
        ("Peña Núñez", "utf-8", None),
        ("Peña Núñez", "cp850", None),
        ("Peña Núñez", "mac_roman", 10000),
        ("Иванова", "cp1251", 1251),
    ],
)
def test_a_bare_xls_is_read_whether_or_not_it_names_its_code_page(name, encoding, code_page):
    assert cells_of(bare_xls([[2026001, name]], encoding, code_page)) == [["2026001", name]]


def test_a_loop_of_sectors_in_an_xls_is_refused():
    data = bytearray(saved("filtered.xls"))
    (table,) = struct.unpack_from("<i", data, 60)
    struct.pack_into("<i", data, 512 * (table + 1) + 4, 0)
    with pytest.raises(Problem, match="not a readable") as refused:
        rows_of(bytes(data))
    assert "loop" in str(refused.value.__context__)


@pytest.mark.parametrize("save", [ods, flat_ods])
def test_ods_repeats_are_counted_and_only_filled_ones_are_kept(save):
    nothing = ods_row('<table:table-cell table:number-columns-repeated="16384"/>', 1_000_000)
    wide = ods_cell('a<text:s text:c="2"/>b', 'table:number-columns-repeated="999999999"')
    rows = rows_of(save(nothing + ods_row(wide, 2) + nothing))
    assert [(row.number, row.cells) for row in rows] == [(n, ["a  b"] * MAX_COLUMNS) for n in (1_000_001, 1_000_002)]


def test_ods_leaves_out_covered_cells_and_drawings():
    covered = "<table:covered-table-cell><text:p>old</text:p></table:covered-table-cell>"
    drawing = "<table:table-cell><draw:frame><text:p>logo</text:p></draw:frame></table:table-cell>"
    boolean = ods_cell("VERDADERO", 'office:value-type="boolean" office:boolean-value="true"')
    cells = ods_cell("a", 'table:number-columns-spanned="2"') + covered + drawing + boolean
    assert summary(rows_of(ods(ods_row(cells)))) == [(1, ["a", "", "", "<true>"], False, {0: 1})]


def test_an_ods_error_is_spoiled_even_if_it_is_saved_as_text():
    assert shown(cells_of(ods(ods_row(ods_cell("#DIV/0!", 'table:formula="of:=1/0"'))))[0]) == ["<>"]


@pytest.mark.parametrize("encoding", ["utf-8", "ISO-8859-1", "utf-16"])
def test_excel_2003_xml_is_read(encoding):
    sheet, hidden = sheets_of(excel_xml(EXCEL_XML, encoding), len)
    assert summary(sheet.rows) == [
        (1, ["Alumno", "", "5º A"], False, {0: 1}),
        (3, ["000077", "Peña", "5º A", "<2020-01-05>", "0042"], True, None),
    ]
    assert (sheet.name, sheet.is_only, hidden.hidden, list(hidden.rows)) == ("5A", True, True, [])


def test_a_web_page_from_libreoffice_reads_like_its_workbook():
    page, book = summary(rows_of(saved("list.html"))), summary(rows_of(saved("list.xlsx")))
    assert [page[0], page[1], page[4]] == [book[0], book[1], book[4]]
    assert page[2][1][:4] == ["000077", "Lucía", "Peña Núñez", "5A"]


@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [
        ("", "utf-8-sig", "Peña"),
        ("", "utf-16", "Peña"),
        ("", "cp1252", "Peña"),
        ("utf-8", "cp1252", "Peña"),
        ("iso-8859-1", "utf-8", "Peña"),
        ("iso-8859-1", "cp1252", "D’Ávila"),
        ("windows-1250", "cp1250", "Łukasz"),
        ("unicode_escape", "cp1252", r"Peña\x41"),
    ],
)
def test_a_web_page_is_read_whatever_encoding_it_declares(declared, encoding, name):
    assert cells_of(f'<meta charset="{declared}"><table><tr><td>{name}'.encode(encoding)) == [[name]]


LIST = "<table><tr><td>a<td>b<tr><td>c<td>d</table>"
READ = [["a", "b"], ["c", "d"]]


@pytest.mark.parametrize(
    ("page", "cells"),
    [
        ("<TABLE><TH>Pe&ntilde;a&nbsp;<td>N&#250;<b>ñez</b><br>\n Gil", [["Peña", "Núñez\nGil"]]),
        (f"<title>t</title><style>p{{}}</style><script>'<td>x'</script><![if x]><![odd]>{LIST}", READ),
        (f"<h1>Norte</h1><p>Curso: <b>5A</b>{LIST}<p>Impreso hoy", [["Norte"], ["Curso: 5A"], *READ]),
        (f"{LIST}<table><caption>6B</caption><tr><td>e<td>f</table>", [*READ, ["6B"], ["e", "f"]]),
        (f"<table><tr><td>Menú<td><h2>5A</h2>{LIST}</table>", [["Menú"], ["5A"], *READ]),
        (f"<table><tr><td><table><tr><td>{LIST}</table></table>", READ),
        ("<table><tr><td>a<td><table><tr><td>b</table><tr><td>c<td>d</table>", READ),
        (f"<table><tr><td>w<td>x<tr><td>y<td>z<td>{LIST}</table>", [["w", "x"], ["y", "z", "a b\nc d"]]),
        ("<table><tr><td rowspan=0>a<td>b<tr><td>c</table>" + LIST, [["a", "b"], ["a", "c"], *READ]),
        ("<table><thead><tr><th rowspan=2>a<th>b<tbody><tr><td>c<td>d", READ),
        ("<table><tr><td colspan=999999999 rowspan=999999999>a<td>b", [["a", *[""] * (MAX_COLUMNS - 1)]]),
        ('<table><tr><td x:num="402123456789">4,02E+11<td x:num="77">0077', [["402123456789", "0077"]]),
        ("<table><tr><td>Quispe Ro<span style='display:none'>jas</span>", [["Quispe Rojas"]]),
        (f"Notice: undefined index\n{LIST}", [["Notice: undefined index"], *READ]),
    ],
    ids=range(14),
)
def test_a_web_page_gives_the_rows_that_a_person_sees(page, cells):
    assert cells_of(page.encode()) == cells


def test_a_web_page_hides_rows_by_style_or_class_but_not_for_print_or_in_an_outline():
    style = "<style>@media print { p {color: red} .c {display: none} } .b {display: none}</style>"
    rows = ("style='DISPLAY: none'", "class='x b'", "class=c", "hidden", "style='display:none;mso-outline-level:1'")
    page = style + "<table>" + "".join(f"<tr {row}><td>x" for row in rows)
    assert [row.hidden for row in rows_of(page.encode())] == [True, True, False, True, False]


@pytest.mark.parametrize("text", ["<Usuario>,Nota\neva,x\n", "Usuario,Nota\neva,<p>Hola</p><table>\n", "BMW,Nota\na,b"])
def test_text_that_looks_a_little_like_another_format_is_still_text(text):
    assert cells_of(text.encode()) == [line.split(",") for line in text.splitlines()]


ENTITY = '<!DOCTYPE d [<!ENTITY e "x">]>'
REFUSED = {
    "pdf": (b"%PDF-1.7\n", "is a PDF"),
    "png": (b"\x89PNG\r\n\x1a\n", "is a picture"),
    "jpeg": (b"\xff\xd8\xff\xe0", "is a picture"),
    "rar": (b"Rar!\x1a\x07\x00", "compressed folder"),
    "docx": (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "text document"),
    "doc": (container_of("WordDocument"), "text document"),
    "locked-xlsx": (container_of("EncryptedPackage"), "protected by a password"),
    "odt": (zipped({"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": ""}), "text document"),
    "xlsb": (zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""}), "this kind of workbook"),
    **{f"locked-{kind}": (saved(f"locked.{kind}"), "protected by a password") for kind in ("xls", "ods")},
    "zip": (zipped({"fotos/eva.jpg": ""}), "no OneRoster users.csv"),
    "bzip2": (zipped(unzipped(saved("list.ods")), zipfile.ZIP_BZIP2), "unusual way"),
    "xml": (b'<?xml version="1.0"?><alumnos/>', "not a spreadsheet"),
    "frameset": (b'<html><meta content=Excel.Sheet><frameset><frame src="a/sheet001.htm">', "another folder"),
    "login-page": (b"<!DOCTYPE html><p>Su sesion ha caducado", "no table"),
    "open-comment": (f"{LIST}<!-- {LIST * 9}".encode(), "not a readable"),
    "nested-tables": (b"<table><td>" * 60, "not a readable"),
    "ods-entity": (ods(ods_row(ods_cell("&e;")), ENTITY), "not a readable"),
    "xlsx-entity": (xlsx_of_xml(f'{ENTITY}<w><row><c t="str"><v>&e;</v></c></row></w>'), "not a readable"),
    "deep-xml": (xlsx_of_xml("<a>" * 400_000 + "</a>" * 400_000), "not a readable"),
    "endless-tag": (xlsx_of_xml(f'<w a="{"x" * 6_000_000}"/>'), "not a readable"),
    "repeated-rows": (ods(ods_row(ods_cell("a"), 1_000_000)), "more than 200,000 rows"),
    "repeated-cells": (ods(ods_row(ods_cell("a" * 99, 'table:number-columns-repeated="99"'), 99_999)), "200 MB"),
    "sheets": (excel_xml("<Worksheet/>" * 2001), "2,000 sheets"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_a_file_that_holds_no_readable_list_says_why(kind):
    data, cause = REFUSED[kind]
    with pytest.raises(Problem, match=rf"{cause}.*\.$"):
        rows_of(data)


SAMPLES = {
    **{kind: saved(f"list.{kind}") for kind in [*WORKBOOKS, "html"]},
    "excel-95": saved("excel-95.xls"),
    "excel-xml": excel_xml(EXCEL_XML),
    "bare-xls": bare_xls([[1, "Peña"], [2, "Gil"]], "cp1252"),
    "flat-ods": flat_ods(ods_row(ods_cell("Peña"), 2)),
}


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize(
    ("limits", "cause"), [({"MAX_UNPACKED_BYTES": 20}, "200 MB"), ({"MAX_ROWS": 1, "SPARE_ROWS": 0}, "200,000 rows")]
)
def test_the_limits_hold_in_every_format(monkeypatch, kind, limits, cause):
    for name, value in limits.items():
        monkeypatch.setattr(f"idp.accounts.roster.files.workbook.{name}", value)
    with pytest.raises(Problem, match=cause):
        rows_of(SAMPLES[kind])


def test_a_long_cell_merged_down_counts_once_for_each_row(monkeypatch):
    monkeypatch.setattr("idp.accounts.roster.files.workbook.MAX_UNPACKED_BYTES", 100_000)
    with pytest.raises(Problem, match="200 MB"):
        rows_of(f"<table><tr><td rowspan=0>{'a' * 9000}{'<tr><td>b' * 20}".encode())


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file_is_read_or_refused_in_silence(kind, capfd):
    refused = 0
    for seed in range(60):
        try:
            rows_of(damaged(SAMPLES[kind], seed))
        except Problem:
            refused += 1
    assert (refused > 0, *capfd.readouterr()) == (True, "", "")
