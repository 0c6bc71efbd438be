"""Files in each format, and what the readers make of them.

The files in saved/ hold invented people. Gnumeric wrote excel-95.xls, and LibreOffice Calc 7.4 the others.
"""

import io
import random
import struct
import zipfile
from pathlib import Path

import openpyxl

from idp.accounts.roster.files.opening import sheets_of


def saved(name):
    return (Path(__file__).parent / "saved" / name).read_bytes()


def rows_of(data):
    return [row for sheet in sheets_of(data, len) for row in sheet.rows]


def cells_of(data):
    return [list(row.cells) for row in rows_of(data)]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return file.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def xlsx(rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(file := io.BytesIO())
    return file.getvalue()


def xlsx_of_xml(sheet):
    return zipped(unzipped(saved("filtered.xlsx")) | {"xl/worksheets/sheet1.xml": sheet})


def ods_cell(text, attributes=""):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def ods_row(cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'


def flat_ods(rows, prologue=""):
    prefixes = (
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    return (
        f'<?xml version="1.0"?>{prologue}<office:document {" ".join(prefixes)} '
        'office:mimetype="application/vnd.oasis.opendocument.spreadsheet"><office:body><office:spreadsheet>'
        f'<table:table table:name="Lista">{rows}</table:table></office:spreadsheet></office:body></office:document>'
    ).encode()


def ods(rows, prologue=""):
    return zipped(
        {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": flat_ods(rows, prologue)}
    )


def excel_xml(body, encoding="utf-8"):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    head = f'\n<?xml version="1.0" encoding="{encoding}"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
    return f"{head}{body}</Workbook>".encode(encoding)


def container_of(stream):
    """Office's old container, with a stream of this name and no workbook."""

    def entry(name):
        return name.encode("utf-16-le").ljust(64, b"\0") + bytes([2 * len(name) + 2])

    return saved("list.xls").replace(entry("Workbook"), entry(stream))


def record(kind, data=b""):
    return struct.pack("<HH", kind, len(data)) + data


def bare_xls(rows, encoding, code_page=None):
    """As PHP scripts write it: cells one after another, with no container and no styles."""
    records = [record(0x809, struct.pack("<4H", 0, 0x10, 0, 0))]
    if code_page:
        records.append(record(0x42, struct.pack("<H", code_page)))
    for number, row in enumerate(rows):
        for place, value in enumerate(row):
            at = struct.pack("<3H", number, place, 0)
            if isinstance(value, str):
                text = value.encode(encoding)
                records.append(record(0x204, at + struct.pack("<H", len(text)) + text))
            else:
                records.append(record(0x203, at + struct.pack("<d", value)))
    return b"".join([*records, record(0x0A)])


def damaged(data, seed):
    """With a few bytes changed, a stretch taken out or its end cut off. In a zip, mostly within one entry."""
    chance = random.Random(seed)
    if data.startswith(b"PK") and seed % 4:
        files = unzipped(data)
        name = chance.choice([name for name in files if any(word in name for word in ("sheet1", "content.", ".csv"))])
        return zipped(files | {name: damaged(files[name], seed)})
    spoiled, at = bytearray(data), chance.randrange(len(data))
    match chance.randrange(4):
        case 0:
            del spoiled[at:]
        case 1:
            del spoiled[at : at + chance.randint(1, 40)]
        case _:
            for _ in range(chance.randint(1, 6)):
                spoiled[chance.randrange(len(data))] = chance.choice([0, 255, ord("9"), chance.randrange(256)])
    return bytes(spoiled)
