import numpy as np
import pandas as pd
import pytest

from estimators import InputError, Panel


@pytest.fixture
def frame():
    rows = [(unit, year) for unit in ("b", "a") for year in (2000, 2001, 2002, 2003) if (unit, year) != ("a", 2001)]
    table = pd.DataFrame(rows, columns=["state", "year"])
    return table.assign(
        income=np.arange(7.0),
        rate=table["year"] - 2000,
        area=table["state"].map({"a": 1, "b": 2}),
        coast=table["state"] + "!",
    )


def read(frame, **keys):
    return Panel.from_frame(frame, unit="state", time="year", **keys)


def test_columns_are_sorted_into_kinds_and_a_gap_keeps_its_place(frame):
    panel = read(frame)
    assert (list(panel.series), list(panel.national), list(panel.traits)) == (["income"], ["rate"], ["area", "coast"])
    np.testing.assert_array_equal(panel.values("income"), [[4, np.nan, 5, 6], [0, 1, 2, 3]])
    np.testing.assert_array_equal(panel.common("rate"), [0, 1, 2, 3])
    assert panel.trait("coast").to_dict() == {"a": "a!", "b": "b!"}


def test_a_series_that_one_unit_alone_has_is_not_national(frame):
    panel = read(frame.assign(own=frame["income"].where(frame["state"] == "b")))
    assert np.isnan(panel.values("own")[0]).all()


def test_the_long_table_reads_back_the_same(frame):
    panel = read(frame)
    again = Panel.from_frame(panel.to_frame(), unit="unit", time="time")
    pd.testing.assert_frame_equal(again.to_frame(), panel.to_frame())


def test_cuts_of_units_and_periods(frame):
    panel = read(frame).between(2002).select(["b"])
    assert (panel.values("income").tolist(), panel.calendar.labels, list(panel.traits.index)) == (
        [[2, 3]],
        ("2002", "2003"),
        ["b"],
    )


def test_categories_make_a_second_cross_section(frame):
    panel = read(
        pd.concat([frame.assign(fuel="gas"), frame.assign(fuel="oil", income=-frame["income"])]), category="fuel"
    )
    np.testing.assert_array_equal(panel.cube("income")[1], -panel.cube("income")[0])
    with pytest.raises(InputError, match="MGDL"):
        panel.values("income")


@pytest.mark.parametrize(
    ("use", "words"),
    [
        (lambda frame: read(pd.concat([frame, frame[:1]])), "duplicate rows.*state 'b', year '2000'"),
        (lambda frame: read(frame.rename(columns={"state": "State"})), "Did you mean 'State'"),
        (lambda frame: read(frame).values("incom"), "Did you mean 'income'"),
        (lambda frame: read(frame).values("coast"), "holds text"),
        (lambda frame: read(frame).common("income"), "differs between units"),
        (lambda frame: read(frame).trait("income"), "not a trait"),
        (lambda frame: read(frame.assign(income=np.inf)).values("income"), "infinite"),
        (lambda frame: read(frame.assign(income=list("abcdefg"))).values("income"), "text that changes"),
        (lambda frame: read(frame).select(["c"]), "no unit 'c'"),
        (lambda frame: read(frame[:0]), "no rows"),
    ],
)
def test_faults_name_their_cause(frame, use, words):
    with pytest.raises(InputError, match=words):
        use(frame)
