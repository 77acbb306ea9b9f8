from xml.etree import ElementTree

import pytest

from railrota.errors import InputError
from railrota.plan.files import no_duties
from railrota.plan.plan import Plan
from railrota.present import export
from tests.present.railway import AWKWARD, awkward_valley, shuttles, valley


def exported(tmp_path, scenario, plan):
    """The document and its elements by id, once every reference is seen to resolve."""
    export(scenario, plan, "railml", tmp_path / "plan.xml")
    root = ElementTree.parse(tmp_path / "plan.xml").getroot()
    identified = root.findall(".//*[@id]")
    ids = {each.get("id"): each for each in identified}
    assert len(ids) == len(identified)
    for each in root.iter():
        assert all(value in ids for name, value in each.items() if name.lower().endswith("ref"))
    return root, ids


def tasks(block, ids):
    parts = [ids[reference.get("ref")] for reference in block.iterfind(".//{*}blockPartRef")]
    return [tuple(part.get(name) for name in ("mission", "name", "begin", "end", "endDay")) for part in parts]


def test_blocks_circulate_as_the_duties_do(tmp_path):
    root, ids = exported(tmp_path, *valley())
    assert root.tag == "{https://www.railml.org/schemas/2018}railml"
    blocks = {block.get("name"): block for block in root.iterfind(".//{*}block")}
    assert tasks(blocks["D1"], ids) == [
        ("timetable", "T1", "06:00:00", "07:00:00", None),
        ("timetable", "T2", "08:00:00", "09:00:00", None),
        ("maintenance", "wash", "09:00:00", "10:00:00", None),
        ("timetable", "N1", "02:00:00", "04:00:00", None),
    ]
    assert [step.get("dayOffset") for step in blocks["D1"]] == [None, None, None, "1"]
    assert tasks(blocks["D3"], ids)[-1] == ("emptyRun", "E1", "11:30:00", "12:00:00", None)
    assert tasks(blocks["D4"], ids) == [("standBy", None, "03:00:00", "03:00:00", "1")]
    links = root.findall(".//{*}circulation")
    following = {
        ids[link.get("blockRef")].get("name"): ids[link.get("nextBlockRef")].get("name") for link in links
    }
    assert following == {"D1": "D2", "D2": "D3", "D3": "D4", "D4": "D1"}


def test_a_double_unit_is_two_parts_of_one_train(tmp_path):
    root, _ = exported(tmp_path, *valley())
    parts = root.findall(".//{*}train[@trainNumber='T1']//{*}trainPartRef")
    assert [part.get("position") for part in parts] == ["1", "2"]
    assert all(len(root.findall(f".//*[@trainPartRef='{part.get('ref')}']")) == 1 for part in parts)


def test_a_week_has_a_block_for_each_day(tmp_path):
    root, ids = exported(tmp_path, *shuttles(1, 2))
    sunday = root.findall(".//{*}circulation")[-1]
    names = [ids[sunday.get(name)].get("name") for name in ("blockRef", "nextBlockRef")]
    assert names == ["D0 Sun", "D0 Mon"]
    assert ids[sunday.get("operatingPeriodRef")][0].get("operatingCode") == "0000001"


def test_names_stay_text(tmp_path):
    root, _ = exported(tmp_path, *awkward_valley())
    assert [place.get("name") for place in root.iterfind(".//{*}ocp")][:2] == [AWKWARD["A"], AWKWARD["B"]]


def test_what_cannot_be_exported_is_refused_and_nothing_is_lost(tmp_path):
    scenario, plan = valley()
    (tmp_path / "kept.txt").write_text("mine")
    for arguments, message in [
        ((plan, "railML", tmp_path / "out"), "did you mean 'railml'"),
        ((Plan(no_duties(), "infeasible"), "railml", tmp_path / "out"), "no plan to export"),
        ((plan, "railml", tmp_path), "a folder with files in it"),
        ((plan, "xlsx", tmp_path / "kept.txt" / "out"), "can't be written"),
        ((plan, "gtfs", tmp_path / "out"), "give one with --feed"),
    ]:
        with pytest.raises(InputError, match=message):
            export(scenario, *arguments)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.txt", "mine")]


def test_each_train_of_a_week_has_a_key_of_its_own(tmp_path):
    root, ids = exported(tmp_path, *shuttles(1, 2))
    trains = root.findall(".//{*}train")
    keys = {(train.get("trainNumber"), train.get("additionalTrainNumber")) for train in trains}
    assert len(keys) == len(trains) == 7 * len({number for number, _ in keys})
    for train in trains:
        part = ids[train.find(".//{*}trainPartRef").get("ref")]
        assert part.find("{*}operatingPeriodRef").get("ref") == f"day_{train.get('additionalTrainNumber')}"
