"""Number formats: labels are no durations, huge durations stop nothing, and currencies are seen."""

import zipfile

import openpyxl
import pytest
import xlwt

import bayesrel as br


def excel(path, header, rows):
    """Write rows of (value, format)."""
    rows = [[(title, "General") for title in header], *rows]
    book = xlwt.Workbook() if path.suffix == ".xls" else openpyxl.Workbook()
    sheet = book.add_sheet("Log") if path.suffix == ".xls" else book.active
    for row, cells in enumerate(rows):
        for column, (value, code) in enumerate(cells):
            if path.suffix == ".xls":
                sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
            else:
                sheet.cell(row + 1, column + 1, value).number_format = code
    book.save(path)
    return path


def ods(path, header, rows):
    """Write rows of cells' attributes."""
    rows = [[f'o:value-type="string" o:string-value="{title}"' for title in header], *rows]
    body = "".join(f"<t:table-row>{''.join(f'<t:table-cell {cell}/>' for cell in row)}</t:table-row>" for row in rows)
    space = "urn:oasis:names:tc:opendocument:xmlns:{}:1.0".format
    with zipfile.ZipFile(path, "w") as archive:
        names = f'xmlns:o="{space("office")}" xmlns:t="{space("table")}"'
        archive.writestr("content.xml", f'<o:document {names}><t:table t:name="Log">{body}</t:table></o:document>')
    return path


@pytest.mark.parametrize("name", ["log.xls", "log.xlsx"])
@pytest.mark.parametrize(
    ("code", "end"), [('0 "[h]"', 900), (r"0\[\h\]", 900), ('0.0" [s]";0', 900), ('[h]:mm" h"', 900 * 24)]
)
def test_a_label_in_a_format_is_no_duration(tmp_path, name, code, end):
    path = excel(tmp_path / name, ["time"], [[(100, code)], [(900, code)]])
    assert br.read_failures(path, unit="hours").end == end


@pytest.mark.parametrize("name", ["log.xls", "log.xlsx", "log.ods"])
def test_a_huge_duration_matters_only_where_it_is_used(tmp_path, name):
    if name.endswith("ods"):
        time = 'o:value-type="time" o:time-value="PT{}H"'.format
        path = ods(tmp_path / name, ["time", "notes"], [[time(12), time(24)], [time(48), time(10**14)]])
    else:
        rows = [[(value, "[h]:mm") for value in row] for row in [(0.5, 1), (2, 1e12)]]
        path = excel(tmp_path / name, ["time", "notes"], rows)
    assert br.read_failures(path, unit="hours").times.tolist() == [12, 48]
    with pytest.raises(br.BayesrelError, match=r"row 3, column 'notes'.*not a duration"):
        br.read_failures(path, unit="hours", columns={"time": "notes"})


@pytest.mark.parametrize("name", ["log.xls", "log.xlsx"])
def test_currencies_in_formats(tmp_path, name):
    def read(*codes):
        rows = [[(row, "0"), (10.125, code)] for row, code in enumerate(codes, 1)]
        return br.read_failures(excel(tmp_path / name, ["time", "cost"], rows), cost="cost")

    assert read("[$€-407] 0.00", '0.00 "EUR"', r"0\ \€", "[$-409]0.00", "GENERAL").costs == (10.125,) * 5
    with pytest.raises(br.BayesrelError, match=r"currencies \('€' in row 2, '£' in row 3"):
        read("[$€-407] 0.00", '"£"0.00')


def test_currencies_in_ods(tmp_path):
    money = 'o:value-type="currency" o:currency="{}" o:value="5"'.format
    rows = [['o:value-type="float" o:value="5"', money(code)] for code in ("EUR", "USD")]
    with pytest.raises(br.BayesrelError, match="'EUR' in row 2, 'USD' in row 3"):
        br.read_failures(ods(tmp_path / "log.ods", ["time", "cost"], rows), cost="cost")
