"""What a channel's name and unit say about it."""

import re
from typing import Literal

from ..signal.units import canonical_unit

Role = Literal["emg", "signal", "derived", "force", "other", "counter", "time"]

_TIME_UNITS = {
    "ns|nanosec(ond)?s?": 1e-9,
    "[uµμ]s(ecs?)?|micros(ec(ond)?s?)?": 1e-6,
    "ms(ecs?)?|millis(ec(ond)?s?)?": 1e-3,
    "s(ec(ond)?s?)?": 1.0,
    "min(ute)?s?": 60.0,
    "h(rs?|ours?)?": 3600.0,
}
_ELECTRIC = r"[munµμ]?v(olts?)?|(milli|micro|nano)volts?"
_AMPLITUDE = r"(adc )?counts?|adc|adu|lsb|a\.? ?u\.?|%? ?mvi?c|%|normali[sz]ed"
_FORCE = r"[km]?n|newtons?|(n|newton)[-.·* ]?(m|mm|cm|meters?|metres?)|kgf?|lb[fs]?"
_MOTION = (
    r"m?g|[cm]?m(/s(\^?2|²|/s)?)?|(deg(rees?)?|°|rad(ians?)?)(/s(ec)?(\^?2|²)?)?|dps"
    r"|[uµμ]t|m?gauss|°c|bpm|k?pa|mmhg|w|k?hz|bool(ean)?|on/off"
)
_NO_UNIT = r"-?|n/a|none|no[ _]?units?|unitless|dimensionless"
_UNIT = "|".join((_ELECTRIC, _AMPLITUDE, _FORCE, _MOTION, *_TIME_UNITS))
_TRAILING_UNIT = re.compile(
    rf"(.*?\S) ?(?:[(\uff08]({_UNIT})[)\uff09]|[\[\uff3b]({_UNIT})[\]\uff3d]|, ?({_UNIT}))",
    re.IGNORECASE,
)
_BIOPOTENTIALS = "emg|eeg|ecg|eog|exg|bio"
_LONGEST_LABEL = 500

_TIME = re.compile(
    r"((unix|epoch|elapsed|relative|system|device|host|lsl|sample) )?"
    r"(t|time ?stamps?|times?|date ?time|elapsed|zeit|temps|tiempo|tempo|tijd|czas|čas|tid"
    r"|aika|время|时间|時間|시간)"
    r"( (?P<unit>\w+))?"
)
_COUNTER = re.compile(
    r"|(sample|frame|sub ?frame|packet|package|row)s?( (index|idx|number|num|no|nr|id|count(er)?))?"
    r"|index|idx|n ?seq|seq(uence)?|counter|unnamed 0|.*\bheader seq"
)


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b({pattern})\b")


_NEVER_EMG = _words(
    r"(acc|accel\w*|gyro?|gyroscope) ?[xyz]?|mag ?[xyz]|magnetometer|quat\w*|orientation"
    r"|trig|triggers?|sync\w*|status|markers?|events?|annotations?|digital|ttl|battery|ramp"
    r"|buffer|switch|footswitch|impedance|not used|header (stamp|frame id)|layout (dim|data offset)"
)
_FORCE_WORDS = _words(
    r"[fmt] ?[xyz]|f \d+ [xyz]|m \d+ [xyz]|forces?|torques?|moments?"
    r"|load|loadcell|grf|cop|dynamometer"
)
_LABELS = r"(re)?stimulus|labels?|class(es)?|gestures?|movement|cue|target"
_NOT_EMG_UNLESS_SAID = _words(
    rf"{_LABELS}|(re)?repetition|trial|subject|session"
    r"|angles?|position|velocity|gonio\w*|temp|temperature|ecg|ekg|eeg|eog|eda|gsr|ppg|resp\w*"
    r"|imu|roll|pitch|yaw|sampling rate|date"
)
_DERIVED = _words(r"processed|rms|env|envelope|integrated|rectified|filtered|smoothed")
_MUSCLES = _words(
    r"(bic|tric|delt|pect|trap|brachi|flexor|extensor|pronat|supinat|infrasp|suprasp|latis|glut"
    r"|vast|rect|semi|gastr|sol|tib|peron|adduct|abduct|erect|masset|quad|hamstr)\w*"
    r"|ta|gm|gl|mg|lg|vl|vm|rf|bf|st|bb|tb|fcr|fcu|ecr|ecu|fds|edc|fdi|apb"
)


def words_of(name: str) -> str:
    """`name` in lower case, cut into words and numbers: `accX_1` gives `acc x 1`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:_LONGEST_LABEL])
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def split_unit(label: str) -> tuple[str, str]:
    """`Biceps (uV)` as name and unit. Brackets that hold no unit, as in `TA (L)`, stay."""
    found = _TRAILING_UNIT.fullmatch(label) if len(label) < _LONGEST_LABEL else None
    unit = next(filter(None, found.groups()[1:])) if found else ""
    if not found or (unit in ("M", "H", "S") and not is_time(found[1])):  # medial, and the like
        return label, ""
    return found[1], unit


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units."""
    return _is(_NO_UNIT, cell) or cell[0] + cell[-1] in ("[]", "()") or _is(_UNIT, cell)


def tidy_unit(text: str) -> str:
    text = text.strip()
    if text[:1] + text[-1:] in ("[]", "()"):
        text = text[1:-1].strip()
    return canonical_unit("" if _is(_NO_UNIT, text) else text)


def seconds_in(unit: str) -> float | None:
    return next((size for names, size in _TIME_UNITS.items() if _is(names, unit)), None)


def is_time(name: str) -> bool:
    words = words_of(name)
    if found := _TIME.fullmatch(words):
        return not found["unit"] or seconds_in(found["unit"]) is not None
    return len(words) > 2 and seconds_in(words) is not None


def mentions_time(name: str) -> bool:
    """For `time.1` or `EMG time`, only the values can tell whether it is a clock."""
    return is_time(name) or bool(re.search(r"\btime(stamps?)?\b", words_of(name)))


def time_unit_in(name: str) -> float | None:
    """s in the unit that ends a name such as `time_ms`."""
    return seconds_in(words_of(name).rpartition(" ")[2])


def role_of(name: str, unit: str, hint: str = "") -> Role:
    """`hint` is what the file says besides, such as the device's name or the sensor's type."""
    words = words_of(name)
    if is_time(name) and (not unit or seconds_in(unit)):
        return "time"
    if name and _COUNTER.fullmatch(words):
        return "counter"
    if _is(_FORCE, unit):
        return "force"
    if _is(_MOTION, unit) or seconds_in(unit):
        return "other"
    for said in (words, words_of(hint)):
        if _NEVER_EMG.search(said):
            return "other"
        if "emg" in said:
            return "derived" if _DERIVED.search(words) else "emg"
        if _FORCE_WORDS.search(said):
            return "force"
        if _NOT_EMG_UNLESS_SAID.search(said):
            return "other"
    return "derived" if _DERIVED.search(words) else "signal"


def lsl_unit(text: str, kind: str) -> str:
    """MNE-LSL writes the power of ten of the SI unit, which is the volt for these kinds."""
    if not re.fullmatch(r"-?[0-9]{1,2}", text):
        return text
    return (
        {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}.get(text, "")
        if _is(_BIOPOTENTIALS, kind)
        else ""
    )


def names_labels(name: str) -> bool:
    return bool(_words(_LABELS).search(words_of(name)))


def axis_of(name: str) -> tuple[str, str] | None:
    """For `X-axis` or `ax`: the name without its axis, and that axis."""
    found = re.fullmatch(r"(axis |[ag] ?|)([xyz])( axis|)", words_of(name))
    return (found[1] + found[3], found[2]) if found else None


def names_a_muscle(name: str) -> bool:
    return bool(_MUSCLES.search(words_of(name)))


def _is(pattern: str, text: str) -> bool:
    return bool(re.fullmatch(pattern, text, re.IGNORECASE))
