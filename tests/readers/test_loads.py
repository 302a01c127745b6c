"""Tables of loads: their times, in the usual spellings and across clock changes."""

from datetime import UTC, datetime, timedelta
from fractions import Fraction as F
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from hypothesis import given, settings, strategies as st

import symrel as sr

HOUR = timedelta(hours=1)
PLANT = "[components]\ng = { capacity = 10000, mttf = 9, mttr = 1 }\n"


def load(folder, table, keys='step = "1 h"', head='time_unit = "hour"', name="load.csv"):
    if table is not None:
        (folder / name).write_text(table, encoding="utf-8")
    demand = f'[demand]\nfile = "{name}"\ncolumn = "load"\n{keys}'
    (folder / "model.toml").write_text(f"{head}\n{PLANT}{demand}", encoding="utf-8")
    return sr.load(folder / "model.toml")


def table(header, spell, times, order=None):
    rows = [f"{spell(time)},{k + 1}\n" for k, time in enumerate(times)]
    return f"{header},load\n" + "".join(rows[k] for k in order or range(len(rows)))


def counted(count, duration=1):
    return tuple((duration, k + 1) for k in range(count))


def form(text):
    return lambda time: time.strftime(text)


SPELLINGS = [
    ("time", form("%Y-%m-%d %H:%M")),
    ("", form("%Y-%m-%dT%H:%M:%S.000Z")),
    ("Timestamp", form("%Y-%m-%dT%H:%M:%S+05:30")),
    ("when", form("%Y-%m-%d %H:%M-05:00")),
    ("time", form("%Y%m%dT%H%M%SZ")),
    ("time", form("%Y%m%d%H")),
    ("time", form("%Y%m%d%H%M")),
    ("time", form("%Y/%m/%d %Hh%M")),
    ("Datum", form("%d.%m.%y %H:%M")),
    ("time", form("%d.%m.%Y %H.%M")),
    ("time", form("%d/%m/%Y %H:%M")),
    ("time", form("%m/%d/%Y %I:%M:%S %p")),
    ("time", form("%d-%b-%Y %I %p")),
    ("time", form('"%a, %d %b %Y %H:%M:%S GMT"')),
    ("time", form("%a %b %d %H:%M:%S %Y")),
    ("date,time", form("%Y-%m-%d,%H:%M")),
    ("Date,Hour", form("%m/%d/%Y,%H")),
    ("Date,Hour", form("%Y%m%d,%H")),
    ("Date,Time", form("%Y-%m-%d,%H%M")),
    ("date,hour,minute", form("%Y-%m-%d,%H,%M")),
    ("Date,Hour Ending", lambda t: f"{t:%m/%d/%Y},{t.hour + 1}"),
    ("Date,HE", lambda t: f"{t:%Y-%m-%d},{t.hour + 1}:00"),
    ("Hour Ending", lambda t: f"{t:%m/%d/%Y} {t.hour + 1:02}:00"),
    ("Year,Month,Day,Period", lambda t: f"{t:%Y,%m,%d},{t.hour + 1}"),
    ("day,hour", form("%j,%H")),
    ("MTU", lambda t: f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M} (CET/CEST)"),
    ("interval", lambda t: f"{t:%Y-%m-%dT%H:%MZ}/{t + HOUR:%Y-%m-%dT%H:%MZ}"),
    ("time", lambda t: f"{t:%Y-%m-%d %H:%M}-{t + HOUR:%H:%M}"),
    ("date,time", lambda t: f"{t:%d.%m.%Y,%H:00 - %H:59}"),
    ("date,hour", lambda t: f"{t:%d.%m.%Y,%H}-{t.hour + 1:02}"),
    ("date,from,to", lambda t: f"{t:%Y-%m-%d,%H:%M},{t + HOUR:%H:%M}"),
    ("start,end", lambda t: f"{t},{t + HOUR}"),
    ("hour", lambda t: (t - datetime(2024, 1, 1)) // HOUR),
    ("timestamp", lambda t: int(t.replace(tzinfo=UTC).timestamp())),
    ("time", lambda t: int(t.replace(tzinfo=UTC).timestamp()) * 1000),
    ("date", lambda t: f"{(t - datetime(1899, 12, 30)) / (24 * HOUR):.5f}"),
]


@pytest.mark.parametrize(("header", "spell"), SPELLINGS)
def test_each_spelling_is_sorted_and_gives_the_steps(tmp_path, header, spell):
    times = [datetime(2024, 1, 31) + k * HOUR for k in range(48)]
    order = [7 * k % 48 for k in range(48)]
    for keys in ('step = "1 h"', ""):
        model = load(tmp_path, table(header, spell, times, order), keys)
        assert model.demand.steps == counted(48)
        assert not any("not used" in note for note in model.notes)
        with pytest.raises(sr.InputError, match=r"line 7: a gap: it comes 3 h after line 6"):
            load(tmp_path, table(header, spell, times[:5] + times[7:]), keys)
        with pytest.raises(sr.InputError, match="line 8: repeats the time of line 7"):
            load(tmp_path, table(header, spell, times[:6] + times[5:]), keys)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.sampled_from(["Europe/Paris", "Europe/Dublin", "America/Chicago", "Australia/Adelaide"]),
    st.integers(1999, 2030),
    st.booleans(),
    st.sampled_from([15, 30, 60]),
    st.sampled_from(["start", "offset", "end", "interval", "numbered"]),
    st.booleans(),
)
def test_clock_changes(tmp_path_factory, name, year, is_late, minutes, style, has_step):
    zone, step = ZoneInfo(name), timedelta(minutes=minutes)
    day = datetime(year, 7 if is_late else 1, 1, tzinfo=zone)
    while day.utcoffset() == (day + 24 * HOUR).utcoffset():
        day += 24 * HOUR
    first, last = (x.astimezone(UTC) for x in (day - 24 * HOUR, day + 48 * HOUR))
    times = [first + k * step for k in range((last - first) // step)]

    def spell(time):
        local = time.astimezone(zone)
        wall = local.replace(tzinfo=None)
        since = time - local.replace(hour=0, minute=0).astimezone(UTC)
        return {
            "start": wall,
            "offset": local.isoformat(),
            "end": wall + step,
            "interval": f"{wall} - {(time + step).astimezone(zone):%Y-%m-%d %H:%M}",
            "numbered": f"{wall.date()},{since // step + 1}",
        }[style]

    text = table("date,period" if style == "numbered" else "time", spell, times)
    model = load(tmp_path_factory.mktemp("x"), text, f'step = "{minutes} min"' * has_step)
    assert model.demand.steps == counted(len(times), F(minutes, 60))


def test_a_local_year_needs_both_of_its_clock_changes(tmp_path):
    start, zone = datetime(2023, 1, 1, tzinfo=UTC), ZoneInfo("Europe/Berlin")
    times = [(start + k * HOUR).astimezone(zone).replace(tzinfo=None) for k in range(8760)]
    model = load(tmp_path, table("time", str, times))
    assert model.demand.steps == counted(8760)
    assert sum("clock change" in note for note in model.notes) == 2
    with pytest.raises(sr.InputError, match="the clocks change here"):
        load(tmp_path, table("time", str, dict.fromkeys(times)))


def rows(*lines):
    return "".join(f"{line}\n" for line in lines)


DAYS = rows("date,load", "01/01/2024,1", "02/01/2024,2", "03/01/2024,3")
FINER = rows("time,load", "0:00,1", "1:00,2", "2:00,3", "2:15,4", "2:30,5")
SKIPPED = rows("time,load", "31.03.2024 01:00,1", "31.03.2024 02:00,", "31.03.2024 03:00,2")


@pytest.mark.parametrize(
    ("text", "keys", "steps", "note"),
    [
        (DAYS, 'step = "1 d"', counted(3, 24), "read day-first"),
        (DAYS, 'dates = "day-first"', counted(3, 24), ""),
        (DAYS, 'dates = "month-first"', ((744, 1), (696, 2), (744, 3)), ""),
        (DAYS, 'step = "1 month"', counted(3, 730), "read month-first"),
        (DAYS, "step = 5\ntime = false", counted(3, 5), '"date" is not used'),
        (FINER, "", (*counted(2), *counted(5, F(1, 4))[2:]), "spacing of the times changes"),
        (SKIPPED, "step = 1", counted(2), "line 3 has no load"),
        (rows("time,load", "0:00-6:00,1", "6:00-8:00,2", "8:00-0:00,3"), "",
         ((6, 1), (2, 2), (16, 3)), ""),
        (rows("hour,load", "23,1", "24,2", "1,3"), "step = 1", counted(3), "start again"),
        (table("hour", str, [*range(24)] * 2), "", counted(48), "start again"),
        (table("date", str, ["2024-05-14"] * 24), "step = 1", counted(24), "share a time"),
        (table("date", str, ["2024-05-14"] * 2 + ["2024-05-15"] * 3), "step = 8", counted(5, 8),
         "share a time"),
        (table("time", "2024-05-14 {}:00".format, [*range(1, 24), 0]), "", counted(24), "as 24:00"),
        (rows("year,load", "2024,1", "2024,2"), "step = 1", counted(2), '"year" is not used'),
        (rows("t (min),load", "0,1", "30,2"), "", counted(2, F(1, 2)), ""),
        (rows("t,load", "0,1", "0.33,2", "0.67,3", "1,4"), 'step = "20 min"',
         counted(4, F(1, 3)), ""),
        (rows("n,load", "2,2", "1,1"), 'time = "n"\nstep = 3', counted(2, 3), "were sorted"),
        (rows("load", "5", "-2"), "step = 1", ((1, 5), (1, 0)),
         "below zero counts as no demand: line 3"),
        (rows("Load", "time,Load (MWh)", "0:00,1", "0:30,2"), "", counted(2, F(1, 2)),
         "not divided"),
        (rows("time,load", ",MW", "0:00,1", "1:00,2"), "", counted(2), "units of the columns"),
        (rows("time,load", "night,1", "day,2"), "step = 12", counted(2, 12), '"time" is not used'),
    ],
)  # fmt: skip
def test_steps_and_notes(tmp_path, text, keys, steps, note):
    model = load(tmp_path, text, keys)
    assert model.demand.steps == steps
    assert note in "\n".join(model.notes) and bool(note) == bool(model.notes)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (DAYS, "", "could be day-first or month-first"),
        (DAYS, 'step = 1\ndates = "day-first"', "1 d apart, but step is 1 h"),
        (FINER, "step = 1", "line 5: comes 15 min after line 4, but the step is 1 h"),
        (SKIPPED.replace("31.03", "30.05"), "step = 1", "line 3: the cell .* is empty"),
        (rows("time,load", "0:00,", "1:00,x", "2:00,"), "step = 1", "(?s)3 faults.*3.*2.*4"),
        (rows("time,load", "0:00,1", "1:00,1", "end,2"), "step = 1", 'line 4: "end" is not'),
        (rows("name,load", "a,1", "b,1", "Total,2"), "step = 1", 'line 4: "Total" is no step'),
        (rows("time,load", "0:00Z,1", "1:00Z,1", "2:00,2"), "step = 1", "line 4: .* lacks an"),
        (rows("time,load", "0:00,1", "6:00,1", "8:00,2"), "", "a gap"),
        (rows("date,load", "2023-02-28,1", "2023-02-29,1"), "", 'line 3: "2023-02-29" is not'),
        (rows("t,load", "0,1", "2,1"), "step = 1", "are 2 apart, but step is 1"),
        (rows("load", "1"), "", "needs the key step"),
        (rows("period,load", "1,1", "2,1"), "", "only counts rows"),
        (rows("n,load", "a,1"), 'time = "n"\nstep = 1', "holds no dates"),
        (rows("load (MW),load (kW)", "1,1"), "step = 1", "give its whole name"),
        (rows("load", "1"), 'step = 1\nsheet = "a"', "not a workbook"),
    ],
)
def test_refusals(tmp_path, text, keys, message):
    with pytest.raises(sr.InputError, match=message):
        load(tmp_path, text, keys)


def test_the_step_follows_parameters(tmp_path):
    text, head = rows("time,load", "0:00,1", "1:00,2"), 'time_unit = "hour"\n[parameters]\ndt = '
    model = load(tmp_path, text, 'step = "dt"', head + '"60 min"')
    assert sr.eens(model).evaluate().exact == F(3, 10)
    with pytest.raises(sr.InputError, match="1 h apart, but step is 15 min"):
        load(tmp_path, text, 'step = "dt"', head + '"15 min"')
    with pytest.raises(sr.InputError, match="is a rate, by the unit of dt"):
        load(tmp_path, text, 'step = "dt"', head + '"4/h"')


def test_the_unit_of_the_model(tmp_path):
    text = rows("time,load", "0:00,1", "1:00,2")
    assert load(tmp_path, text, "", 'time_unit = "day"').demand.steps == counted(2, F(1, 24))
    assert load(tmp_path, text, "step = 7", "").demand.steps == counted(2, 7)
    with pytest.raises(sr.InputError, match="needs time_unit"):
        load(tmp_path, text, "", "")


@pytest.mark.parametrize("is_split", [False, True])
def test_dates_of_a_workbook(tmp_path, is_split):
    book = openpyxl.Workbook()
    book.active.append([*(["Date", "Time"] if is_split else ["Time"]), "Load", "Price"])
    for k in reversed(range(30)):
        time = datetime(2024, 5, 14) + k * HOUR
        drifted = time - timedelta(milliseconds=3)
        book.active.append(
            [*([time.date(), time.time()] if is_split else [drifted]), k + 1, "#N/A"]
        )
    book.save(tmp_path / "load.xlsx")
    assert load(tmp_path, None, "", name="load.xlsx").demand.steps == counted(30)
