"""What a column's header says: its role and its unit."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from ..._messages import Message, Words
from .text import plain, word
from .units import scale_named, time_unit_named
from .values import is_per_cent

_TIME = (
    "time t times age failuretime failuretimes timetofailure ttf testtime timeontest storagetime agingtime ageingtime "
    "exposuretime timepoint runtime operating running operatingtime runningtime 时间 试验时间 测试时间 "
    "检测时间 失效时间 故障时间 贮存时间 "
    "储存时间 老化时间 贮存年限"
)
_LIFE = "life lives lifetime lifetimes 寿命"
_VOCABULARY = {
    "time": _TIME,
    "life_time": f"{_TIME} {_LIFE} duration start starttime from left lowertime 开始时间 起始时间",
    "end": "end endtime to right uppertime 结束时间 终止时间 区间终点",
    "status": "status state event failed failure fail 状态 是否失效 失效状态",
    "censored": "censored censor censoring cens suspended suspension rightcensored 截尾 是否截尾 删失",
    "count": (
        "count counts n qty quantity number units freq frequency numberofunits samplesize tested 数量 个数 "
        "样本数 样本量 样品数"
    ),
    "temperature": "temperature temp testtemperature storagetemperature 温度 试验温度 贮存温度 温度应力 环境温度",
    "rh": "rh humidity relativehumidity relhumidity humid 湿度 相对湿度 湿度应力",
    "stress": "stress voltage volts load pressure 应力 应力水平 电压 载荷",
    "total_time": (
        "totaltime totaltesttime totaltimeontest cumulativetime unithours devicehours totalhours ttt "
        "总时间 总试验时间 试验总时间 累计时间 累积时间 累计试验时间 累积试验时间"
    ),
    "failures": "failures numberoffailures nooffailures failurecount numberfailed r 失效数 故障数 失效个数 失效数量",
    "unit": (
        "unit sample specimen item device unitid sampleid unitno sampleno 样本 样品 样本编号 样品编号 "
        "样本号 试样 产品编号"
    ),
    "batch": "batch lot batchno lotno 批次 批号 批",
    "serial": "serial serialnumber serialno sn s/n id 编号",
    "value": "value values reading readings measurement measured response 检测值 测量值 测试值 数值 读数 实测值",
    "date": "date datetime date/time timestamp stamp 日期 检测日期 测试日期 日期时间 时刻",
    "duration": "duration 持续时间 时长 天数",
    "elapsed": "elapsed elapsedtime 经过时间",
    "life": f"{_LIFE} meanlife mean mttf mtbf mu μ 平均寿命",
    "nu": "nu ν cv coefficientofvariation 变异系数",
    "distribution": "distribution dist 分布",
    "shape": "shape beta β sigma σ 形状参数",
    "parameter": "parameter name characteristic 参数 参数名称 性能参数 项目",
    "lower": "lower lowerlimit min minimum lsl 下限",
    "upper": "upper upperlimit max maximum usl 上限",
    "limit": "limit limits spec specification tolerance range 限值 范围 指标 技术要求 合格范围",
    "remark": (
        "no # index row remark remarks note notes comment comments operator description part component "
        "序号 备注 说明 操作员 名称 部件"
    ),
    "summary": (
        "mttf mtbf meanlife averagelife 平均寿命 mean average avg sd std stdev total sum median min max "
        "均值 平均 平均值 标准差 合计 总计 小计"
    ),
}
_SHOWN = {
    "time": Message("read_header_time"),
    "end": Message("read_header_end"),
    "status": Message("read_header_status"),
    "count": Message("read_header_count"),
    "rh": Message("read_header_rh"),
    "total_time": Message("read_header_total_time"),
    "failures": Message("read_header_failures"),
    "unit": Message("read_header_unit"),
    "batch": Message("read_header_batch"),
    "serial": Message("read_header_serial"),
    "value": Message("read_header_value"),
    "date": Message("read_header_date"),
    "duration": Message("read_header_duration"),
    "elapsed": Message("read_header_elapsed"),
    "life": Message("read_header_life"),
    "nu": Message("read_header_nu"),
    "distribution": Message("read_header_distribution"),
    "shape": Message("read_header_shape"),
    "parameter": Message("read_header_parameter"),
    "lower": Message("read_header_lower"),
    "upper": Message("read_header_upper"),
    "limit": Message("read_header_limit"),
    "life_time": Message("read_header_time"),
    "censored": Message("read_header_status"),
    "temperature": Message("temperature"),
    "stress": Message("stress"),
}
_NAMES = {role: frozenset(names.split()) for role, names in _VOCABULARY.items()}
_ENDINGS = {
    "temperature": re.compile("(?:temp|temperature|温度)$"),
    "rh": re.compile("(?:humidity|湿度)$"),
}
_BRACKETED = re.compile(r"(.*?) ?[(\[]([^()\[\]]*)[)\]]:?")
_LAST_WORD = re.compile(r"(.+?)(?: in | ?[/,_ -] ?|(?=[°%]))((?:deg(?:rees?)?[ _.]?)?[^/,_ ]+)", re.I)
_COUNTED = re.compile(r"(\w+?)(?:tofailure|ontest|instorage)?")


class Header(NamedTuple):
    name: str
    """Without the unit, in the form in which names are compared."""
    unit: str = ""
    role: str | None = None


def is_named(text: str, role: str) -> bool:
    return word(text) in _NAMES[role]


def role_name(role: str) -> Words:
    """As a message names it. In each language, this is a header that gives a column the role."""
    return _SHOWN.get(role, role)


def _split(text: str) -> tuple[str, str]:
    if (found := _BRACKETED.fullmatch(text)) and found[1]:
        return found[1], found[2].removeprefix("in ").strip()
    if text.startswith("%"):
        return text[1:], "%"
    if (found := _LAST_WORD.fullmatch(text)) and is_unit(found[2]):
        return found[1], found[2]
    name, _, unit = text.partition("/")
    return (name, unit) if name else (text, "")


def is_unit(text: str) -> bool:
    return bool(time_unit_named(text) or scale_named(text) or is_per_cent(text))


@lru_cache(maxsize=1024)
def parse_header(text: str, roles: tuple[str, ...]) -> Header:
    """The first of `roles` that the text names."""
    whole = plain(text[:200])
    for name, unit in ((whole, ""), _split(whole)):
        key = word(name)
        if (
            "temperature" in roles
            and key == "t"
            and (scale_named(unit) or (name == "T" and not time_unit_named(unit)))
        ):
            return Header(key, unit, "temperature")
        for role in roles:
            # "Unit A" and "Batch C" name one unit each; A and C are not years and Celsius there.
            lettered = role in ("unit", "batch", "serial") or (role == "value" and whole.endswith(f" {unit}"))
            if key in _NAMES[role] and not (unit and lettered):
                return Header(key, unit, "temperature" if role == "stress" and "°" in unit else role)
    for role, ending in _ENDINGS.items():
        if role in roles and ending.search(key):
            return Header(key, unit, role)
    timed = next((role for role in ("time", "life_time") if role in roles), None)
    counted = _COUNTED.fullmatch(key)
    if (
        timed
        and counted
        and time_unit_named(counted[1])
        and (len(counted[1]) > 2 or not counted[1].isascii())
    ):
        return Header(key, counted[1], timed)
    if "temperature" in roles and scale_named(whole) and (len(whole) > 2 or "°" in whole):
        return Header(key, whole, "temperature")
    return Header(key, unit)


def misspelt(name: str, roles: Sequence[str]) -> str | None:
    """The role that a header nearly names, as `temprature` does."""
    for role in roles:
        names = [each for each in _NAMES[role] if len(each) > 4]
        if not any(c.isdigit() for c in name) and get_close_matches(name, names, 1, 0.8):
            return role
    return None
