from collections import Counter

import pytest

import bayesrel as br
from bayesrel.reading.life import read_life_groups

CHART = (
    "Plant,Ship month,Shipped,Jul 2025,Aug 2025,Sep 2025\nN,Jun 2025,100,2,4,1\nS,Jul 2025,90,,5,2\nN,Aug 2025,80,,,3\n"
)
MODES = "time,status,mode,Batch,Site\n5,failure,seal,A,N\n7,failure,shaft,B,N\n9,suspension,,A,N\n8,failure,seal,B,S\n"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "lives.csv").write_text(text)
        return tmp_path / "lives.csv"

    return write


def tally(data):
    units, failures = Counter(), Counter()
    for lot, count, failed in zip(data.lots, data.counts, data.failed, strict=True):
        units[lot] += count
        failures[lot] += count * failed
    return {lot: (units[lot], failures[lot]) for lot in units}


def test_a_charts_shipments_are_its_lots(file):
    assert tally(br.read_life_data(file(CHART))) == {"2025-06": (100, 7), "2025-07": (90, 7), "2025-08": (80, 3)}
    assert tally(br.read_life_data(file(CHART), where={"Plant": "N"})) == {"2025-06": (100, 7), "2025-08": (80, 3)}


def test_a_column_groups_shipments(file):
    data = br.read_life_data(file(CHART), lots="Plant")
    assert tally(data) == {"N": (180, 10), "S": (90, 7)}
    assert data.reading.columns["lots"] == "Plant"
    assert br.read_life_data(file(CHART), lots="Ship month").lots == br.read_life_data(file(CHART)).lots


def test_months_of_production_are_not_taken_for_the_shipments(file):
    built = CHART.replace("Plant", "Built").replace("N,", "2025-01,").replace("S,", "2025-02,")
    data = br.read_life_data(file(built), lots="Built")
    assert data.lower.tolist() == br.read_life_data(file(CHART)).lower.tolist()


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Ship,Shipped,Q2 2025,Q3 2025\nQ1 2025,10,1,1\nQ2 2025,20,,1\n", ["Q1 2025", "Q2 2025"]),
        ("Name,Shipped,1,2\nRed,10,1,1\nBlue,20,1,\n", ["Red", "Blue"]),
        ("Shipped,1,2\n10,1,1\n20,1,\n", ["row 2", "row 3"]),
    ],
)
def test_other_shipments_are_named_by_cell_or_row(file, text, names):
    assert tally(br.read_life_data(file(text))) == dict(zip(names, [(10, 2), (20, 1)], strict=True))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time,status,count,Week\n5,failure,2,A\n9,suspension,7,B\n", {"A": (2, 2), "B": (7, 0)}),
        ("lower,upper,count,Week\n0,5,2,A\n5,,7,B\n", {"A": (2, 2), "B": (7, 0)}),
        ("time,failures,suspensions,Week\n5,1,2,A\n9,3,4,B\n", {"A": (3, 1), "B": (7, 3)}),
        ("time,inspected,failed,Week\n5,10,2,A\n9,20,4,B\n", {"A": (10, 2), "B": (20, 4)}),
        ("id,start,stop,event,Week\nb,0,4,0,B\na,0,3,0,A\na,3,8,1,A\n", {"A": (1, 1), "B": (1, 0)}),
    ],
)
def test_every_layout_has_lots(file, text, expected):
    data = br.read_life_data(file(text), lots="Week")
    assert tally(data) == expected
    assert data.reading.columns["lots"] == "Week"


def test_lots_follow_choices_modes_and_groups(file):
    path = file(MODES)
    assert br.read_life_data(path, columns={"ignore": "Batch"}).lots is None
    assert tally(br.read_life_data(path, lots="Batch", where={"mode": "seal"})) == {"A": (2, 1), "B": (2, 1)}
    assert tally(br.read_life_data(path, lots="Batch").only_mode("shaft")) == {"A": (2, 0), "B": (2, 1)}
    groups = read_life_groups(path, "Site", lots="Batch")
    assert [tally(data) for data in groups.values()] == [{"A": (2, 1), "B": (1, 1)}, {"B": (1, 1)}]


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        (MODES.replace(",,A", ",,"), "Batch", "row 4, column 'Batch'.*lot is needed"),
        (MODES, "status", "is the status"),
        (MODES, "Lot", "no column 'Lot'"),
        ("id,start,stop,event,Lot\na,0,3,0,A\na,3,8,1,B\n", "Lot", "row 3.*one lot"),
    ],
)
def test_bad_lots_are_refused(file, text, column, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.read_life_data(file(text), lots=column)
