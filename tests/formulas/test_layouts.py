"""Tables as loggers and other programs write them. The readings are made up; each form has one known answer."""

import math

import pytest

from storelife.formulas import call
from storelife_workbooks import read_range
from tests.cells import estimates, refusal

approx = pytest.approx
CELSIUS, FAHRENHEIT, RH = (20, 25, 30, 35, 15), (68, 77, 86, 95, 59), (40, 50, 60, 70, 45)
RATES = [math.exp(0.6 / 8.617333262e-5 * (1 / 293.15 - 1 / (273.15 + each))) for each in CELSIUS]
AT_20 = sum(RATES[:4]) / 4
"""Days at 20 °C, for five readings six hours apart."""
ISO = ("2024-03-14 06:00", "2024-03-14 12:00", "2024-03-14 18:00", "2024-03-15 00:00", "2024-03-15 06:00")


def log(head, form, tail="", stamps=ISO):
    rows = (
        form.format(n=n + 1, at=at, day=at[:10], clock=at[11:], c=c, f=f, k=c + 273.15, rh=rh)
        for n, (at, c, f, rh) in enumerate(zip(stamps, CELSIUS, FAHRENHEIT, RH, strict=True))
    )
    return "\n".join([*head.split("|"), *rows, *tail.split("|")])


@pytest.fixture
def saved(tmp_path):
    def read(text, encoding="utf-8"):
        (path := tmp_path / "data.csv").write_bytes(text.replace("|", "\n").encode(encoding))
        return read_range(path)

    return read


def stored(cells, options=""):
    return estimates("EQUIVALENT_STORAGE", cells, 0.6, f"reference_temp=20 °C; {options}")


def notes(*arguments):
    return " ".join(row[-1] or "" for row in call(*arguments)[1:])


LOGS = {
    "four header rows": log(
        '"TOA5","Store","CR1000","1234"|"TIMESTAMP","RECORD","BattV_Min","AirTC_Avg","RH"|"TS","RN","Volts","Deg C","%"'
        '|"","","Min","Avg","Smp"',
        '"{at}:00",{n},12.{n},{c},{rh}',
    ),
    "units after each value": log(
        ",,1,2|S/N,,000001,000001|Type,,TGU-4500,TGU-4500|Description,,Bay,Bay|Property,,Temperature,Humidity",
        "{n},{at},{f}.0 °F,{rh}.0 %RH",
    ),
    "a row of units": log(
        "Device Name,Bay 2|Serial Number,1234||FORMATTED DATE_TIME,Temperature,Relative Humidity,Heat Index,Dew Point"
        "|YYYY-MM-DD HH:MM:SS,°F,%,°F,°F",
        "{at},{f},{rh},9{n},5{n}",
    ),
    "channels known by a row of units": log(
        "Date/Time,Date/Time,No.1,No.2|Date/Time,Date/Time,Ch.1,Ch.2|,,°C,%", "{at},4536{n}.25,{c},{rh}"
    ),
    "a unit column for each channel": log(
        "Position\tDate\tTime\tCh1_Value\tCh1_Unit\tCh2_Value\tCh2_unit",
        "{n}\t{day}\t{clock}:00\t{rh}\t%RH\t{f}\tDEGREE F",
    ),
    "a sentence over the stamps": log(
        "Timestamp for sample frequency every 360 min,Temperature_Fahrenheit,Relative_Humidity",
        "{at},{f},{rh}",
    ),
    "derived channels": log(
        "Date,Temperature_Celsius(°C),Relative_Humidity(%),Absolute_Humidity(g/m³),DPT_Celsius(°C),VPD(kPa)",
        "{at},{c},{rh},1{n}.2,1{n},1.{n}",
    ),
    "a weather station": log(
        "Date Time,p (mbar),T (degC),Tpot (K),Tdew (degC),rh (%)", "{at},99{n},{c},29{n},{n},{rh}"
    ),
    "no header": log("", "{at},{c} °C,{rh} %RH"),
    "statistics above and below": log(
        "Channel,Temperature,Humidity|Maximum,35,70|Minimum,15,40|Start,2024-03-14 06:00,5||No.,Time,Temp(F),RH(%)",
        "{n},{at},{f},{rh}",
        "|Max,2024-03-15 00:00,95,70|MKT,,80.1,|End of report",
    ),
    "semicolons under a long preamble": log(
        "".join(f"Setting {k}: 1, 2|" for k in range(9)) + "Datum;Uhrzeit;Temperatur [°C];Feuchte [%rF]",
        "{day};{clock};{c},0;{rh},0",
    ),
    "the unit in a note below": log(
        "Time,Temp,RH", "{at},{f},{rh}", "|All temperatures in degrees Fahrenheit"
    ),
    "the unit as a letter above": log("Units:,F|Time,Temp,RH", "{at},{f},{rh}"),
    "the unit in an alarm limit": log("High alarm:,100 °F|Time,Temp,RH", "{at},{f},{rh}"),
    "kelvin": log("stamp,air_temp_k,rel_hum", "{at},{k},{rh}"),
    "a set point": log("Time,Temp SP (°C),Temp Actual (°C),RH (%)", "{at},25,{c},{rh}"),
    "extremes beside the mean": log("Time,Max Temp,Avg Temp,Min Temp,RH", "{at},40,{c},10,{rh}"),
    "local time and UTC": log("Local time,UTC,Temp,RH", "{at},{at}Z,{c},{rh}"),
    "the unit of the dew point": log("Time,Temp,RH,Dew Point (°F)", "{at},{f},{rh},3{n}"),
    "the logger's own panel": log("TIMESTAMP,PTemp_C,AirTC_Avg,RH", "{at},2{n},{c},{rh}"),
    "an airport": log("station,valid,tmpf,dwpf,relh", "XYZ,{at},{f},3{n},{rh}"),
    "columns that only look like part of it": log(
        "Date,Temp,Unit,RH,End date,Humidity ratio", "{at},{c},h,{rh},2030-01-01,12{n}"
    ),
    "a rule": log("Time,Temp,RH|-----,-----,-----", "{at},{c},{rh}", "=====,=====,====="),
    "a garbled degree sign": log("Time,Temp (Â°F),RH", "{at},{f},{rh}"),
}


@pytest.mark.parametrize("name", LOGS)
def test_logs(saved, name):
    found = stored(saved(LOGS[name]))
    assert (found["equivalent_time"], found["duration"], found["rh"]) == approx((AT_20, 1, 55))


@pytest.mark.parametrize(
    "stamps",
    [
        "3/1/24 6:00 AM|3/1/24 12:00 PM|3/1/24 6:00 PM|3/2/24 12:00 AM|3/2/24 6:00 AM",
        "01.03.24 06:00|01.03.24 12:00|01.03.24 18:00|02.03.24 00:00|02.03.24 06:00",
        "24/03/14 06:00|24/03/14 12:00|24/03/14 18:00|24/03/15 00:00|24/03/15 06:00",
        "10/03/2004 06.00.00|10/03/2004 12.00.00|10/03/2004 18.00.00|11/03/2004 00.00.00|11/03/2004 06.00.00",
        "14-Mar-24 06:00|14-Mar-24 12:00|14-Mar-24 18:00|14-Mar-24 24:00|15-Mar-24 06:00",
        "Mar 14, 2024 6:00 a.m.|Mar 14, 2024 12:00 p.m.|Mar 14, 2024 6:00 p.m."
        "|Mar 15, 2024 0:00|Mar 15, 2024 6:00",
        "2024/3/14 上午 06:00:00|2024/3/14 下午 12:00:00|2024/3/14 下午 06:00:00"
        "|2024/3/15 上午 12:00:00|2024/3/15 6:00",
        "2024年3月14日6时00分|2024年3月14日12时00分|2024年3月14日18时00分|2024年3月15日|2024年3月15日 6:00",
        "2024-03-14T06:00:00Z|2024-03-14T20:00+08:00|2024-03-14T13:00-0500"
        "|2024-03-15T00:00:00.000Z|2024-03-15 06:00 UTC",
        "Sat Nov 2 18:00:00 EDT 2024|Sun Nov 3 00:00:00 EDT 2024|Sun Nov 3 05:00:00 EST 2024"
        "|Sun Nov 3 11:00:00 EST 2024|Sun Nov 3 17:00:00 EST 2024",
        "14MAR2024:06:00:00|14MAR2024:12:00:00|14MAR2024:18:00:00|15MAR2024:00:00:00|15MAR2024:06:00:00",
        "06:00 14/03/2024|12:00 14/03/2024|18:00 14/03/2024|00:00 15/03/2024|06:00 15/03/2024",
        "202403140600|202403141200|202403141800|202403150000|202403150600",
        "1710396000|1710417600|1710439200|1710460800|1710482400",
        "1710396000000|1710417600000|1710439200000|1710460800000|1710482400000",
    ],
)
def test_time_stamps(stamps):
    cells = [["Time", "Temp"], *map(list, zip(stamps.split("|"), CELSIUS, strict=True))]
    assert stored(cells)["equivalent_time"] == approx(AT_20)


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("時間,溫度(℃),濕度(%)", "big5"),
        ("記錄時間,溫度,相對濕度", "big5"),
        ("日時,気温(℃),湿度(%)", "shift_jis"),
        ("시간,온도(℃),습도(%)", "cp949"),
        ("记录时间,温度,湿度", "gb18030"),
        ("Время,Температура,Влажность", "cp1251"),
        ("Heure,Température (°C),Humidité (%)", "cp1252"),
    ],
)
def test_code_pages(saved, header, encoding):
    found = stored(saved(log(header, "{at},{c},{rh}"), encoding))
    assert (found["equivalent_time"], found["rh"]) == approx((AT_20, 55))


def test_dates_that_run_either_way_are_asked_about():
    cells = [["date", "temp"], ["01/02/2024", 20], ["01/03/2024", 20], ["01/04/2024", 20]]
    assert "date_order=dmy or date_order=mdy" in refusal("EQUIVALENT_STORAGE", cells, 0.6)
    assert [stored(cells, f"date_order={order}")["duration"] for order in ("dmy", "mdy")] == [29 + 31, 2]


@pytest.mark.parametrize(
    "mark", [-200, -999, -9999, 999.9, -300, 850, -127, 6553.5, "-99.9", "Err", "NAN", "---"]
)
def test_marks_for_no_reading(mark):
    cells = [["Time", "Temp"], *map(list, zip(ISO, CELSIUS, strict=True))]
    cells[3][1] = mark
    assert stored(cells)["equivalent_time"] == approx((RATES[0] + 2 * RATES[1] + RATES[3]) / 4)
    assert call("EQUIVALENT_STORAGE", cells, 0.6, "get=temperature.status") == "caution"


def test_a_spike_is_named_and_the_user_decides():
    cells = [["Time", "Temp"], *([f"2024-05-{day:02}", 20 + day / 100] for day in range(1, 12))]
    cells[4][1] = 85
    assert 'write "missing=85"' in notes("EQUIVALENT_STORAGE", cells, 0.6)
    assert stored(cells, "missing=85")["mean_temperature"] == approx(20 + (55 - 1) / 1000)
    assert call("EQUIVALENT_STORAGE", cells, 0.6, "missing=none; get=temperature.status") == "ok"


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("clocks", "day", "options", "hours"),
    [
        ("00:00 00:30 01:00 01:30 01:00 01:30 02:00", "2024-11-03", "", 3),
        ("00:00 01:00 02:00 02:00 03:00 04:00", "2024-10-27", "", 5),
        ("00:00 01:00 03:00 04:00 05:00", "2024-03-10", "", 5),
        ("00:00 01:00 03:00 04:00 05:00", "2024-03-10", "clock=local", 4),
    ],
)
def test_daylight_saving(clocks, day, options, hours, order):
    rows = [[f"{day} {clock}", 20 + k / 10] for k, clock in enumerate(clocks.split())]
    cells = [["Time", "Temp"], *rows[::order]]
    assert stored(cells, options)["duration"] == approx(hours / 24)
    assert ("clock=" in notes("EQUIVALENT_STORAGE", cells, 0.6, options)) == (not options)


def test_a_second_sensor_is_chosen_by_header_or_number(saved):
    cells = saved(log("Time,Ch1 (°C),Ch2 (°F)", "{at},5,{f}"))
    assert "temperature_column=Ch1 (°C) or temperature_column=Ch2 (°F)" in refusal(
        "EQUIVALENT_STORAGE", cells, 0.6
    )
    for handle in ("Ch2 (°F)", "ch2", 3):
        assert stored(cells, f"temperature_column={handle}")["equivalent_time"] == approx(AT_20)


def test_bare_temperatures_that_could_be_fahrenheit(saved):
    cells = saved(log("Time,Temp", "{at},{f}"))
    assert "temperature_unit=F" in notes("EQUIVALENT_STORAGE", cells, 0.6)
    assert stored(cells, "temperature_unit=F")["equivalent_time"] == approx(AT_20)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Kilocycles,Status|100,Failed|300,Failed|2000,Censored", ""),
        ("Thousands of Cycles,Censoring Indicator,Number of Devices|200,Failed,2|500,Right,4", ""),
        ("Distance,Mode|100,Wear|300,Crack|2000,Censored", ""),
        ("Hours,Status,Weight|100,Fail,1|300,Fail,1|500,Censored,4", ""),
        ("T,E|100,1|300,1|2000,0", ""),
        ("duration,observed|100,True|300,True|2000,False", ""),
        ("futime,death|100,1|300,1|2000,0", ""),
        ("time,is_censored|100,0|300,0|2000,1", ""),
        ("time,status|100,2|300,2|2000,1", "failed=2"),
        ("time,cens|100,1|300,1|2000,0", "failed=1"),
        ("time,code|100,A|300,B|2000,Z", "status_column=code; failed=A|B"),
        ("Cycles,Remarks|100,|300,crack|2000,run-out", "status_column=Remarks"),
        ("Cycles,Mark|100,|300,|1000,*|1000,*", "status_column=Mark; suspended=*"),
        ("100;1|300;1|2000;0", "time_column=1; status_column=2"),
        ("x,y|1,100|2,300|3,2000+", "time_column=y; ignore=x"),
        ("Failure times,Suspension times|100,1000|300,600|,400", ""),
        ("start,stop,event|0,100,1|0,300,1|0,2000,0", ""),
        ("tstart,tstop,status|0,100,1|0,300,1|0,2000,0", ""),
        ("Number in State,Last Inspected,State F or S,State End Time|2,200,F,200|4,0,S,500", ""),
        ("Cycles,Survived|100,0|300,0|2000,1", ""),
        ("Cycles,Uncensored|100,1|300,1|2000,0", ""),
        ("Cycles,Not failed|100,no|300,no|2000,yes", ""),
        ("Cycles,Alive|100,0|300,0|2000,1", "status_column=Alive"),
        ("Cycles,Runout|100,|300,|2000,x", "status_column=Runout; suspended=x"),
        ("Status: 0 = failed and 1 = suspended|Hours,Status|100,0|300,0|2000,1", ""),
        ("时间,状态|100,0|300,0|2000,1|注：0表示失效，1表示正常", ""),
        ("State F or S,Time to F or S (hr),Subset ID 1|F,100,A|F,300,A|S,2000,A", ""),
        ("time,status,End cap,Entry,Tested by|100,F,2,1,AB|300,F,3,2,AB|2000,S,2,3,AB", ""),
        ("Cycles,Frequency (Hz)|100,10|300,20|2000+,30", ""),
        (
            "SN,In,Out,Reason|a,1,100,Failure|b,1,300,Failure|c,1,2000,Due",
            "time_column=Out; status_column=Reason; suspended=Due",
        ),
        ("time,status|100,F|300,X|2000,S", "failed=X"),
        ("T|100|300|2000+", ""),
        ("Cycles,Failure location|100,fillet|300,thread|2000,", "status_column=2; suspended=blank"),
        ("Hours,Status,Wt|200,F,2|500,S,4", ""),
        ("time,n.risk,n.event,n.censor|100,3,1,0|300,2,1,0|2000,1,0,1", ""),
        ("Hours,Failures,Removed|100,1,0|300,1,0|500,0,4", "readout=exact"),
        ("Hours,Status,Number of Fans|100,F,1|300,F,1|500,S,4", ""),
        (
            "Hours,Status,Number of starts,No. of repairs,Crack count|100,F,12,1,2|300,F,30,1,3|2000,S,9,3,1",
            "",
        ),
        ("L,R|100,100|300,300|2000,Inf", ""),
        ("event times,censoring codes,number of events|200,F,2|500,C,4", ""),
        ("time1,time2|100,100|300,300|2000,NA", ""),
        ("lower_bound,upper_bound|100,100|300,300|2000,inf", ""),
        ("Hours L,Hours U,Status|100,100,Failed|300,300,Failed|2000,2000,Right", ""),
        ("time status|100 1|300 1|2000 0", ""),
        (
            "Install date,Failure date,Status|2020-01-01,2020-04-10,F|2020-01-01,2020-10-27,F|2015-01-01,2020-06-23,S",
            "",
        ),
        ("失效時間,狀態,數量|200,失效,2|500,截尾,4", ""),
        ("time,status|100,F|300,F|-1,F|2000,S", "missing=-1"),
    ],
)
def test_life_tables(saved, text, options):
    assert estimates("LIFE_FIT", saved(text), "exponential", options)["mean"] == approx(1200)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Hours,Failures,Units at risk|100,2,20|200,3,18|300,1,15", ""),
        ("Hours,Failed,Survivors|100,2,18|200,3,15|300,1,14", ""),
        ("Hours,Number failed,Number censored|100,2,0|200,3,0|300,1,14", ""),
        ("Hours,Cumulative failures,Sample size|100,2,20|200,5,20|300,6,20", ""),
        ("Hours,Fail/SS|100,2/20|200,3/18|300,1/15", ""),
        ("Hours,Failures,Tested|100,2,20|200,3,20|300,1,20", "readout=new"),
        ("From,To,Failures,Suspensions|0,100,2,0|100,200,3,0|200,300,1,14", ""),
        ("检测时间,失效数,在试数|100,2,20|200,3,18|300,1,15", ""),
        ("Start,End,Freq|-inf,100,2|100,200,3|200,300,1|300,Inf,14", ""),
        ("left,right,n|NA,100,2|100,200,3|200,300,1|300,NA,14", ""),
    ],
)
def test_readouts(saved, text, options):
    # Each 100 h is a trial with one chance of failure: 6 of 20 + 18 + 15.
    assert estimates("LIFE_FIT", saved(text), "exponential", options)["mean"] == approx(
        -100 / math.log(47 / 53)
    )


def test_samples_opened_once_are_not_taken_for_readouts(saved):
    cells = saved("Years,Tested,Failed|5,10,1|5,30,3")
    assert "readout=once" in refusal("LIFE_FIT", cells, "exponential")
    assert estimates("LIFE_FIT", cells, "exponential", "readout=once")["mean"] == approx(-5 / math.log(0.9))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,cens|100,1|300,1|450,1|900,0|900,0|900,0", "Write failed=1"),
        ("time,status|100,2|300,2|2000,1", "failed=2"),
        ("Cycles,Runout|100,|300,x|900,", "status_column=Runout; suspended=x"),
        ("Hours,Survivors|100,18|200,15", "failures_column="),
        ("Hours,Censoring Indicator|100,1|300,1|900,2", "status_column=Censoring Indicator"),
        ("Cycles,Notes|100,failed|300,failed|900,", "status_column=Notes; failed=failed"),
        ("Cycles,Notes|100,|300,|900,DNF", "status_column=Notes"),
        (
            "Cycles,Notes|100,|300,|900,Durchläufer|900,Durchläufer",
            "status_column=Notes; suspended=Durchläufer",
        ),
    ],
)
def test_what_would_be_misread_is_refused_with_the_text_to_type(saved, text, words):
    assert words in refusal("LIFE_FIT", saved(text), "exponential")


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("Hours at install,Hours at removal,Failed|100,220,Y|200,460,Y", (120 + 260) / 2),
        ("start,end,event|10,100,1|0,300,1|50,900,0", (90 + 300 + 850) / 2),
        ("Hours,Status,Truncation time|100,F,0|300,F,50", (100 + 250) / 2),
    ],
)
def test_only_the_time_after_a_late_entry_counts(saved, text, mean):
    assert estimates("LIFE_FIT", saved(text), "exponential")["mean"] == approx(mean)


def test_a_censor_column_keeps_its_released_meaning(saved):
    cells = saved("time,censor|100,0|300,0|2000,1")
    assert estimates("LIFE_FIT", cells, "exponential")["mean"] == approx(1200)
    assert notes("LIFE_FIT", cells, "exponential").startswith("Under 'censor', 0 is read as failed")
    assert "censor" not in notes("LIFE_FIT", cells, "exponential", "failed=0")


@pytest.mark.parametrize("title", ["Supplier", "lot", "Voltage class"])
def test_groups_whose_lives_differ_are_unsafe_until_accepted(title):
    rows = [
        [name, scale * k] for name, scale in (("A", 10), ("B", 130)) for k in (5, 7, 8, 9, 10, 11, 12, 14)
    ]
    assert "are pooled, but their lives differ" in notes("LIFE_FIT", [[title, "time"], *rows], "weibull")
    assert "pooled" not in notes("LIFE_FIT", [[title, "time"], *rows], "weibull", f"ignore={title}")


@pytest.mark.parametrize(
    ("typed", "unit", "differ"),
    [
        ("mΩ", "MΩ", True),
        ("mW", "MW", True),
        ("mPa", "MPa", True),
        ("mpa", "MPa", False),
        ("MV", "mV", False),
    ],
)
def test_milli_is_not_mega(typed, unit, differ):
    result = call("DEVIATION_DEGREE", [[f"R ({unit})"], [1], [2], [3]], f"≤5 {typed}")
    assert (result != 1562.5) == differ


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("time_column=hours", "'hours' is no column"),
        ("time_column=9", "'9' is no column"),
        ("time_column=1; count_column=time", "already has a role"),
        ("failed=X", "no row has the status X"),
        ("temperature_unit=R", "not a unit of temperature"),
    ],
)
def test_options_that_do_not_fit_the_table(options, words):
    assert words in refusal("LIFE_FIT", [["time", "status"], [1, "F"], [2, "S"]], "exponential", options)


def test_a_heap_at_the_longest_time_is_named():
    assert "3 units share the longest time" in notes(
        "LIFE_FIT", [[100], [250], [900], [900], [900]], "weibull"
    )


def test_one_row_a_level_under_t_keeps_its_temperatures(saved):
    found = estimates("ALT_FIT", saved("T,total time,failures|70,9000,3|100,400,4"), "exponential")
    assert found["ea_ev"] == approx(8.617333262e-5 * math.log(30) / (1 / 343.15 - 1 / 373.15))


def test_the_text_that_keeps_a_reading_keeps_the_answer(saved):
    cells = saved("Hours,Cum. fails,Sample size|100,2,20|200,5,20|300,6,20")
    assert '"readout=cumulative" to keep' in notes("LIFE_FIT", cells, "exponential")


def test_a_flag_under_a_header_that_says_nothing_is_told(saved):
    cells = saved("Cycles,flag|100,1|300,1|2000,0")
    assert '1 is read as failed; if 0 means failed, write "failed=0"' in notes(
        "LIFE_FIT", cells, "exponential", "status_column=2"
    )


def test_survivors_without_a_time_are_not_dropped_in_silence(saved):
    cells = saved("Time to failure,Run so far|100,100|,2000|300,300")
    assert call("LIFE_FIT", cells, "exponential", "ignore=2; get=status") == "unsafe"


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("From,To,Temp|2024-03-01,2024-04-01,20|2024-04-01,2024-10-01,20", 31 + 183),
        ("Start date,End date,Temp|2024-03-01,2024-03-31,20|2024-04-01,2024-04-30,20", 31 + 30),
        ("Year,Month,Day,Hour,Temp|2024,2,28,0,20|2024,2,29,12,20|2024,3,1,6,20", 2.25),
    ],
)
def test_dates_in_several_columns(saved, text, days):
    assert stored(saved(text))["equivalent_time"] == approx(days)


def test_tenths_of_a_degree_and_invalid_readings(saved):
    assert "tenths" in refusal("EQUIVALENT_STORAGE", saved(log("Time,Temp (0.1°C)", "{at},{c}0")), 0.6)
    flagged = saved(log("Time,Temp,Status", "{at},{c},OK").replace("35,OK", "35,Invalid"))
    assert notes("EQUIVALENT_STORAGE", flagged, 0.6).startswith("Do not use: Readings marked 'Invalid'")


def test_conditions_in_one_label(saved):
    cells = saved("Condition,total time,failures|70C/85%RH,9000,3|100C/85%RH,400,4")
    found = estimates("ALT_FIT", cells, "exponential", "model=arrhenius")
    assert found["ea_ev"] == approx(8.617333262e-5 * math.log(30) / (1 / 343.15 - 1 / 373.15))


@pytest.mark.parametrize("points", ["Initial 3M 6M 9M", "T0 T3 T6 T9"])
def test_time_points_by_name(points):
    cells = [
        ["time", "A", "Control"],
        *([at, 100 - 3 * k + k % 2 / 1e6, 100 - k % 2] for k, at in enumerate(points.split())),
    ]
    assert '"ignore=Control"' in notes("STABILITY_SHELF_LIFE", cells, ">=95")
    assert estimates("STABILITY_SHELF_LIFE", cells, ">=95", "ignore=Control")["shelf_life"] == approx(
        5, rel=1e-5
    )


@pytest.mark.parametrize(("sizes", "options"), [((20, 20, 20), "readout=new"), ((20, 18, 15), "")])
def test_each_lot_is_followed_through_its_own_inspections(sizes, options):
    rows = [[lot, *row] for lot in "AB" for row in zip((100, 200, 300), (2, 3, 1), sizes, strict=True)]
    cells = [["Lot", "Hours", "Failures", "Sample size"], *rows]
    found = estimates("LIFE_FIT", cells, "exponential", options)
    assert (found["mean"], found["units"]) == (approx(-100 / math.log(47 / 53)), 40)
    assert "'Lot' are pooled" in notes("LIFE_FIT", cells, "exponential", options)


def test_inspections_that_repeat_a_time_without_lots_are_refused(saved):
    cells = saved("Hours,Failures,Sample size|100,2,20|200,3,20|100,1,20|200,2,20")
    assert "row 4, column 1 (Hours)" in refusal("LIFE_FIT", cells, "exponential", "readout=new")
