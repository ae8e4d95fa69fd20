"""Tracking files as people have them give the clean table, or an error that names the cause."""

import bz2
import gzip
import lzma
import time
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

import foraging as fg
from foraging.observed.reading import files
from helpers import ROOT

pytestmark = pytest.mark.filterwarnings("error")
EARTH = Geod(ellps="WGS84")
TIMES = pd.date_range("2021-03-13 23:58:30", periods=6, freq="45s", tz="UTC")
CLEAN = pd.DataFrame(
    {
        "animal": ["007"] * 3 + ["Zoë, jr; II"] * 3,
        "time": TIMES,
        "x": [500_000.5, 500_010.25, 500_030.0, -4.125, 1200.0, 7.5],
        "y": [4_500_000.0, 4_500_001.5, 4_499_990.75, 0.0, 2.5, -3.0],
    }
)


@pytest.fixture
def read(tmp_path):
    def from_text(content, **options):
        path = tmp_path / "tracks.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return fg.read_tracks(path, **options)

    return from_text


def assert_clean(tracks):
    assert list(tracks.columns) == list(CLEAN.columns)
    for name in CLEAN:
        assert list(tracks[name]) == list(CLEAN[name])


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-32"]),
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Export of 3 May\n\n", "Positions, x, y\n", "sep=;\n"]),
    spelling=st.sampled_from(
        ["%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d %b %Y %H:%M:%S"]
    ),
    names=st.sampled_from(
        [
            ["Animal ID", "Timestamp", "X", "Y"],
            ["individual-local-identifier", "timestamp", "utm-easting", "utm-northing"],
            ["ID", "DATE_TIME", "x (m)", "y (m)"],
        ]
    ),
    pack=st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]),
    order=st.permutations(range(4)),
)
def test_any_way_of_saving_gives_the_same(
    tmp_path_factory, encoding, separator, decimal, line_end, title, spelling, names, pack, order
):
    table = CLEAN.set_axis(names, axis=1).iloc[:, order]
    lines = table.to_csv(index=False, sep=separator, decimal=decimal, date_format=spelling)
    lines = lines.splitlines()
    lines[3:3] = ["", 3 * separator]
    text = (title + "\n".join(lines) + "\n\n").replace("\n", line_end)
    path = tmp_path_factory.mktemp("saved") / "tracks.txt"
    path.write_bytes(pack(text.encode(encoding)))
    assert_clean(fg.read_tracks(path))


def test_a_zip_may_hold_notes_beside_its_one_table(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("README.txt", "__MACOSX/._a.csv", "a-reference-data.csv"):
            archive.writestr(name, "no tracks")
        archive.writestr("a.csv", CLEAN.to_csv(index=False))
    assert_clean(fg.read_tracks(tmp_path / "a.zip"))
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.writestr("b.csv", "x,y")
    with pytest.raises(ValueError, match=r"one table.*a\.csv.*b\.csv"):
        fg.read_tracks(tmp_path / "a.zip")


def test_a_workbook_gets_advice_that_works(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        for name in ("[Content_Types].xml", "xl/workbook.xml", "xl/worksheets/sheet1.xml"):
            archive.writestr(name, "<a/>")
    with pytest.raises(ValueError, match="spreadsheet .* saved as CSV"):
        fg.read_tracks(tmp_path / "a.xlsx")


def test_time_zones_and_a_column_of_dates(read):
    zones = ["Europe/Lisbon", "America/New_York", "Asia/Kolkata"] * 2
    local = [moment.tz_convert(zone).isoformat() for moment, zone in zip(TIMES, zones)]
    assert_clean(read(CLEAN.assign(time=local).to_csv(index=False)))
    named = TIMES.tz_convert("Europe/Berlin").strftime("%d %b %Y %H:%M:%S %Z")
    assert_clean(read(CLEAN.assign(time=named).to_csv(index=False)))
    assert_clean(fg.read_tracks(CLEAN.assign(time=TIMES.tz_convert("Asia/Tokyo"))))
    apart = CLEAN.assign(Date=TIMES.strftime("%d/%m/%y"), time=TIMES.strftime("%H:%M:%S"))
    assert_clean(read(apart.to_csv(index=False)))


@pytest.mark.parametrize(
    ("columns", "order"),
    [
        ({"time": "%Y%m%dT%H%M%S"}, None),
        ({"time": "%Y%m%dT%H%M%S.%f+0000"}, None),
        ({"time": "%Y%m%dT%H:%M:%SZ"}, None),
        ({"time": "%Y-%m-%dT%H%M%S"}, None),
        ({"time": "%d%m%Y%H%M%S"}, "dmy"),
        ({"time": "%y %b %d %H:%M:%S"}, "ymd"),
        ({"time": "%d-%b-%y %H:%M:%S"}, "dmy"),
        ({"date": "%y-%b-%d", "time": "%H:%M:%S"}, "ymd"),
        ({"date": "%m%d%Y", "time": "%H:%M:%S"}, "mdy"),
        ({"date": "%y%m%d", "time": "%H:%M:%S"}, "ymd"),
        ({"date": "%Y%m%d", "time": "%H:%M:%S"}, None),
        ({"date": "%Y-%m-%d", "time": "1899-12-30 %H:%M:%S"}, None),
        ({"date": "%d/%m/%Y", "time": "01/01/1900 %H:%M:%S"}, None),
        ({"date": "%d %b %Y", "time": "2026-10-20 %H:%M:%S"}, None),
        ({"GPS date": "%Y-%m-%d", "GPS time": "%H:%M:%S"}, None),
    ],
)
def test_more_spellings_of_the_time(read, columns, order):
    written = {name: TIMES.strftime(spelling) for name, spelling in columns.items()}
    table = CLEAN.drop(columns="time").assign(**written)
    assert_clean(read(table.to_csv(index=False), date_order=order))


def test_dates_in_digits_alone_are_not_sorted_as_numbers(read):
    for text, order in [("30042021 1052021", None), ("300421 10521", "dmy")]:
        days = read("date,x,y\n{},0,0\n{},1,1\n".format(*text.split()), date_order=order).time
        assert list(days.dt.strftime("%Y-%m-%d")) == ["2021-04-30", "2021-05-01"]


def test_a_true_timestamp_is_not_joined_to_a_local_date(read):
    text = "date,time,x,y\n1 May 2021,2021-05-01 21:59,0,0\n2 May 2021,2021-05-01 22:01,1,0\n"
    assert read(text).time.diff()[1] == pd.Timedelta(minutes=2)


def test_a_spreadsheets_dummy_date_gives_way_to_the_true_one():
    days = TIMES.tz_localize(None).normalize()
    clock = pd.Timestamp("1900-01-01") + (TIMES.tz_localize(None) - days)
    assert_clean(fg.read_tracks(CLEAN.assign(date=days, time=clock)))


def test_tables_are_read_and_left_as_they_were():
    table = CLEAN.copy()
    for source in (table, table.set_index("time"), table.to_dict("list")):
        assert_clean(fg.read_tracks(source))
    assert table.equals(CLEAN)
    renamed = CLEAN.set_axis(["who", "when", "p", "q"], axis=1)
    assert_clean(fg.read_tracks(renamed, "WHO", "when", "p", "q"))


def test_without_time_and_animal_the_rows_are_one_track_in_order(read):
    tracks = read("x,y\n5,1\n3,2\n4,0\n")
    assert (list(tracks.x), list(tracks.time), tracks.animal.nunique()) == ([5, 3, 4], [0, 1, 2], 1)
    assert read("id,x,y\n1,5,1\n2,3,2\n3,4,0\n").animal.nunique() == 1  # that id numbers the rows


def test_the_columns_of_a_file_share_their_decimal_mark(read):
    assert list(read("t;x;y\n900;1,5;2\n1.200;2,25;3\n").time) == [900, 1200]
    assert list(read('t,x,y\n900,1.5,2\n"1,200",2.25,3\n').time) == [900, 1200]
    assert list(read("x;y\n500.037;4.500.271\n500.040;4.500.275\n").x) == [500_037, 500_040]
    mixed = pd.DataFrame({"x": [1.234, "2,5"], "y": [1, 2]})
    assert list(fg.read_tracks(mixed).x) == [1.234, 2.5]


def test_what_is_ambiguous_is_refused_until_the_user_decides(read):
    dates = "time,x,y\n01/02/2024 10:00,1,1\n01/03/2024 10:00,2,2\n"
    with pytest.raises(ValueError, match="line 2.*01/02/2024.*day first.*month first.*date_order"):
        read(dates)
    assert list(read(dates, date_order="dmy").time.dt.month) == [2, 3]
    assert list(read(dates, date_order="mdy").time.dt.day) == [2, 3]
    numbers = "x;y\n1,200;3\n4;5\n"
    with pytest.raises(ValueError, match="line 2.*1,200.*decimal"):
        read(numbers)
    assert [read(numbers, decimal=mark).x[0] for mark in ",."] == [1.2, 1200]


def test_every_dropped_row_is_counted_and_told(read):
    text = """tag,time,x,y,visible,manually-marked-outlier
a,3,30,0,true,
a,1,10,0,true,
a,1,11,0,true,
a,2,,0,true,
a,NA,5,0,true,
tag,time,x,y,visible,manually-marked-outlier
a,4,999,0,false,
a,5,999,0,,true
b,1,70,0,true,
Total,17,2124,0,,
"""
    with pytest.warns(UserWarning, match="Dropped 7 of 10 rows.*Sorted by time: 1 row"):
        tracks = read(text)
    assert list(tracks.x) == [10, 30, 70]
    dropped = {"header": 1, "summary": 1, "outlier": 2, "missing": 2, "repeated": 1}
    assert tracks.attrs["dropped"] == dropped


def test_a_loggers_blank_at_zero_is_missing_unless_the_track_passes_there(read):
    with pytest.warns(UserWarning, match="1 have a missing"):
        assert len(read("lon,lat\n7.001,41\n0,0\n7.002,41\n7.003,41\n")) == 3
    assert len(read("lon,lat\n-0.001,0\n0,0\n0.001,0\n0.002,0\n")) == 4
    assert read("x,y\n0,0\n1,0\n", degrees=True).x[1] == pytest.approx(111_319.49)


@pytest.mark.parametrize(
    ("header", "unit"), [("x (m),y (m)", "m"), ("X_cm,Y_cm", "cm"), ("lon,lat", "m"), ("x,y", "")]
)
def test_the_header_tells_the_unit(read, header, unit):
    assert read(f"{header}\n1,2\n3,4\n").attrs["unit"] == unit


def test_an_encoding_may_be_named(read):
    text = "animal,x,y\nЁж,1,2\n"
    for encoding in ("cp1251", "utf-8-sig", "utf-16"):
        assert list(read(text.encode(encoding), encoding=encoding).animal) == ["Ёж"]


@given(st.text("aZéüßñ°µ€ ", min_size=1, max_size=9), st.integers(1, 30))
def test_western_names_are_not_taken_for_another_encoding(tmp_path_factory, name, rows):
    path = tmp_path_factory.mktemp("saved") / "tracks.csv"
    path.write_text("animal,x,y\n" + f"b{name}b,1,2\n" * rows, "cp1252")
    assert set(fg.read_tracks(path).animal) == {f"b{name}b"}


@pytest.mark.parametrize("blank", [0, -1, -999, -9999])
def test_a_blank_among_projected_fixes_is_dropped_and_counted(read, blank):
    with pytest.warns(UserWarning, match="Dropped 1 of 4 rows: 1 have a missing"):
        tracks = read(f"x,y\n500,700\n{blank},{blank}\n501,700\n502,700\n")
    assert list(tracks.x) == [500, 501, 502]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("x,y\n", {}, "no fixes"),
        ("x,y\nNA,1\n2,\n", {}, "no fixes: 2 have a missing"),
        ("individual,tag,x,y\n,7,1,2\n", {}, "'individual'.*no name.*animal="),
        ("x,y\n,1\n,2\n", {}, "column 'x'.*the column has none"),
        ("time,x,y\n1,0,0\n,1,0\n,2,0\n", {}, "line 3, column 'time'.*time=False"),
        ("x,y\n1,2\n", {"encoding": "runes"}, "encoding"),
        ("x,y\n1,2\n", {"ignore": "z"}, "ignore must name a column"),
        ("x,y,score\n1,2,80\n", {}, "no likelihood.*ignore='score'"),
        ("x,y,score\n1,2,0.3\n", {}, "as most are.*likelihood="),
        ("t x y a\n1 2 3 4\n2 3 4\n", {}, "line 3 does not have the header's 4 cells"),
        ("time,x,y\n2024-02-03 10:00+01:00,1,2\n2024-02-03 11:00,1,2\n", {}, "no time zone"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), {}, "HDF5"),
        ("who,p,q\na,1,2\n", {}, "x= and y=.*'who', 'p', 'q'"),
        ("x,y\n1,2\n", {"animal": "bat"}, "animal.*'bat'.*'x', 'y'"),
        ("max,may\n1,2\n", {"x": "ma", "y": "may"}, "x must name a column"),
        ("1,2\n3,4\n", {"x": "0", "y": "-1"}, "y must name a column"),
        ("x,X,y\n1,2,3\n", {}, "named alike"),
        ("x,y\n1,2\nabout 3,4\n", {}, "line 3, column 'x': 'about 3'"),
        ("x,y\n1,2\n1e999,4\n", {}, "line 3.*no number"),
        ("x,y\n1,2\n1,5,4\n", {}, "line 3 does not have the header's 2 cells"),
        ('x,y,id\n1,2,"a\n3,4,b\n', {}, "quotation mark"),
        ("lon,lat\n10,91\n", {}, "line 2.*not a latitude"),
        ("lon,lat\n10,9\n", {"x": "lat", "y": "lon"}, "x is the longitude"),
        ("time,x,y\n2024-02-30 10:00:00,1,2\n", {}, "line 2.*not a date that exists"),
        ("time,x,y\n2024-02-03 10:00 CST,1,2\n", {}, "time zone"),
        ("time,x,y\n23:59,1,2\n00:01,2,3\n", {}, "line 3.*no date"),
        ("x,y\n1,2\n", {"date_order": "day"}, "date_order"),
        (gzip.compress(b"x,y\n" + b"1,2\n" * 99, mtime=0)[:-9], {}, "damaged"),
        (b"\xd0\xcf\x11\xe0....", {}, "spreadsheet"),
    ],
)
def test_a_fault_is_named(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: "1.5," * 5_000_000, "line 1 is too long"),
        (lambda: "a" * 20_000_000, "line 1 is too long"),
        (lambda: "x,y\n" + "1,2\n" * 300 + "1 " * 10_000_000, "line 302 is too long"),
        (lambda: "x,y,note\n1,2," + "a" * 200_000, "line 2 is too long"),
        (
            lambda: ",".join(f"body part {k}" for k in range(10_000)),
            "line 1 is too long for a header",
        ),
    ],
)
def test_too_long_a_line_is_refused_at_once(read, content, message):
    text, start = content(), time.process_time()
    with pytest.raises(ValueError, match=message):
        read(text)
    assert time.process_time() - start < 3


def test_too_large_a_file_is_refused_before_it_is_read(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(files.MAX_BYTES + 1)  # takes no room on the disk
    (tmp_path / "long.gz").write_bytes(gzip.compress(b"1,2\n" * 10**6) * 100)
    (tmp_path / "wide.gz").write_bytes(gzip.compress((b"1.5," * 250 + b"\n") * 10**4) * 600)
    for name in ("huge.csv", "long.gz", "wide.gz"):
        start = time.process_time()
        with pytest.raises(ValueError, match="too large: the limit is 20,000,000 rows|memory"):
            fg.read_tracks(tmp_path / name)
        assert time.process_time() - start < 3


@given(
    longitude=st.sampled_from([-180, -7, 0.5, 179.9999, 180]),
    latitude=st.sampled_from([-89.9999, -60, 0.5, 41, 85, 89.9999]),
    legs=st.lists(st.tuples(st.floats(-170, 170), st.floats(10, 3e6)), min_size=2, max_size=8),
)
def test_moves_and_turns_keep_their_size_anywhere_on_earth(longitude, latitude, legs):
    points, heading = [(longitude, latitude)], 0
    for turn, length in legs:
        *point, back = EARTH.fwd(*points[-1], heading + turn, length)
        points.append(point)
        heading = back + 180
    tracks = fg.read_tracks(pd.DataFrame(points, columns=["Longitude", "Latitude"]))
    moves = np.diff(tracks.x) + 1j * np.diff(tracks.y)
    turns, lengths = np.transpose(legs)
    assert abs(moves) == pytest.approx(lengths, rel=1e-6)
    assert -np.angle(moves[1:] / moves[:-1], deg=True) == pytest.approx(turns[1:], abs=1e-4)


@pytest.mark.parametrize(("side", "miss"), [(1e4, 0.05), (1e5, 50), (1e6, 5e4)])
def test_a_loop_nearly_closes(side, miss):
    corners = [EARTH.fwd(20, 50, azimuth, side / 2**0.5)[:2] for azimuth in range(45, 406, 90)]
    end = fg.read_tracks(pd.DataFrame(corners, columns=["lon", "lat"])).iloc[-1]
    assert miss / 10 < np.hypot(end.x, end.y) < miss


def test_the_albatrosses_are_read_whole():
    tracks = fg.read_tracks(ROOT / "data/observed/albatrosses.csv")
    assert list(tracks.groupby("animal").size()) == [930, 574, 690, 813, 726, 667]  # as R has it
    assert tracks.time[0] == pd.Timestamp("2002-12-26 15:12:59Z")
