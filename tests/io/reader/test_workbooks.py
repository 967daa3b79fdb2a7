import datetime
import io
import re
import struct
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import pytest
import xlwt

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("error::bayes_ss.FitWarning")

TABLE = [["Title"], [], ["Strength (MPa)", "Stress (MPa)"], [1203.5, 3.25], ["4.25", 5], [7]]
EXPECTED = {"strength": ss.Complete([1203.5, 4.25, 7]), "stress": ss.Complete([3.25, 5])}
DATE = datetime.datetime(2024, 3, 4)
SHEET = "xl/worksheets/sheet1.xml"


def saved(book):
    book.save(buffer := io.BytesIO())
    return io.BytesIO(buffer.getvalue())


def zipped(parts):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return io.BytesIO(buffer.getvalue())


def edited(source, part, change):
    """The workbook with one part changed, or without it if the change gives None."""
    with zipfile.ZipFile(source) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    new = change(parts[part])
    assert new != parts[part]
    return zipped({name: text for name, text in (parts | {part: new}).items() if text is not None})


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book)


def xls(**sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if cell == "#DIV/0!":
                    sheet.row(i).set_cell_error(j, cell)
                else:
                    sheet.write(i, j, cell, xlwt.easyxf(num_format_str="D-M-YY" if cell == DATE else "General"))
    return saved(book)


def ods_cell(cell, more=""):
    if cell == "#DIV/0!":
        kind = 'table:formula="of:=1/0" office:value-type="float" office:value="0"'
    elif str(cell).startswith("="):
        return f'<table:table-cell table:formula="of:{cell}"/>'
    elif cell == DATE:
        kind, cell = 'office:value-type="date" office:date-value="2024-03-04"', "4.3"
    elif isinstance(cell, bool):
        kind = f'office:value-type="boolean" office:boolean-value="{str(cell).lower()}"'
    elif isinstance(cell, str):
        kind, cell = 'office:value-type="string"', escape(cell)
    else:
        kind, cell = f'office:value-type="float" office:value="{cell}"', round(cell)
    return f"<table:table-cell {kind} {more}><text:p>{cell}</text:p></table:table-cell>"


def ods_row(cells, times=1):
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    return f'<table:table-row table:number-rows-repeated="{times}">{cells}{padding}</table:table-row>'


def ods(**sheets):
    """A row is a list of cells, or its own XML. Sheets are padded to their full size, as LibreOffice does."""
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    tables = "".join(
        f'<table:table table:name="{title}">'
        + "".join(row if isinstance(row, str) else ods_row("".join(map(ods_cell, row))) for row in rows)
        + f"{ods_row('', 1_048_000)}</table:table>"
        for title, rows in sheets.items()
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped({"content.xml": f"<office:document-content {spaces}>{body}</office:document-content>"})


every_format = pytest.mark.parametrize("book", [xlsx, xls, ods])


@every_format
def test_sheets(book):
    assert ss.read(book(notes=[["About strength"]], empty=[], data=TABLE)) == EXPECTED
    assert ss.read(book(a=[["strength", "stress"], [1, 2]], b=TABLE), sheet="b") == EXPECTED
    with pytest.raises(ss.DataError, match=r"more than one sheet.*--sheet"):
        ss.read(book(a=TABLE, b=TABLE))
    with pytest.raises(ss.DataError, match=r"no sheet 'c'\. Its sheets are 'a'"):
        ss.read(book(a=TABLE), sheet="c")


@every_format
def test_a_sheet_for_each_side(book):
    sheets = {"a": [["Load"], [1203.5], [4.25], [7]], "b": [[3.25], [5]]}
    assert ss.read(strength=book(**sheets), stress=book(**sheets), sheet={"strength": "a", "stress": "b"}) == EXPECTED
    assert ss.read(strength=book(**sheets), stress=io.StringIO("3.25\n5"), sheet="a") == EXPECTED


@every_format
def test_flags_labels_and_marks(book):
    rows = [["kv", "value", "censored"], [30, 1, False], [30, 2, True], [34, "<3", False]]
    data = ss.read(book(a=rows), groups={"strength": "30", "stress": 34})
    assert data == {"strength": ss.Censored([1, 2], right=[0, 1]), "stress": ss.Censored([3], left=[1])}


@every_format
@pytest.mark.parametrize(("cell", "message"), [("#DIV/0!", "spreadsheet's error"), (DATE, "number"), (True, "number")])
def test_a_bad_last_cell_is_no_gap(book, cell, message):
    with pytest.raises(ss.DataError, match=f"row 7.*{message}"):
        ss.read(book(a=[*TABLE, [cell]]))


@pytest.mark.parametrize("book", [xlsx, ods])
def test_a_formula_without_a_result_is_no_gap(book):
    with pytest.raises(ss.DataError, match=r"row 7.*formula with no stored result"):
        ss.read(book(a=[*TABLE, ["=A4*2"]]))


def test_stored_results_of_formulas():
    def storing(value, kind="n"):
        cell = f'<c r="A7" t="{kind}"><f>A4</f><v>{value}</v></c>'
        return edited(xlsx(a=[*TABLE, ["=A4"]]), SHEET, lambda text: re.sub('<c r="A7".*?</c>', cell, text))

    assert ss.read(storing(8))["strength"].values[-1] == 8
    assert ss.read(storing("", "str")) == EXPECTED
    with pytest.raises(ss.DataError, match="no stored result"):
        ss.read(storing(0))
    calculated = edited(storing(0), "xl/workbook.xml", lambda text: text.replace('fullCalcOnLoad="1"', ""))
    assert ss.read(calculated)["strength"].values[-1] == 0


def test_rows_and_cells_stored_out_of_order():
    def reverse(pattern):
        def change(text):
            return re.sub(f"(?:{pattern})+", lambda run: "".join(re.findall(pattern, run[0])[::-1]), text)

        return change

    for pattern in ("<row .*?</row>", "<c .*?</c>"):
        assert ss.read(edited(xlsx(a=TABLE), SHEET, reverse(pattern))) == EXPECTED
    with pytest.raises(ss.DataError, match=r"row 4.*stored twice"):
        ss.read(edited(xlsx(a=TABLE), SHEET, lambda text: text.replace('r="A6"', 'r="A4"')))


def test_a_missing_sheet_is_named():
    source = edited(xlsx(a=TABLE, b=TABLE), SHEET, lambda text: None).getvalue()
    with pytest.raises(ss.DataError, match="sheet 'a' is missing"):
        ss.read(io.BytesIO(source))
    assert ss.read(io.BytesIO(source), sheet="b") == EXPECTED


def test_a_chart_sheet_and_a_far_off_cell_do_no_harm():
    book = openpyxl.load_workbook(xlsx(a=TABLE))
    book.create_chartsheet("chart", 0)
    book["a"]["XFD1048576"] = "end"
    assert ss.read(saved(book)) == EXPECTED


def test_repeats_and_comments_in_ods():
    twice = ods_row(ods_cell(2.5, 'table:number-columns-repeated="2"'), 3)
    noted = ods_cell("7").replace("<text:p>", "<office:annotation><text:p>1</text:p></office:annotation><text:p>")
    data = ss.read(
        ods(a=[["strength", "stress"], f"<table:table-row-group>{twice}</table:table-row-group>", ods_row(noted)])
    )
    assert data == {"strength": ss.Complete([2.5, 2.5, 2.5, 7]), "stress": ss.Complete([2.5] * 3)}
    for row in (ods_row(ods_cell(1), 10**12), ods_row(ods_cell(1, f'table:number-columns-repeated="{10**12}"'))):
        with pytest.raises(ss.DataError, match="than the limit"):
            ss.read(ods(a=[["strength"], row]))


@every_format
def test_the_limit_on_cells(book, monkeypatch):
    monkeypatch.setattr("bayes_ss.support.limits.CELLS", 5)
    with pytest.raises(ss.DataError, match="more cells than the limit"):
        ss.read(book(a=TABLE))


@pytest.mark.parametrize("part", ["xl/sharedStrings.xml", "content.xml"])
def test_a_workbook_that_unpacks_to_too_much_is_refused(monkeypatch, part):
    monkeypatch.setattr("bayes_ss.support.limits.WORKBOOK_BYTES", 2_000_000)
    with pytest.raises(ss.DataError, match="unpacked, is larger than the limit of 2 MB"):
        ss.read(zipped({part: bytes(3_000_000)}))


@every_format
def test_a_workbook_cut_short_is_read_whole_or_refused(book):
    content, refused = book(a=TABLE).getvalue(), 0
    for size in range(8, len(content), len(content) // 60):
        try:
            assert ss.read(io.BytesIO(content[:size])) == EXPECTED
        except ss.DataError as error:
            refused += "damaged" in str(error)
    assert refused > 30


def test_an_xls_whose_sectors_form_a_ring_is_refused():
    content = bytearray(xls(a=TABLE).getvalue())
    entry = content.index("Workbook".encode("utf-16-le"))
    struct.pack_into("<ii", content, entry + 116, 0, 100)  # short, and so among the short sectors
    struct.pack_into("<ii", content, entry - 128 + 116, 1, 512)
    struct.pack_into("<ii", content, 60, 7, 1)  # whose table is now a sector of zeros
    chains = 512 * (1 + struct.unpack_from("<i", content, 76)[0])
    for sector in (1, 7):
        struct.pack_into("<i", content, chains + 4 * sector, -2)
    with pytest.raises(ss.DataError, match="damaged") as caught:
        ss.read(io.BytesIO(content))
    assert "ring" in str(caught.value.__cause__)


def test_an_xls_with_a_cell_wiped_out_is_refused():
    content = bytearray(xls(a=TABLE).getvalue())
    at = content.index(struct.pack("<4H", 0x27E, 10, 5, 0))  # the record of the last cell
    content[at : at + 14] = bytes(14)
    with pytest.raises(ss.DataError, match="damaged"):
        ss.read(io.BytesIO(content))


def test_xlsb_is_named():
    with pytest.raises(ss.DataError, match=r"\.xlsb.*Save it as \.xlsx"):
        ss.read(zipped({"xl/workbook.bin": b""}))


FLAGGED = [["strength", "censored"], [1.5, None], [2.5, "yes"], [3.5, None], [4.5, None], [5.5, None]]
THREE_RAN_OUT = ss.Censored([1.5, 2.5, 3.5, 4.5, 5.5], right=[0, 1, 1, 1, 0])


def with_merge(rows, reference):
    merge = f'</sheetData><mergeCells><mergeCell ref="{reference}"/></mergeCells>'
    return edited(xlsx(Data=rows), SHEET, lambda text: text.replace("</sheetData>", merge))


def test_a_merged_flag_covers_its_rows_and_hides_what_is_under_it():
    hiding = [*FLAGGED[:3], [3.5, "no"], *FLAGGED[4:]]
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate(FLAGGED):
        sheet.write(i, 0, row[0])
    sheet.write(0, 1, "censored")
    sheet.write_merge(2, 4, 1, 1, "yes")

    def in_ods(text):
        text = re.sub(r"<(\w+):table-cell( [^<]*<\w+:p>yes<)", r'<\1:table-cell \1:number-rows-spanned="3"\2', text)
        return re.sub(
            r"<(\w+):table-cell( [^<]*<\w+:p>no</\w+:p>)</\w+:table-cell>",
            r"<\1:covered-table-cell\2</\1:covered-table-cell>",
            text,
        )

    for source in (
        with_merge(hiding, "B3:B5"),
        saved(book),
        edited(ods(Data=[[cell for cell in row if cell] for row in hiding]), "content.xml", in_ods),
    ):
        assert ss.read(strength=source)["strength"] == THREE_RAN_OUT


def test_a_merged_measurement_is_asked_about():
    with pytest.raises(ss.DataError, match=r"row 4.*one unit or for several"):
        ss.read(strength=with_merge([["id", "strength"], ["a", 1], ["b", 2], ["c", None]], "B3:B4"))


@pytest.mark.parametrize("cell", ['t="str"><f>A2&gt;9</f>', "><f>A2&gt;9</f><v>0</v>"])
@pytest.mark.parametrize("settings", ['fullCalcOnLoad="1"', 'calcMode="manual" calcOnSave="0"'])
def test_a_formula_never_calculated_is_neither_blank_nor_zero(cell, settings):
    book = xlsx(Data=[["strength", "censored", "twice"], [1, "=A2>9", "=2*A2"]])
    book = edited(book, SHEET, lambda text: re.sub(r'r="B2".*?</c>', f'r="B2" {cell}</c>', text))
    book = edited(book, SHEET, lambda text: re.sub(r'r="C2".*?</c>', 'r="C2"><f>2*A2</f><v>2</v></c>', text))
    book = edited(book, "xl/workbook.xml", lambda text: re.sub(r"<calcPr[^>]*>", f"<calcPr {settings}/>", text))
    with pytest.raises(ss.DataError, match="formula with no stored result"):
        ss.read(strength=book)


def test_a_hidden_sheet_gives_way():
    book = xlsx(Old=[["strength", "stress"], [9, 8]], Results=TABLE)
    assert (
        ss.read(edited(book, "xl/workbook.xml", lambda text: text.replace('state="visible"', 'state="hidden"', 1)))
        == EXPECTED
    )


def test_a_declared_totals_row_is_no_observation():
    book = openpyxl.Workbook()
    for row in (["strength"], [1.5], [2.5], [2]):
        book.active.append(row)
    book.active.add_table(openpyxl.worksheet.table.Table(displayName="T", ref="A1:A4", totalsRowCount=1))
    assert ss.read(strength=saved(book))["strength"] == ss.Complete([1.5, 2.5])


def test_an_escaped_carriage_return_does_not_make_another_lot():
    sample = ss.read(strength=xlsx(Data=[["strength", "lot"], [1, "A"], [2, "A_x000D_"]]), covariates="lot")["strength"]
    assert list(sample.covariates["lot"]) == ["A", "A"]


def test_empty_cells_cost_nothing_and_an_endless_row_is_refused_at_once():
    coloured = "".join(f'<row r="{i}"><c r="XFD{i}" s="0"/></row>' for i in range(10, 2_000))
    book = edited(xlsx(Data=TABLE), SHEET, lambda text: text.replace("</sheetData>", f"{coloured}</sheetData>"))
    assert ss.read(book) == EXPECTED
    endless = f"<row>{'<c><v>1</v></c>' * 20_000}</row></sheetData>"
    with pytest.raises(ss.DataError, match="more cells than the limit of 16,384"):
        ss.read(edited(xlsx(Data=TABLE), SHEET, lambda text: text.replace("</sheetData>", endless)))


def test_strict_open_xml():
    with zipfile.ZipFile(xlsx(Data=TABLE)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    usual = r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    assert (
        ss.read(zipped({name: re.sub(usual, r"purl.oclc.org/ooxml/\1/", x) for name, x in parts.items()})) == EXPECTED
    )
