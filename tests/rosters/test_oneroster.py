import pytest

from idp.accounts.roster.files.opening import sheets_of
from idp.accounts.roster.files.sheet import Spoiled
from idp.errors import Problem
from tests.rosters.saving_as import damaged, rows_of, zipped

USERS = """sourcedId,status,enabledUser,role,username,givenName,familyName,middleName,identifier,email,sms,phone,\
agentSourcedIds,password
s1,,true,student,lucia,Lucía,Peña,Elena,0077,lucia@norte.example,+18095550142,+18095550100,"t1,g0,g1,g2,g3",Secreto-1

s2,,TRUE,student,diego,Diego,Mora,,,,,+18095550101,,Secreto-2
t1,,true,teacher,pilar,Pilar,Vidal,,P17,pilar@norte.example,,,g2,
g0,tobedeleted,true,parent,ido,Iván,Peña,,,ivan@correo.example,,,s2,
g1,,true,parent,mudo,Mario,Peña,,,,,,,
g4,,false,parent,vetado,Víctor,Mora,,,victor@correo.example,,,s2,
g3,,true,parent,luis,Luis,Mora,,,luis@correo.example,,,"s1,s2",
g2,,true,guardian,rosa,Rosa,Rojas,,,rosa@correo.example,,,,
"""
CLASSES = """sourcedId,status,title,classCode
c1,,"Lengua, 5A",L5
c2,,Arte,A5
c3,tobedeleted,Coro,C
c4,,Física,F
"""
ENROLMENTS = """sourcedId,status,classSourcedId,userSourcedId,role,beginDate,endDate
e1,,c1,s1,student,,
e2,active,c2,s1,student,2999-01-01,2999-06-30
e3,,c3,s1,student,,
e4,tobedeleted,c4,s1,student,,
e5,,c4,s2,student,2001-01-01,2001-06-30
e6,,c1,t1,teacher,,
e7,,unknown,t1,teacher,,
"""
USERS_12 = "sourcedId,enabledUser,username,email,agentSourcedIds\ns,true,eva,,g\ng,true,ana,ana@correo.example,\n"
ROLES = """sourcedId,status,userSourcedId,roleType,role,endDate
r1,,s,primary,student,
r2,,g,primary,teacher,
r3,,g,secondary,parent,
r4,tobedeleted,g,secondary,aide,
r5,,g,secondary,principal,2001-01-01
"""


def export(folder="", encoding="utf-8", **changed):
    files = {"users": USERS, "classes": CLASSES, "enrollments": ENROLMENTS} | changed
    return zipped({f"{folder}{name}.csv": text.encode(encoding) for name, text in files.items()})


def manifest(**modes):
    return "propertyName,value\n" + "".join(f"file.{name},{mode}\n" for name, mode in modes.items())


def column(data, name):
    header, *rows = rows_of(data)
    return {row.cells[1]: row.cells[header.cells.index(name)] for row in rows}


@pytest.mark.parametrize(("folder", "encoding"), [("", "utf-8"), ("Export 2031/", "utf-8-sig"), ("", "cp1252")])
def test_an_export_is_one_sheet_with_the_row_numbers_of_its_users_and_no_password(folder, encoding):
    (sheet,) = sheets_of(export(folder, encoding), len)
    assert [(row.number, ",".join(row.cells)) for row in sheet.rows][:4] == [
        (1, "external_id,username,email,given_name,middle_name,family_name,roles,groups,guardian_email,phone,state"),
        (
            2,
            "0077,lucia,lucia@norte.example,Lucía,Elena,Peña,student,Lengua 5A|Arte,"
            "rosa@correo.example,+18095550142,active",
        ),
        (4, "s2,diego,,Diego,,Mora,student,,luis@correo.example,+18095550101,active"),
        (5, "P17,pilar,pilar@norte.example,Pilar,,Vidal,teacher,Lengua 5A,,,active"),
    ]


def test_people_who_are_gone_or_switched_off_say_so():
    states = column(export(), "state")
    assert {name: state for name, state in states.items() if state != "active"} == {
        "ido": "deleted",
        "vetado": "suspended",
    }


def test_version_1_2_takes_the_live_roles_from_their_own_file():
    data = export(users=USERS_12, roles=ROLES)
    assert column(data, "roles") == {"eva": "student", "ana": "teacher|parent"}
    assert column(data, "guardian_email") == {"eva": "ana@correo.example", "ana": ""}


@pytest.mark.parametrize(
    ("classes", "names"),
    [
        ("a,Lengua,5A\nb,LENGUA,5B", ["Lengua (5A)", "LENGUA (5B)"]),
        ("a,Inglés,X\nb,Ingles,X", ["Inglés (a)", "Ingles (b)"]),
        ("a,Arte;1,\nb,Arte|1,", ["Arte 1 (a)", "Arte 1 (b)"]),
        (f"a,{'x' * 100}1,A\nb,{'x' * 100}2,B", [f"{'x' * 96} (A)", f"{'x' * 96} (B)"]),
        ("a,Arte (tarde,\nb,Coro (5A),", ["Arte tarde", "Coro (5A)"]),
    ],
    ids=range(5),
)
def test_two_classes_never_share_a_name(classes, names):
    enrolments = "classSourcedId,userSourcedId\na,s1\nb,t1"
    groups = column(export(classes=f"sourcedId,title,classCode\n{classes}", enrollments=enrolments), "groups")
    assert [groups["lucia"], groups["pilar"]] == names


def test_classes_whose_ids_differ_only_in_case_are_still_two():
    enrolments = "classSourcedId,userSourcedId\na,s1\nA,t1"
    groups = column(export(classes="sourcedId,title\na,Arte\nA,Arte", enrollments=enrolments), "groups")
    assert groups["lucia"].casefold() != groups["pilar"].casefold()


@pytest.mark.parametrize("file", ["enrollments", "classes"])
def test_a_delta_gives_nobody_a_partial_list_of_classes(file):
    groups = column(export(manifest=manifest(**{file: "delta"})), "groups")
    assert [name for name, cell in groups.items() if cell] == ["lucia", "diego", "pilar"]
    assert all(isinstance(cell, Spoiled) and "delta" in cell.cause for cell in groups.values() if cell)


def test_a_delta_of_roles_is_trusted_only_for_a_pupil():
    roles = column(export(users=USERS_12, roles=ROLES, manifest=manifest(roles="delta")), "roles")
    assert (roles["eva"], type(roles["ana"])) == ("student", Spoiled)


def test_in_a_delta_a_later_guardian_does_not_replace_one_who_is_left_out():
    def guardians(users):
        found = column(export(users=users, manifest=manifest(users="delta")), "guardian_email")
        return found["lucia"], found["diego"]

    assert guardians(USERS) == ("rosa@correo.example", "")
    assert guardians(USERS[: USERS.index("g2,,true")]) == ("", "")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (export(users="Usuario,Nombre\neva,Eva"), "users.csv lacks OneRoster's column sourcedId"),
        (export(enrollments="userSourcedId\ns1"), "enrollments.csv lacks OneRoster's column classSourcedId"),
        (export(users=USERS.replace("Diego,Mora", "Diego,Mora, Jr.")), "row 4 of users.csv has too many cells"),
        (export(users=USERS.replace("\nt1,", "\ns1,")), "row 5 of users.csv has another person's sourcedId"),
        (export(classes=CLASSES + 'c5,,"Arte'), "classes.csv: Row 6 opens a quotation mark"),
        (zipped({"norte/users.csv": USERS, "sur/users.csv": USERS}), "several OneRoster exports"),
    ],
    ids=range(6),
)
def test_an_export_that_could_be_misread_is_refused(data, cause):
    with pytest.raises(Problem, match=cause):
        rows_of(data)


@pytest.mark.parametrize(
    ("limit", "cause"), [("workbook.MAX_UNPACKED_BYTES", "200 MB"), ("oneroster.MAX_LINKS", "200,000 rows")]
)
def test_the_limits_hold(monkeypatch, limit, cause):
    monkeypatch.setattr(f"idp.accounts.roster.files.{limit}", 5)
    with pytest.raises(Problem, match=cause):
        rows_of(export())


def test_a_damaged_export_is_read_or_refused():
    refused = 0
    for seed in range(100):
        try:
            rows_of(damaged(export(), seed))
        except Problem:
            refused += 1
    assert 0 < refused < 100
