"""What a column's name says about its job."""

import re
import unicodedata

_UNITS = {
    "time": "t time times timestamp timestep timepoint datetime step steps generation generations gen "
    "elapsed zeit temps tiempo tempo tijd tid czas čas время 时间 時間",
    "date": "date dates datum fecha дата 日期 日付",
    "year": "year years yr yrs yyyy jahr année annee año anno ano jaar år vuosi rok év yıl год рік 年 年份",
    "quarter": "quarter qtr quartal trimestre",
    "month": "month months mon mo monat mois mes mês mese maand månad måned miesiąc месяц 月",
    "week": "week weeks wk woche semaine semana settimana vecka неделя",
    "day": "day days doy yday jday julian tag tage jour jours día días dia giorno dag dzień день 日",
    "hour": "hour hours hr hrs stunde stunden heure heures hora horas uur час",
    "minute": "minute minutes",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
# In a longer name these are more often a tag on an animal, a gene or an element.
_ONLY_ALONE = {"tag", "gen", "mon", "mo", "dia"}
_UNIT_AFTER = re.compile(r"\s*[(\[/,].*|[_ .](in )?(s|h|d|yr?|min|hours|days|weeks|years)$")
_RATE = re.compile(r"/|\bper\b|[-⁻][1¹]\b")
_DURATIONS = {"handling", "doubling", "search", "searching", "development", "length", "duration", "degree"}
_KINDS = "species sp spp taxon taxa organism guild variable series art espèce especie"
_PLACES = (
    "site sites plot station location locality lake pond island region area transect treatment trt group "
    "population pop culture experiment exp strain condition tank chemostat mesocosm standort sitio"
)
_REPLICATES = "rep reps replicate replicates repeat trial run sample id vial tube wiederholung"
_ROWS = "x row rows rownames rowid index idx unnamed no nr num number obs observation record id column"
_NUMBERING = {"no", "nr", "num", "number", "id", "code", "name", "type"}
_MEASURES = (
    "temp temperature ph rain rainfall snow depth salinity oxygen effort weight mass rate ratio percent "
    "sd se sem stdev std var variance error err ci lower upper note notes comment lat lon latitude longitude"
)


def tidy(text: str) -> str:
    """With single spaces, and each accent joined to its letter: macOS often saves them apart."""
    return unicodedata.normalize("NFC", " ".join(text.split()))


def words(name: str) -> list[str]:
    """The words in a name such as `samplingDay_2`, in lower case and without numbers."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).lower())


def names_time(name: str) -> bool:
    """Whether the name is a word for time and no more, but for a unit."""
    return (
        re.sub(r"(?<=date).(?=time)|(?<=time).(?=st)", "", _UNIT_AFTER.sub("", name[:200].lower()))
        in _UNIT_OF
    )


def time_unit(name: str) -> str | None:
    """The kind of time that a name mentions: "day" for `sampling_day`, but none for `kills per day`."""
    found = words(name)
    if names_time(name):
        return _UNIT_OF.get(found[0], "time")
    if len(found) == 1:
        return _UNIT_OF.get(found[0])
    if _RATE.search(re.sub(r"[_.]", " ", name.lower())) or _DURATIONS.intersection(found):
        return None
    return next((_UNIT_OF[word] for word in found if word in _UNIT_OF and word not in _ONLY_ALONE), None)


def subject(name: str) -> list[str]:
    """The words that are not about time: "pred" in `pred_time`."""
    return [word for word in words(name) if word not in _UNIT_OF]


def _is_one_of(name: str, known: str) -> bool:
    found = words(name)
    core = [word for word in found if word not in _NUMBERING] or found
    return bool(core) and core[-1] in known.split() and len(core) <= 2


def names_group(name: str) -> bool:
    return _is_one_of(name, f"{_KINDS} {_PLACES}")


def names_replicate(name: str) -> bool:
    return _is_one_of(name, _REPLICATES)


def names_rows(name: str) -> bool:
    return set(words(name)) <= set(_ROWS.split())


def names_measure(name: str) -> bool:
    """Whether the column holds something measured beside the counts, such as `kill rate` or `prey sd`."""
    return not set(_MEASURES.split()).isdisjoint(words(name))
