"""An empty list, for an office that has none to start from."""

import io

from idp.admin.spreadsheets import csv_lines
from idp.i18n import _
from idp.tenancy.tenant import Tenant

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def template_headings(tenant: Tenant) -> list[str]:
    usual = _("Student number, Last name, First name, Role, Class, E-mail, Guardian's e-mail, Mobile, Username")
    return [*usual.split(", "), *tenant.attribute_names]


def template_as_csv(tenant: Tenant) -> bytes:
    return "".join(csv_lines(template_headings(tenant), [])).encode()


def template_as_xlsx(tenant: Tenant) -> bytes:
    import openpyxl
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    sheet.append(template_headings(tenant))
    sheet.freeze_panes = "A2"
    for cell in sheet[1]:
        cell.font = Font(bold=True)
        column = sheet.column_dimensions[get_column_letter(cell.column or 1)]
        column.width, column.number_format = 24, "@"  # As text, so that Excel keeps zeros and makes no dates.
    book.save(file := io.BytesIO())
    return file.getvalue()
