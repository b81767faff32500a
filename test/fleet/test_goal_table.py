"""Goals from a spreadsheet."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.fleet import load_fleet
from lex_collision_avoidance.fleet.goal_table import load_goals
from support.fleets import fleet_text

GOALS = ((1.5, -2.0, 0.0), (3.0, 0.25, 0.0))


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "goals.csv").write_bytes(text.encode(encoding))
    return load_goals(tmp_path / "goals.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n3,0.25",
        "x,y\r\n1.5,-2\r\n3,0.25\r\n",
        "Ziele für Halle 3,\n,\nX (m), Y (m)\n1.5, -2\n\n,\n3, 0.25\n\n",
        "Ziele für heute\n1.5,-2\n3,0.25",
        "x;y\n1,5;-2\n3;0,25",
        "1,5;-2\n3;0,25",
        "sep=;\n1.5;-2\n3;2.5E-01",
        "x\ty\n1,5\t-2\n3\t0,25",
        '"x","y"\n"1,5","-2"\n"3","0,25"',
        "name,y,x,note\ndock 1,-2,1.5,left\ndock 2,0.25,3,",
        "Hall 3, x and y\n\nx in m,y/m\n1.5,-2\n# by the door\n3,0.25",
        "# y,x\n-2,1.5\n0.25,3",
        "# aisles 1, 2, 3\nx,y\n1.5,-2\n# 7,7\n3,0.25",
        "Goals for aisles 1, 2, 3\nGoals: name, x, y\nx;y\n1,5;-2\n3;0,25\n# checked 2026-12-19",
        "# aisles 1, 2, 3\n1.5\t-2\n3\t0.25\n# end of hall 3",
    ],
    ids=range(15),
)
def test_each_way_to_save_a_table_gives_the_same_goals(tmp_path, text, encoding):
    assert load(tmp_path, text, encoding) == (GOALS, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "goals.csv:1: there are no goals"),
        ("1,2\n" * 20_001, "from 1 to 20000 goals"),
        ("1,2\n" * 400_000, "limit of 20000 goals"),
        ("x,y\n", "goals.csv:1: list from 1"),
        ("x,y\n1,5,2,5", "goals.csv:2: 4 values, but the table has 2 columns"),
        ("1,5,2,5", "goals.csv:1: expected x, y and perhaps z"),
        ("1,2\n3,4,5", "goals.csv:2: 3 values"),
        ("1,2,3\n4,5", "goals.csv:2: z: expected a number"),
        ("x,y\n1,2\n3,\n", "goals.csv:3: y: expected a number"),
        ("x,y\n1,2\nnan,4", "goals.csv:3: x: expected a number"),
        ("x,y\n1,2\ntotal,2", "goals.csv:3: x: expected a number"),
        ("x,y\n1,2\n#N/A,#N/A", "goals.csv:3: x: expected a number"),
        ("#REF!,#REF!\n#N/A,#N/A\n1,2", "goals.csv:1"),
        ("x;y\n1.234;2,5", "goals.csv:2: x: '1.234' is ambiguous"),
        ('x,y\n"1,234",2', "goals.csv:2: x: '1,234' is ambiguous"),
        ("x (mm),y (mm)\n1500,2000", "goals.csv:1: name the columns x, y and perhaps z, in metres"),
        ("x,y,z (mm)\n1,2,3000", "goals.csv:1: .* in metres"),
        ("lat,lon\n47.1,8.5", "goals.csv:1: name the columns"),
        ("x,y,x\n1,2,3", "goals.csv:1: a column is named twice"),
        ('x,y\n"1,2', "not valid CSV"),
        ("x,y\n1.5,2.5\n5.5\t6.5", "goals.csv:1: put commas, semicolons or tabs"),
        ("1.5,2.5\n3.5,4.5\n5;6", "goals.csv:1: put commas, semicolons or tabs"),
        ("dock,1,2\n5;6", "goals.csv:1: put commas, semicolons or tabs"),
        ("1.5 2.5\n3,4\n5,6", "goals.csv:1: put commas, semicolons or tabs"),
        ("name,x,y\n# 1,0,0\ndoor,3,3", "goals.csv:2: a comment or a goal"),
        ("x,y,z cm\n1,2,3", "goals.csv:1: .* in metres"),
        ("x,y,Yaw (deg)\n1,2,90", "goals.csv:1: goals in a file have no 'Yaw"),
        ("# x,y,yaw\n1,2,0.5", "goals.csv:1: goals in a file have no 'yaw'"),
        ("# lat,lon\n47.1,8.5", "goals.csv:1: name the columns"),
        ("# y;x\n1,2", "goals.csv:1: put commas"),
        ("1,2\nx;y\n3;4", "goals.csv:1"),
        ("1.5 2.5\n3 4", "goals.csv:1: put commas"),
    ],
    ids=range(32),
)
def test_a_doubtful_table_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_a_fleet_file_finds_its_goal_table_beside_it(tmp_path):
    load(tmp_path, "x;y\n1,5;-2\n3;0,25")
    (tmp_path / "fleet.yaml").write_text(fleet_text([(0, 0)]).replace("goals: []", "goals: goals.csv"))
    assert load_fleet(tmp_path / "fleet.yaml").goals == GOALS


@settings(
    max_examples=300, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
@given(st.text('xyz01.,;\t\n"-e #\0', max_size=30))
def test_no_table_causes_a_traceback(tmp_path, text):
    try:
        answer = load(tmp_path, text)[0]
    except InputError as error:
        answer = "goals.csv:" in str(error)
    assert answer


@pytest.mark.parametrize(
    "label", ["Total", "TOTAL:", "Grand total", "Total (2 goals)", "Summe", "Average", "合计"]
)
def test_a_row_of_totals_is_never_taken_for_a_goal(tmp_path, label):
    path, rows = tmp_path / "goals.csv", "name,x,y\ndock,1,0\ndoor,0,1\n{},1,1\n"
    path.write_text(rows.format(label), encoding="utf-8")
    with pytest.raises(InputError, match=r"goals\.csv:4: .* looks like a summary"):
        load_goals(path)
    path.write_text(rows.format("summer house"))
    assert load_goals(path)[0][-1] == (1, 1, 0)


def test_a_workbook_is_refused_with_the_way_out(tmp_path):
    (tmp_path / "goals.xlsx").write_bytes(b"PK\3\4")
    with pytest.raises(InputError, match="save the sheet as CSV"):
        load_goals(tmp_path / "goals.xlsx")
