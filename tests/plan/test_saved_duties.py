"""`duties.csv` is read as `trains.csv` is."""

import pandas as pd
import pytest

from railrota.plan.files import read_plan

DUTIES = """\
duty,unit_type,activity,train,day,origin,departure,destination,arrival,km,position,then,services_at
D1,long,trip,V1,1,Zürich,07:05,Genève,09:50,281.5,1,turn,10:00 11:00
D1,long,trip,V2,1,Genève,21:35,Zürich,24:20,281.5,1,depot,31:00
"""
WAYS = {
    "after midnight": lambda text: text.replace("24:20", "0:20:00"),
    "after midnight as a date": lambda text: text.replace("24:20", "01.01.1900 00:20:00"),
    "a service after midnight": lambda text: text.replace("31:00", "7:00:00 AM"),
    "times as numbers": lambda text: text.replace(":", "", 2).replace(",0", ","),
    "semicolons": lambda text: "Plan;\n" + text.replace(",", ";").replace(".", ","),
    "other headings": lambda text: text.replace("origin,departure,destination,arrival", "From,Dep,To,Arr"),
    "accents stored in two ways": lambda text: text.replace("ü", "u\u0308", 1),
}


def saved(folder, text, name="duties.csv"):
    folder.mkdir()
    (folder / "summary.json").write_text('{"format": 1}')
    (folder / name).write_text(text, encoding="utf-16")
    return read_plan(folder).duties


@pytest.mark.parametrize("way", WAYS)
def test_reads_like_the_clean_file(tmp_path, way):
    clean = saved(tmp_path / "clean", DUTIES)
    assert clean["arrival"].tolist() == [35_400, 87_600]
    pd.testing.assert_frame_equal(saved(tmp_path / "saved", WAYS[way](DUTIES), "Duties.CSV"), clean)
