"""Tables of any purpose: separators, headers, quotation marks, workbooks and paths."""

import zipfile
from fractions import Fraction as F

import openpyxl
import pytest
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.readers.account import Account
from symrel.readers.tables import read_table


def column(path, text=None, sheet=None):
    """The numbers under x, and the notes."""
    if text is not None:
        path.write_text(text, encoding="utf-8")
    account = Account("t")
    table = read_table(path, lambda keys: "x" in keys, account, sheet)
    return table.numbers(table.position("x")), "\n".join(account.close())


@pytest.mark.parametrize(
    ("text", "numbers", "note"),
    [
        ("x;y\n17.520;7,5", ["17520"], '"17.520" is read as 17520'),
        ("x;y\n17,520;7,5", ["17.520"], ""),
        ("x;y\n17.520;7.5", ["17.520"], ""),
        ("x;y\n1/8.760;0,5\n1,5 h;1", ["1/8760", "1.5 h"], "read as 8760"),
        ("x;y\n1.234;a\n1.234.567;b", ["1234", "1234567"], "read as 1234"),
        ("x;y\n1,234E-3;a\n−2;b", ["1.234E-3", "-2"], ""),
        ('x,y\n"1,234.5",a\n"1,234",b\n"12,34,567",c', ["1234.5", "1234", "1234567"], "as 1234"),
        ("x;y\n1 234;a\n1\u202f234,5;b\n1'234.5;c", ["1234", "1234.5", "1234.5"], ""),
        ("x,y\n1.234,10.100.200.123", ["1.234"], ""),
        ('x,y\n"max(1,234)",a', ["max(1,234)"], ""),
        ("x\ty\n1.234\t2", ["1.234"], "read as a decimal"),
        ("# made today\n# x,y\n1,2\n# 3,4\n5,6", ["1", "5"], "behind #: line 4"),
        ("#x,y\n1,2", ["1"], ""),
        ("#,x\n1,2", ["2"], ""),
        ("# x,y\ny,x\n1,2", ["2"], ""),
        ("# y x\n1.0e+00  2.5e+00\n3 4", ["2.5e+00", "4"], ""),
        ('# a, "b\nx,y\n1,2', ["1"], ""),
        ("X\ny,x\n1,2", ["2"], "above the header: line 1"),
        ('x,y\n1,"two\nlines"\n2,5" pipe', ["1", "2"], ""),
        ("a,x\n,-\n1,3", ["3"], "line 2 is read as the units"),
        ("a,b,X [h]\n1,2,3", ["3"], ""),
        ("a,b,x\n[-],[-],[h]\n1,2,3", ["3"], "line 2 is read as the units"),
    ],
)
def test_what_is_read(tmp_path, text, numbers, note):
    found, notes = column(tmp_path / "t.csv", text)
    assert found == numbers and note in notes and bool(note) == bool(notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;y\n17.520;8", '"17.520" could be a decimal or thousands. Write 17520 or 17.5200'),
        ("x;y\n1,234;8", "could be"),
        ("x;y;z\n1.234;1,5;2.5", "could be"),
        ('x,y\n1.234,"1,2"', "could be"),
        ("x\n950\n1.020", "could be"),
        ('x,y\n1,"a\n2,b\n3,c', "line 2: a quotation mark is not closed"),
        ('x,y\n1,a\n2,"b', "line 3: a quotation mark"),
        ('x,y\n1,"a\n2,"b\n3,c', "line 2: a quotation mark"),
        ('x,y\n1,"a\n2,b"\n3,c', "line 2: a quotation mark"),
        pytest.param('x,y\n1,"a\n' + "2,b\n" * 40_000, "line 2: a quotation mark", id="long"),
        ("x,y\n" + "#N/A,1\n" * 8 + "1,1", "(?s)8 faults.*line 2.*line 6.*and 3 more"),
        ("x,y\n1,2,3\n1,2\n1,2,3", "(?s)line 2: 3 cells.*line 4: 3 cells"),
    ],
)
def test_what_is_refused(tmp_path, text, message):
    with pytest.raises(sr.InputError, match=message):
        column(tmp_path / "t.csv", text)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.integers(0, 10**7), st.integers(0, 4)), min_size=1, max_size=4),
    st.sampled_from([",.", ".,", " ,", " .", "'."]),
)
def test_separators_give_the_number_or_a_refusal(tmp_path_factory, numbers, marks):
    cells = [f"{n / 10**k:,.{k}f}".translate(str.maketrans(",.", marks)) for n, k in numbers]
    text = "x;y\n" + "".join(f"{cell};a\n" for cell in cells)
    try:
        found, _ = column(tmp_path_factory.mktemp("x") / "t.csv", text)
    except sr.InputError:
        assert not any(k in (1, 2, 4) for _, k in numbers)
    else:
        assert list(map(F, found)) == [F(n, 10**k) for n, k in numbers]


def workbook(path, change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    book.save(path)
    return path


def rewritten(path, *changes):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            for old, new in changes:
                data = data.replace(old, new)
            archive.writestr(name, data)
    return path


def test_cells_of_a_workbook(tmp_path):
    def change(sheet):
        sheet["A4"].number_format = "0%"
        sheet.merge_cells("A5:A6")
        sheet.row_dimensions[3].hidden = True

    rows = [["x", "y"], [17.525, "7,5"], [1e-7, 1], [0.955, 1], [3, 1], [None, 1], ["1.250", 1]]
    found, notes = column(workbook(tmp_path / "t.xlsx", change, a=rows))
    assert found == ["17.525", "1e-07", "95.5%", "3", "3", "1250"] and "hidden rows" in notes


def test_formulas_and_errors(tmp_path):
    path = workbook(tmp_path / "t.xlsx", a=[["x"], ["=1+1"], ["#DIV/0!"]])
    with pytest.raises(sr.InputError, match=r"(?s)line 2: .* no saved value.*line 3: .*#DIV/0!"):
        column(path)
    for saved in (b"2", b"0"):
        workbook(path, a=[["x"], ["=1+1"]])
        rewritten(path, *[(x, b"<v>%s</v>" % saved) for x in (b"<v></v>", b"<v/>", b"<v />")])
        if saved == b"2":
            assert column(path)[0] == ["2"]
    with pytest.raises(sr.InputError, match="no saved value"):
        column(path)
    assert column(rewritten(path, (b'fullCalcOnLoad="1"', b"")))[0] == ["0"]


def test_sheets(tmp_path):
    path = workbook(tmp_path / "t.xlsx", about=[["Read me"]], a=[["x"], [1]], empty=[])
    assert column(path) == (["1"], 't: the sheet "about" is not used')
    workbook(path, a=[["x"], [1]], b=[["x"], [2]])
    assert column(path, sheet="B")[0] == ["2"]
    with pytest.raises(sr.InputError, match=r'"a", "b"\. Add the key sheet'):
        column(path)
    with pytest.raises(sr.InputError, match='no sheet "zz"'):
        column(path, sheet="zz")


def test_workbooks_that_are_damaged_or_too_large(tmp_path):
    path = workbook(tmp_path / "t.xlsx", a=[["x"], [1], [2]])
    assert column(rewritten(path, (b'ref="A1:A3"', b'ref="A1:A1"')))[0] == ["1", "2"]
    rewritten(path, (b"<sheetData>", b"<sheetData>" + b" " * 200_000))
    with sr.limits(file_bytes=100_000), pytest.raises(sr.LimitError, match="when unpacked"):
        column(path)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(sr.InputError, match="not a readable"):
        column(path)


def options(folder, text, name='"t.csv"', keys=""):
    if text:
        (folder / "t.csv").write_text(text, encoding="utf-8")
    model = f'time_unit = "hour"\n[allocation]\nfile = {name}\nlimits = {{ cost = 1 }}\n{keys}'
    (folder / "m.toml").write_text(model)
    return sr.load(folder / "m.toml")


def test_units_in_the_header_of_options(tmp_path):
    model = options(tmp_path, "Stage,Reliability (%),Cost (EUR),Maker\na,90,1,X\nb,80%,0,Y")
    assert [x.options[0].reliability for x in model.stages] == [F(9, 10), F(4, 5)]
    assert 't.csv: the column "Maker" is not used' in model.notes
    plain = options(tmp_path, "stage,mttf,cost\na,17520,1", keys="time = 9")
    assert options(tmp_path, "stage,MTTF [years],cost\na,2,1", keys="time = 9") == plain
    assert options(tmp_path, "stage,MTBF (years),cost\na,2,1", keys="time = 9") == plain
    rate = options(tmp_path, "stage,FailureRate (1/yr),cost\na,0.5,1", keys="time = 9")
    assert sr.allocate(rate).reliability == sr.allocate(plain).reliability


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stage,mttf (km),cost\na,2,1", "unit of the column .* is not understood"),
        ("stage,reliability,cost\na,2,1\na,0.5,\n,0.5,1", "(?s)3 faults.*line 2.*line 3.*line 4"),
        ("stage,reliability,cost\nPump,0.5,1\npump,0.6,1", "differ only in letter case"),
        ("stage,failure rate,failurerate,cost\na,1,2,1", "mean the same"),
        ("stage,MTBF,MTTR,cost\na,9,2,1", "may or may not include the repair"),
    ],
)
def test_bad_options(tmp_path, text, message):
    with pytest.raises(sr.InputError, match=message):
        options(tmp_path, text)


@pytest.mark.parametrize(
    "name", [r"'data\new.xlsx'", r'"data\\new.xlsx"', r'"data\new.xlsx"', r'".\data\new.xlsx"']
)
def test_paths_with_backslashes(tmp_path, name):
    (tmp_path / "data").mkdir()
    rows = [["stage", "reliability", "cost"], ["a", 0.9, 1]]
    workbook(tmp_path / "data/new.xlsx", old=rows[:1], new=rows)
    model = options(tmp_path, None, name, 'sheet = "new"')
    assert model.stages[0].options[0].reliability == F(9, 10)
