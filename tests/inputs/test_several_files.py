"""Lists and patterns of files, in one layout or several."""

import zipfile

import pandas as pd
import pytest

from cpue_helpers import InputError
from cpue_helpers.inputs.files import paths
from cpue_helpers.inputs.records import read_file

EAST = """Year,Month,Flag,LatC5,LonC5,Hooks,BETn,BETmt
1990,1,JPN,-12.5,-147.5,1000,4,0
1990,2,JPN,2.5,-92.5,2000,5,0
1990,3,KOR,2.5,-92.5,3000,6,0
"""
WEST = """YY,QTR,flag_code,LAT5,LON5,HHOOKS,BET_C,BET_N
1990,1,JP,15S,150W,9,0.1,3
1990,1,JP,15S,155W,40,0.1,7
1990,2,JP,00N,175E,50,0,0
1990,2,KR,00N,175E,60,0.1,1
"""


@pytest.fixture
def save(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        return list(files)

    return write


@pytest.mark.parametrize(
    "data, names",
    [
        ("?.csv", ["a.csv", "b.csv"]),
        ("[ab].csv", ["[ab].csv"]),
        ("x, y.csv", ["x, y.csv"]),
        ("b.csv, a.csv", ["b.csv", "a.csv"]),
        ("['b.csv', a.csv]", ["b.csv", "a.csv"]),
        (["b.csv", "?.csv", "./a.csv"], ["b.csv", "a.csv"]),
        ("*.xlsx", ["c.xlsx"]),
    ],
)
def test_names_patterns_and_lists(save, data, names):
    save(dict.fromkeys(["b.csv", "a.csv", "[ab].csv", "x, y.csv", "c.xlsx", "~$c.xlsx"], ""))
    assert [path.name for path in paths(data)] == names


@pytest.mark.parametrize("data, message", [("*.tsv", "No file matches"), ("a.csv,z", "no file z")])
def test_a_name_that_finds_nothing_is_refused(save, data, message):
    save({"a.csv": ""})
    with pytest.raises(InputError, match=message):
        paths(data)


def test_files_in_different_dialects_keep_their_row_numbers(save):
    files = {
        "2001/sets.csv": "year,hooks,catch,SST,bait\n2001,900,1,20.5,1\n\n2001,800,2,21,2\n",
        "2002/sets.csv": "Our sets\ncatch;Yr;hooks;sst;bait\n3;2002;700;22,5;squid\n",
    }
    reading = read_file(save(files))
    assert reading.records.to_numpy().tolist() == [
        [2001, 900, 1, 20.5, "1"],
        [2001, 800, 2, 21, "2"],
        [2002, 700, 3, 22.5, "squid"],
    ]
    rows = [reading.row(label) for label in reading.records.index[1:]]
    assert rows == ["row 4 of 2001/sets.csv", "row 3 of 2002/sets.csv"]
    assert reading.dropped == {"empty row": 1}


def test_a_bad_value_is_traced_to_its_own_file(save):
    save({"a.csv": "year,hooks,catch\n2001,900,1\n", "b.csv": "year,hooks,catch\n2002,900,-1\n"})
    with pytest.raises(InputError, match="^b.csv, column catch: row 2"):
        read_file("*.csv")


def test_a_file_without_the_species_is_not_taken_for_zeros(save):
    save({"a.csv": "year,hooks,BSH\n2001,900,1\n", "b.csv": "year,hooks,SMA\n2002,900,1\n"})
    reading = read_file("*.csv", species="BSH", blank_catch="zero")
    assert reading.dropped == {"catch not recorded": 1}
    assert "b.csv has no catch of BSH" in reading.notes[0]


@pytest.mark.parametrize("japan", ["JP", "JPN", "jpn"])
def test_one_pacific(save, japan):
    reading = read_file(save({"west.csv": WEST, "east.csv": EAST}), species="BET", fleet=japan)
    assert reading.records[["lon", "hooks", "fleet"]].to_numpy().tolist() == [
        [-152.5, 4000, "JPN"],
        [177.5, 5000, "JPN"],
        [-147.5, 1000, "JPN"],
        [-92.5, 2000, "JPN"],
    ]
    assert reading.dropped == {
        "other fleets": 2,
        "WCPFC's row east of 150°W, where IATTC's are used": 1,
    }
    assert "No row of west.csv has a `month`" in reading.require("month").notes[-1]


def test_a_fleet_is_refused_of_the_file_that_pools_them(save):
    pooled = "YY,MM,LAT5,LON5,HHOOKS,BET_N\n1990,1,15S,155W,40,7\n"
    with pytest.raises(InputError, match="pooled.csv has no fleet.*`fleet`"):
        read_file(save({"east.csv": EAST, "pooled.csv": pooled}), species="BET", fleet="JPN")


@pytest.mark.slow
def test_the_real_pacific(public):
    west, east = public("WCPFC_L_PUBLIC_BY_YY_QTR_FLAG.zip"), public("PublicLLTunaBillfish.zip")
    wcpfc = pd.read_csv(zipfile.Path(west, f"{west.stem}.csv").open())
    iattc = pd.read_csv(zipfile.Path(east, f"{east.stem}Num.csv").open())
    reading = read_file([west, east], species="BET", fleet="JP", years=[1985, 1985])
    assert reading.screening()["rows"].sum() == len(wcpfc) + len(iattc)
    shared = ["150W", "145W", "140W", "135W"]
    wcpfc = wcpfc[~wcpfc["LON5"].isin(shared)].query("flag_code == 'JP' and YY == 1985")
    iattc = iattc.query("Flag == 'JPN' and Year == 1985")
    assert reading.records["catch"].sum() == wcpfc["BET_N"].sum() + iattc["BETn"].sum()
