"""Files as their programs write them, and columns that could be the animal or the time.

The files in `tracks/` are made up. Most hold one path, with flights of 6, 8 and 3.
"""

import csv
import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import foraging as fg

pytestmark = pytest.mark.filterwarnings("error")
FILES = Path(__file__).parent / "tracks"
SAVED_AS = {"imagej.csv": ("cp1252", ","), "ethovision.txt": ("utf-16", ";")}
PATH, X, Y = [6, 8, 3], np.array([0, 3, 6, 6, 6, 3]), np.array([0, 0, 0, 4, 8, 8])
ONE = pd.DataFrame({"time": range(6), "x": X, "y": Y})
TWO = pd.concat([ONE.assign(animal=1), ONE.assign(animal=2, x=X + 100)], ignore_index=True)


def cut(source, still=0, **options):
    """The lengths of each animal's flights, and all that was said."""
    with warnings.catch_warnings(record=True, action="always") as said:
        flights = fg.flights(fg.read_tracks(source, **options), still=still)
    lengths = [list(own.round(1)) for _, own in flights.groupby("animal").length]
    return lengths, " ".join(str(each.message) for each in said)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "tracks").write_text(text, "utf-8")
        return tmp_path / "tracks"

    return save


@pytest.mark.parametrize(
    ("name", "options", "expected", "words"),
    [
        ("imagej.csv", {}, [PATH, PATH], ""),
        ("imagej_results.txt", {}, [PATH, PATH], ""),
        ("particles.csv", {}, [PATH, PATH], ""),
        ("trackpy_indexed.csv", {}, [PATH, PATH], ""),
        ("trackmate.csv", {}, [PATH, PATH], "Sorted by time"),
        ("trackmate_old.csv", {}, [PATH, PATH], "Dropped 2 of 14 rows: 2 have a missing"),
        ("ethovision.txt", {}, [PATH], "Dropped 1 of 7 rows: 1 have a missing"),
        ("deeplabcut.csv", {"x": "nose"}, [PATH], ""),
        ("deeplabcut.csv", {"x": "tail_x", "y": "Tail-Y"}, [PATH], ""),
        ("deeplabcut_two.csv", {"x": "a nose"}, [PATH], ""),
        ("deeplabcut_two.csv", {"x": "b nose", "likelihood": 0.6}, [PATH], "1 have a likelihood"),
        ("no_header.txt", {"time": 0, "x": 1, "y": 2}, [PATH], ""),
        ("no_header.txt", {"x": "1", "y": "2"}, [PATH], ""),
        ("walk.gpx", {}, [[333.5]], ""),
        ("frame_index.csv", {}, [PATH], "Sorted by time"),
        ("course.csv", {"ignore": "track"}, [PATH], ""),
        ("sleap.csv", {"x": "nose"}, [PATH, PATH], ""),
        ("trex.csv", {}, [PATH], "1 have a missing"),
        ("mice.csv", {"animal": "mouse"}, [PATH, PATH], ""),
        ("arenas.csv", {"animal": ["arena", "track"]}, [PATH, PATH], ""),
        ("climbing.csv", {"ignore": "z"}, [PATH], ""),
        ("degrees_as_xy.csv", {"degrees": True}, [[700.5, 892.5, 350.1]], ""),
        ("one_part.csv", {"x": "nose"}, [PATH], ""),
        ("one_part.csv", {}, [PATH], ""),
        ("unsure_fixes.csv", {"x": "nose"}, [PATH], "Dropped 1 of 10 rows: 1 have a likelihood"),
        ("confidence.csv", {}, [PATH], "Dropped 1 of 10 rows: 1 have a likelihood"),
        ("padded.csv", {"x": "nose"}, [PATH], "Dropped 1 of 10 rows"),
        ("padded.csv", {"x": "nose", "ignore": "nose likelihood"}, [PATH], "1 have a missing"),
        ("infinite.csv", {}, [PATH], "Dropped 1 of 10 rows: 1 have a missing"),
        ("fill_value.csv", {}, [PATH], "Dropped 1 of 10 rows: 1 have a missing"),
        ("sensor_ids.csv", {}, [[277.9]], "6 are from another sensor"),
        ("segments.gpx", {}, [[33.4, 33.4]], "lies in gaps"),
        ("r_missing.csv", {}, [PATH, PATH], "Dropped 2 of 14 rows"),
        ("name_case.csv", {}, [PATH], ""),
        ("failed_fix.csv", {}, [PATH], "Dropped 1 of 7 rows"),
        ("two_sensors.csv", {}, [[378.1]], "2 are from another sensor"),
        ("two_rates.csv", {}, [[6]], "Lost 94% of the path"),
        ("slow.csv", {"still": 1}, [[19.5]], ""),
        ("dust.csv", {}, [[0.5]], ""),
    ],
)
def test_each_file_gives_its_path_and_says_what_it_must(name, options, expected, words):
    lengths, said = cut(FILES / name, **options)
    assert lengths == expected
    assert words in said and bool(said) == bool(words)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("deeplabcut.csv", {}, "x= and y=.*'nose x', 'nose y'"),
        ("deeplabcut_two.csv", {"x": "nose"}, "x must name a column.*'a nose x'"),
        ("absent_part.csv", {"x": "left_fin"}, "'left_fin'.*'fin x'.*'tail x'"),
        ("course.csv", {}, "'track' changes along one path.*ignore='track'"),
        ("mice.csv", {}, "line 3.*two places.*animal=.*'mouse'"),
        ("dividing.csv", {}, "line 7.*two places.*branches"),
        ("clock_change.csv", {}, "line 8.*two places.*clocks went back"),
        ("arenas.csv", {}, "line 12, column 'arena'.*another animal.*animal="),
        ("arenas.csv", {"animal": "track"}, "column 'arena'"),
        ("degrees_as_xy.csv", {}, "look like degrees.*degrees=True"),
        ("climbing.csv", {}, "height, 'z'.*ignore='z'"),
        ("no_header.txt", {}, "no header.*numbers from 0"),
        ("no_header.txt", {"x": 2, "y": 3}, "y must .* number from 0, got 3"),
        ("no_header.txt", {"x": -2, "y": -1}, "x must .* number from 0, got -2"),
        ("no_header.txt", {"time": 1, "x": 1, "y": 2}, "must be different columns"),
        ("two_zones.csv", {}, "line 4, column 'utm-zone'.*changes what x, y.*x= and y="),
        ("imagej.csv", {"likelihood": 0.5}, "likelihood= needs a column"),
    ],
)
def test_what_cannot_be_settled_is_refused_with_the_remedy(name, options, message):
    with pytest.raises(ValueError, match=message):
        fg.read_tracks(FILES / name, **options)


@given(
    case=st.sampled_from(
        [
            ("trackmate.csv", {}, 2),
            ("trackmate_old.csv", {}, 2),
            ("trackpy_indexed.csv", {}, 2),
            ("deeplabcut.csv", {"x": "nose"}, 1),
            ("sleap.csv", {"x": "nose"}, 2),
            ("trex.csv", {}, 1),
            ("imagej.csv", {}, 2),
            ("ethovision.txt", {}, 1),
            ("deeplabcut_two.csv", {"x": "a nose"}, 1),
        ]
    ),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.booleans(),
    padding=st.integers(0, 2),
)
def test_a_spreadsheet_may_save_them_again(
    tmp_path_factory, case, separator, encoding, quoting, title, padding
):
    name, options, animals = case
    own_encoding, own_separator = SAVED_AS.get(name, ("utf-8", ","))
    lines = (FILES / name).read_text(own_encoding).splitlines()
    rows = list(csv.reader(lines, delimiter=own_separator))
    rows = [["My mice"] + [""] * (len(rows[0]) - 1), [""] * len(rows[0])] * title + rows
    mark = "," if separator == ";" else "."
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    writer.writerows([cell.replace(".", mark) for cell in row] + [""] * padding for row in rows)
    path = tmp_path_factory.mktemp("saved") / name
    path.write_bytes(text.getvalue().encode(encoding))
    assert cut(path, **options)[0] == [PATH] * animals


def test_pandas_may_have_read_them_first():
    assert cut(pd.read_csv(FILES / "trackmate.csv"))[0] == [PATH, PATH]
    levels = pd.read_csv(FILES / "deeplabcut.csv", header=[0, 1, 2], index_col=0)
    assert cut(levels, x="nose") == ([PATH], "")
    assert cut(np.loadtxt(FILES / "no_header.txt"), time=0, x=1, y=2) == ([PATH], "")


def test_names_units_and_headers_that_come_again(saved):
    merged = saved("nose,,tail,\nx,y,x,y\n" + "".join(f"{x},{y},9,9\n" for x, y in zip(X, Y)))
    with pytest.raises(ValueError, match="'x', 'x' are named alike.*number"):
        fg.read_tracks(merged)
    assert cut(merged, x=0, y=1) == ([PATH], "")
    assert cut(saved("x,y\n[deg],[deg]\n8.5,47\n8.5,47.001\n"))[0] == [[111.2]]
    lines = (FILES / "trackmate.csv").read_text().splitlines(keepends=True)
    lengths, said = cut(saved("".join(lines[:10] + lines[:4] + lines[10:])))
    assert lengths == [PATH, PATH] and "4 repeat the header" in said


def test_columns_by_number_keep_every_row_and_skip_any_header(saved):
    rows = "".join(f"{t};{x},0;{y}\n" for t, x, y in ONE.to_numpy())
    for top in ("", "# 2021;5;1\n", "Zeit;links;oben\n", "Versuch 3\n\nZeit;links;oben\ns;cm;cm\n"):
        assert cut(saved(top + rows), time=0, x=1, y=2) == ([PATH], "")
    assert cut(saved(pd.DataFrame(ONE.to_numpy()).to_csv()), time=0, x=1, y=2) == ([PATH], "")
    assert cut(saved("# t x y\n" + ONE.to_csv(sep=" ", header=False, index=False))) == ([PATH], "")


def test_a_position_that_equals_its_columns_number_is_no_header(saved):
    assert list(fg.read_tracks(saved("7 0 5\n8 1 5\n9 2 5\n"), time=0, x=1, y=2).x) == [0, 1, 2]


def test_units_must_agree(saved):
    with pytest.raises(ValueError, match="'x' and 'y' have different units"):
        fg.read_tracks(saved("x,y\nkm,m\n1,2\n"))


def test_gpx_has_tracks_and_segments_and_may_lack_times(saved):
    def segment(*latitudes):
        points = "".join(
            f'<trkpt lon="8.5" lat="{lat}"><name>p</name></trkpt>' for lat in latitudes
        )
        return f"<trkseg>{points}</trkseg>"

    first = f"<trk><name>Zoë &amp; co</name>{segment(47, 47.001, 47.002)}{segment(47.0021, 47.003)}"
    text = f'<gpx><wpt lat="1" lon="1"/>{first}</trk><trk>{segment(46, 46.001)}</trk></gpx>'
    assert list(fg.read_tracks(saved(text)).animal.unique()) == ["Zoë & co", "track 2"]
    assert cut(saved(text)) == ([[222.3, 100.1], [111.2]], "")
    for content, message in [
        (text[:-9], "damaged"),
        (
            text.replace("<name>p</name>", "<time>2021-05-01T10:00Z</time>", 2),
            "point 3.*time=False",
        ),
        ('<?xml version="1.0"?><kml/>', "no track points"),
        (text.replace("46.001", "north"), "point 7, column 'lat'"),
    ]:
        with pytest.raises(ValueError, match=message):
            fg.read_tracks(saved(content))


@pytest.mark.parametrize(
    "name", ["Track no.", "Animal_Nr", "track n\ufffd", "Track nÂ°", "TrackID"]
)
def test_a_usual_name_may_end_in_a_word_for_number(name):
    table = TWO.rename(columns={"animal": name, "time": "Frame number"})
    assert cut(table.assign(id=range(12))[::-1])[0] == [PATH, PATH]


@pytest.mark.parametrize(
    ("table", "role"),
    [
        (TWO.drop(columns="time"), "animal"),
        (TWO.sort_values("time").drop(columns="time"), "animal"),
        (TWO.assign(time=range(12)), "animal"),
        (TWO, "animal"),
        (ONE.iloc[[3, 0, 5, 1, 4, 2]], "time"),
        (ONE.assign(time=[0, 1, 2, 3, 4, 6]), "time"),
        (ONE.assign(time=[f"10:0{k}" for k in range(6)]), "time"),
    ],
)
def test_a_column_with_an_unknown_name_is_asked_about(table, role):
    table = table.rename(columns={role: "Spalte"})
    with pytest.raises(ValueError, match=f"(?=.*'Spalte').*{role}="):
        fg.read_tracks(table)
    assert cut(table, **{role: "Spalte"})[0][0] == PATH


def test_trials_without_times_and_dates_beside_a_clock_are_asked_about():
    trials = TWO.drop(columns="time").assign(trial=TWO.animal, animal="a")
    with pytest.raises(ValueError, match="'trial': 2 may begin another animal"):
        fg.read_tracks(trials)
    assert cut(trials, animal=("animal", "trial")) == ([PATH, PATH], "")
    days = ONE.assign(
        time=[f"1{k}:00" for k in range(6)], Datum=[f"1{k}.05.2021" for k in range(3, 9)]
    )
    with pytest.raises(ValueError, match="'Datum'.* may be the date"):
        fg.read_tracks(days)
    assert cut(days, time=("Datum", "time")) == ([PATH], "")


def test_the_whole_of_a_long_file_is_looked_at_and_harmless_columns_pass(saved):
    rng = np.random.default_rng(0)
    x, y = np.cumsum(rng.normal(size=(2, 20_000)), axis=1)
    harmless = {"row": range(20_000), "satellites": rng.integers(4, 9, 20_000), "site": "A"}
    table = pd.DataFrame({"x": x, "y": y, "speed": rng.random(20_000)} | harmless)
    table["state"] = np.where(np.sin(table.row / 50) > 0, "rest", "search")
    assert cut(saved(table.to_csv(index=False)))[1] == ""
    path = saved(table.assign(Tier=np.where(table.row < 19_000, "a", "b")).to_csv(index=False))
    with pytest.raises(ValueError, match="line 19002, column 'Tier'"):
        fg.read_tracks(path)
    assert len(fg.read_tracks(path, animal=False)) == len(fg.read_tracks(path, ignore="tier"))


def test_a_course_or_a_state_is_not_taken_for_the_animal():
    herd = TWO.rename(columns={"animal": "id"})
    for name, cells in {"track": [90, 90, 0, 0, 270, 270], "tag": list("rrffrr")}.items():
        for table in (herd.assign(**{name: 2 * cells}), ONE.assign(**{name: cells})):
            with pytest.raises(ValueError, match=f"(?=.*'{name}').*animal="):
                fg.read_tracks(table)
            assert cut(table, ignore=name)[0][-1] == PATH
    assert cut(TWO.rename(columns={"animal": "track"})) == ([PATH, PATH], "")
    assert len(fg.read_tracks(FILES / "course.csv", animal="track").animal.unique()) == 3


@pytest.mark.parametrize("name", ["EPSG", "Unit", "E/W", "Time zone"])
def test_a_column_that_changes_the_meaning_of_others_is_refused(name):
    with pytest.raises(ValueError, match=f"row 3, column '{name}'.*changes what x, y"):
        fg.read_tracks(ONE.assign(**{name: list("111222")}))
    assert cut(TWO.assign(**{name: TWO.animal}))[1] == ""


def test_animals_in_different_units_are_refused():
    with pytest.raises(ValueError, match="row 6, column 'unit': 'cm' changes"):
        fg.read_tracks(TWO.assign(unit=["m"] * 6 + ["cm"] * 6))


def test_what_only_looks_like_a_fault_is_kept(saved):
    assert cut(ONE.assign(zone=["centre", "1", "2", "edge", "3", "3"])) == ([PATH], "")
    in_utm = TWO.rename(columns={"x": "easting", "y": "northing"})
    assert cut(in_utm.assign(utm_zone=["32T", "32U"] * 6)) == ([PATH, PATH], "")
    assert cut(in_utm.assign(utm_zone=30 + TWO.animal)) == ([PATH, PATH], "")
    assert cut(ONE.assign(z=[0, 0, 1, 1, 0, 0])) == ([PATH], "")
    assert cut(TWO.assign(animal=["NA"] * 6 + ["b"] * 6)) == ([PATH, PATH], "")
    assert cut(saved(TWO.assign(animal=["Nan"] * 6 + ["b"] * 6).to_csv())) == ([PATH, PATH], "")
    assert cut(saved(TWO.assign(animal=["7"] * 6 + ["007"] * 6).to_csv())) == ([PATH, PATH], "")
    assert cut(saved(ONE.assign(animal="NA").to_csv())) == ([PATH], "")


def test_one_name_may_be_typed_in_several_ways():
    names = ["Zoë 1", "ZOË 1", "zoe\u0308 1", "Zoë  1", "Ｚoë 1", " Zoë 1"]
    assert set(fg.read_tracks(ONE.assign(animal=names)).animal) == {"Zoë 1"}


def test_a_gpx_segment_stays_a_gap_in_resampling():
    with warnings.catch_warnings(action="ignore"):
        flights = fg.flights(fg.resample(FILES / "segments.gpx", 5))
    assert len(flights) == 2 and flights.length.max() < 34 and flights.censored.all()


def test_tracks_that_were_read_are_not_judged_again_unless_they_were_changed():
    tracks = fg.read_tracks(FILES / "degrees_as_xy.csv", degrees=False)
    assert len(fg.flights(tracks)) == 3
    with pytest.warns(UserWarning, match="Sorted by time"):
        assert len(fg.flights(tracks[::-1])) == 3
