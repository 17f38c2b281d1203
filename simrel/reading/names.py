"""The plain names by which columns are recognised."""

import re
import unicodedata

_TIME_UNITS = (
    "hours hour hrs hr h days day weeks week months month years year minutes minute min mins seconds second sec s "
    "cycles cycle kilocycles megacycles miles mileage km kilometers kilometres revolutions operations"
)
TEMPERATURE_UNITS = {
    "celsius": ("celsius", "centigrade", "degc", "degreesc", "c"),
    "kelvin": ("kelvin", "degk", "k"),
    "fahrenheit": ("fahrenheit", "degf", "degreesf", "f"),
}
ONE_IS_FAILURE = ("status", "event", "failed", "failure", "fail", "isfailed", "isfailure", "eventobserved")
ONE_IS_CENSORED = ("censored", "suspended", "suspension", "iscensored", "issuspended", "rightcensored", "survived")


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# For each role, ranks of names: a lower rank is looked at only where no column has a name of a higher one.
PLAIN_NAMES: dict[str, tuple[tuple[str, ...], ...]] = {
    "time": (
        _words("time times life lifetime lifetimes lives ttf timetofailure failuretime failuretimes duration age"),
        _words(_TIME_UNITS),
        _words("t inspection"),
    ),
    "status": (
        ONE_IS_FAILURE + ONE_IS_CENSORED,
        _words("state censor censoring cens outcome result fs fc statefors"),
    ),
    "count": (_words("count counts quantity qty frequency freq numberinstate numberofunits"), _words("n units")),
    "group": (_words("group design component"), _words("product supplier vendor brand")),
    "unit": (_words("unit specimen serial serialnumber device"), _words("id item sample subject part path")),
    "value": (_words("value reading measurement degradation"), _words("y response wear increase percent")),
    "stress": (
        _words("stress"),
        _words("temperature temp celsius kelvin fahrenheit degc degf degreesc voltage volts kv load pressure"),
    ),
    "lower": (_words("lower left lowertime lowerbound lastinspected"), _words("start from starttime")),
    "upper": (_words("upper right uppertime upperbound"), _words("end to endtime")),
}
KNOWN_NAMES = frozenset(name for ranks in PLAIN_NAMES.values() for rank in ranks for name in rank)
UNIT_WORDS = frozenset(
    (*_words(_TIME_UNITS), *_words("v kv mv a ma mm um mpa"), *(w for ws in TEMPERATURE_UNITS.values() for w in ws))
)


def words_of(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:200]))
    return re.findall(r"[^\W_]+", spaced.casefold())


def key_of(name: str) -> str:
    """The name without case, spaces or punctuation."""
    return "".join(words_of(name))


def keys_of(name: str) -> set[str]:
    """The name's key, and its keys without a remark in brackets or a unit: "Time (h)" and "time_hours" are "time"."""
    every = words_of(name)
    if every[-2:] == ["to", "failure"] or (every[:1] == ["failure"] and set(every[1:]) & set(_words(_TIME_UNITS))):
        return {key_of(name), "timetofailure"}
    words = words_of(re.split(r"[(\[]", name, maxsplit=1)[0])
    keys = {key_of(name), "".join(words)}
    if len(words) > 1 and words[-1] in UNIT_WORDS:
        keys.add("".join(words[:-2] if words[-2] in ("in", "deg") else words[:-1]))
    return keys - {""}


def temperature_unit(name: str) -> str | None:
    """The unit that a column's name states, as "Celsius" and "temp (°C)" do."""
    last = words_of(name)[-1:]
    return next((unit for unit, spellings in TEMPERATURE_UNITS.items() if set(last) & set(spellings)), None)
