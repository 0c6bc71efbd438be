"""Reading the table of people."""


def column(page, name):
    rows = [row for body in page.root.all("tbody") for row in body.all("tr")]
    cells = [row.all(class_=f"cell-{name}")[0] for row in rows]
    return [(cell.all("a")[0] if name == "name" else cell).text for cell in cells]


def given_names(page):
    return [name.split()[0] for name in column(page, "name")]


def class_id(school, name):
    tenant = next(row.id for row in school.site.rows("tenants") if row.slug == school.slug)
    return next(row.id for row in school.site.rows("labels") if (row.tenant_id, row.name) == (tenant, name))
