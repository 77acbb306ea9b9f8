from railrota.explain.changed_rows import changed_rows
from tests.replan.railway import SHUTTLE
from tests.support import make_scenario


def test_rows_are_replaced_added_and_deleted_in_the_columns_that_the_table_uses():
    before = make_scenario(
        trains=SHUTTLE, stations="station,max_stay\nA,60\nB,", turns="train,next_train,rule\na1,b1,force"
    )
    after = make_scenario(
        trains=SHUTTLE,
        stations="station,max_stay\nA,75\nB,",
        deadheads="origin,destination,duration,km\nA,B,30,9.5",
    )
    assert list(changed_rows(before, after)) == [
        "Replace 1 row of stations.csv:\nstation,max_stay\nA,75",
        "Add 1 row to deadheads.csv:\norigin,destination,duration,km\nA,B,30,9.5",
        "Delete 1 row from turns.csv:\ntrain,next_train,rule\na1,b1,force",
    ]
