"""No cell of a workbook is lost in silence, in any of the three formats."""

import datetime as dt
import io
import zipfile

import openpyxl
import pytest
import xlwt
from openpyxl.utils import range_boundaries

from bayesrel.core.errors import BayesrelError
from bayesrel.reading.files.workbooks import workbook_rows
from bayesrel.reading.values.cells import Lost, Stored

FILLED = ["merged cells were filled in"]
SPREADSHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def read(content, sheet=None):
    return workbook_rows("book", content, sheet)


def lost(rows):
    return [cell for row in rows.cells for cell in row if isinstance(cell, Lost)]


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def xlsx_of(rows, after="", awaits_calculation=False, prefix=""):
    book = openpyxl.Workbook()
    book.calculation.fullCalcOnLoad = awaits_calculation
    with zipfile.ZipFile(io.BytesIO(saved(book))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    xml = f'<worksheet xmlns="{SPREADSHEET}"><sheetData>{rows}</sheetData>{after}</worksheet>'
    if prefix:
        xml = (
            xml.replace("<", f"<{prefix}:").replace(f"<{prefix}:/", f"</{prefix}:").replace("xmlns", f"xmlns:{prefix}")
        )
    return zipped(parts | {"xl/worksheets/sheet1.xml": xml})


def xlsx(rows, merged=()):
    def cell(value):
        if isinstance(value, str):
            return f'<c t="inlineStr"><is><t>{value}</t></is></c>' if value else "<c/>"
        return f"<c><v>{value}</v></c>"

    areas = "".join(f'<mergeCell ref="{area}"/>' for area in merged)
    return xlsx_of(
        "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows), f"<mergeCells>{areas}</mergeCells>"
    )


def xls(rows, merged=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    for left, top, right, bottom in map(range_boundaries, merged):
        sheet.merged_ranges.append((top - 1, bottom - 1, left - 1, right - 1))
    return saved(book)


def ods_with(tables, styles=""):
    spaces = " ".join(
        f'xmlns:{name[:2]}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    spaces += ' xmlns:calc="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    body = f"<of:automatic-styles>{styles}</of:automatic-styles><of:body><of:spreadsheet>{tables}</of:spreadsheet>"
    return zipped({"content.xml": f"<of:document-content {spaces}>{body}</of:body></of:document-content>"})


def ods_of(rows):
    return ods_with(f'<ta:table ta:name="Sheet">{rows}</ta:table>')


def ods_cell(attributes, text=None):
    return f"<ta:table-cell {attributes}>{'' if text is None else f'<te:p>{text}</te:p>'}</ta:table-cell>"


def ods_row(*cells, repeats=1):
    return f'<ta:table-row ta:number-rows-repeated="{repeats}">{"".join(cells)}</ta:table-row>'


ODS_ONE = ods_cell('of:value-type="float" of:value="1"')


def ods(rows, merged=()):
    spans = {
        (top, left): f'ta:number-rows-spanned="{bottom - top + 1}" ta:number-columns-spanned="{right - left + 1}"'
        for left, top, right, bottom in map(range_boundaries, merged)
    }

    def cell(value, place):
        if isinstance(value, str):
            return ods_cell(f'of:value-type="string" {spans.get(place, "")}', value)
        return ods_cell(f'of:value-type="float" of:value="{value}" {spans.get(place, "")}')

    return ods_of(
        "".join(
            ods_row(*(cell(value, (row, column)) for column, value in enumerate(values, 1)))
            for row, values in enumerate(rows, 1)
        )
    )


@pytest.mark.parametrize("write", [xlsx, xls, ods])
class TestMergedCells:
    def test_are_filled_down_and_across(self, write):
        rows = read(write([[100, 250, 5], [150, "", 3], [300, "", 1]], ["B1:B2", "A3:B3"]))
        assert rows.cells == [["100", "250", "5"], ["150", "250", "3"], ["300", "300", "1"]]
        assert isinstance(rows.cells[1][1], Stored)
        assert rows.notes == FILLED

    def test_a_title_stays_one_cell(self, write):
        rows = read(write([["Pumps"], [""], ["lower", "upper"]], ["A1:B2"]))
        assert rows.cells == [["Pumps", ""], ["", ""], ["lower", "upper"]]
        assert rows.notes == []

    def test_beside_a_cell_merged_from_above_is_no_title(self, write):
        rows = read(write([["seal", 1, 2], ["", 3]], ["A1:A2", "B2:C2"]))
        assert rows.cells == [["seal", "1", "2"], ["seal", "3", "3"]]

    def test_a_tall_row_is_one_record(self, write):
        rows = read(write([["A", 5], [""], ["B", 7]], ["A1:A2", "B1:B2"]))
        assert rows.cells == [["A", "5"], ["", ""], ["B", "7"]]

    def test_a_huge_area_ends_with_the_data(self, write):
        corner = "IV65536" if write is xls else "XFD1048576"
        assert read(write([[1, 9], [2]], [f"B1:{corner}"])).cells == [["1", "9"], ["2", "9"]]


@pytest.mark.parametrize("prefix", ["", "x"])
@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ('<c r="B2" t="e"><v>#N/A</v></c>', Lost("#N/A")),
        ("<c t='e' r='B2'><f>1/0</f><v>#DIV/0!</v></c>", Lost("#DIV/0!")),
        ('<c t="e"><v>#REF!</v></c>', Lost("#REF!")),
        ('<c t="e"><v>#SPILL!</v></c>', Lost("#SPILL!")),
        ("<c><f>A1&lt;2</f></c>", Lost("=A1<2")),
        ("<c>\n <f>A1</f>\n <v/>\n</c>", Lost("=A1")),
        ('<c t="str"><f>A1</f></c>', Lost("=A1")),
        ('<c><f t="shared" si="0"/></c>', Lost("=")),
        ('<c t="str"><f>""</f><v></v></c>', ""),
        ("<c><f>A1-1</f><v>0</v></c>", Stored("0")),
    ],
)
def test_xlsx_errors_and_formulas(cell, expected, prefix):
    rows = f"<row><c><v>1</v></c><c><v>2</v></c></row><row><c><v>3</v></c>{cell}</row>"
    cells = read(xlsx_of(rows, prefix=prefix)).cells
    assert cells == [["1", "2"], ["3", expected]]
    assert type(cells[1][1]) is type(expected)


def test_xlsx_zero_is_a_placeholder_while_calculation_is_awaited():
    cells = "<c><f>404-SUM(C2:C4)</f><v>0</v></c><c><f>2*2</f><v>4</v></c><c><v>0</v></c>"
    rows = read(xlsx_of(f"<row>{cells}</row>", awaits_calculation=True))
    assert rows.cells == [["=404-SUM(C2:C4)", "4", "0"]]
    assert lost(rows) == ["=404-SUM(C2:C4)"]


def test_xlsx_every_cell_of_an_uncalculated_array_is_lost():
    rows = '<row><c><f t="array" ref="A1:A3">C1:C3</f><v>0</v></c></row><row><c><v>0</v></c></row>'
    assert lost(read(xlsx_of(rows, awaits_calculation=True))) == ["=C1:C3"] * 3


def test_xlsx_a_drop_down_list_is_no_formula():
    extension = "<extLst><ext><dataValidation><formula1><f>Lists!A1:A2</f></formula1></dataValidation></ext></extLst>"
    assert read(xlsx_of("<row><c><v>1</v></c></row>", extension)).cells == [["1"]]


def test_xls_errors_and_formulas():
    book = xlwt.Workbook()
    row = book.add_sheet("Sheet").row(0)
    row.set_cell_error(0, "#DIV/0!")
    row.write(1, xlwt.Formula("2*2"))
    row.write(2, True)
    assert lost(read(saved(book))) == ["#DIV/0!", "="]
    book.owner = "Whoever calculated it"
    assert read(saved(book)).cells == [["#DIV/0!", "", "True"]]


@pytest.mark.parametrize(
    ("attributes", "text", "expected"),
    [
        ('of:value-type="string" of:string-value="" calc:value-type="error"', "#N/A", Lost("#N/A")),
        ('ta:formula="of:=1/0" of:value-type="float" of:value="0"', "#DIV/0!", Lost("#DIV/0!")),
        ('ta:formula="of:=[.A1]*2"', None, Lost("=[.A1]*2")),
        ('ta:formula="=2*2" of:value-type="float"', "", Lost("=2*2")),
        ('ta:formula="of:=T(1)"', "", ""),
        ('ta:formula="of:=T(1)" of:value-type="string" of:string-value=""', None, ""),
        ('ta:formula="of:=1-1" of:value-type="float" of:value="0"', "0", Stored("0")),
        ('of:value-type="percentage" of:value="0.125"', "13 %", Stored("0.125")),
        ('of:value-type="boolean" of:boolean-value="false"', "FALSCH", "False"),
        ('of:value-type="date" of:date-value="2024-03-04T06:00:00"', "4.3.", "2024-03-04 06:00:00"),
        ('of:value-type="time" of:time-value="PT1500H15M00S"', None, "1500:15:00"),
        ('of:value-type="time" of:time-value="P1DT5H59M59.999999997S"', None, "30:00:00"),
        ('of:value-type="time" of:time-value="-PT05H30M00S"', None, "-5:30:00"),
        ('of:value-type="string"', 'a<te:s te:c="2"/><te:span>b</te:span>c', "a  bc"),
    ],
)
def test_ods_cells(attributes, text, expected):
    rows = read(ods_of(ods_row(ods_cell(attributes, text), ODS_ONE)))
    assert rows.cells == [[expected, "1"]]
    assert type(rows.cells[0][0]) is type(expected)
    assert rows.cautions == []


def test_ods_repeats_covered_cells_and_comments():
    commented = "<ta:table-cell><of:annotation><te:p>Check</te:p></of:annotation><te:p>A</te:p></ta:table-cell>"
    twice = ods_cell('ta:number-columns-repeated="2" of:value-type="float" of:value="7"')
    padding = ods_cell('ta:number-columns-repeated="16000"')
    rows = ods_row(commented, "<ta:covered-table-cell/>", twice, padding, repeats=2) + ods_row(padding, repeats=10**6)
    assert read(ods_of(rows)).cells == [["A", "", "7", "7"]] * 2


def test_dates_and_durations_are_alike_in_xlsx_and_xls():
    formats = ["[h]:mm:ss", "[h]:mm", "[h]", "h:mm", "yyyy-mm-dd", "yyyy-mm-dd h:mm"]
    values = [1500.25 / 24, 0.25, 1.25, 0.25, dt.date(2024, 3, 4), dt.datetime(2024, 3, 4, 6, 10)]
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("Sheet")
    for column, (value, shown) in enumerate(zip(values, formats, strict=True)):
        new.active.cell(1, column + 1, value).number_format = shown
        sheet.write(0, column, value, xlwt.easyxf(num_format_str=shown))
    expected = [["1500:15:00", "6:00:00", "30:00:00", "06:00:00", "2024-03-04", "2024-03-04 06:10:00"]]
    assert read(saved(new)).cells == expected
    assert read(saved(old)).cells == expected


def test_hidden_sheets_are_read_only_when_asked_for():
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    new.active["A1"] = new.create_sheet("old")["A1"] = 1
    new["old"].sheet_state = "hidden"
    for title in ("Sheet", "old"):
        old.add_sheet(title).write(0, 0, 1)
    old.get_sheet(1).visibility = 1
    open_document = ods_with(
        f'<ta:table ta:name="Sheet">{ods_row(ODS_ONE)}</ta:table>'
        f'<ta:table ta:name="old" ta:style-name="hidden">{ods_row(ODS_ONE)}</ta:table>',
        '<st:style st:name="hidden"><st:table-properties ta:display="false"/></st:style>',
    )
    for content in (saved(new), saved(old), open_document):
        assert read(content).name == "book, sheet 'Sheet'"
        assert read(content, 2).name == "book, sheet 'old'"


@pytest.mark.parametrize(
    "content",
    [
        xlsx_of("<row><c r='XFD90001'><v>1</v></c></row>", prefix="x"),
        xlsx_of(f'<row r="90001">{"<c/>" * 999}<c><v>1</v></c></row>'),
        xlsx_of('<row><c><f t="array" ref="A1:XFD90001">1</f></c></row>'),
        ods_of(ods_row(repeats=90_000) + ods_row(ods_cell('ta:number-columns-repeated="999"'), ODS_ONE)),
    ],
    ids=["xlsx", "xlsx without references", "xlsx array", "ods"],
)
def test_a_far_cell_is_refused_before_it_is_allocated(content):
    with pytest.raises(BayesrelError, match="90,001 rows"):
        read(content)


def test_a_binary_workbook_is_refused():
    with pytest.raises(BayesrelError, match="Save it as xlsx"):
        read(zipped({"xl/workbook.bin": ""}))
