"""What planners call our columns, in English, German, French and Dutch."""

import re
from collections.abc import Collection
from functools import lru_cache
from unicodedata import normalize

_STATION = "station|stop|location|place|bahnhof|bf|bhf|halt|haltestelle|ort|gare|arret|lieu|halte|plaats|punt"
_TIME = "time|zeit|uhrzeit|heure|horaire|tijd"
_LEAVING = "dep|dept|departure|departs?|leaves?|start|ab|abf|abfahrts?|vertrek|vertr"
_ARRIVING = "arr|arrival|arrives?|end|an|ank|ankunfts?|ende|arrivee|aankomst|aank|eind"
_ORIGIN = "from|origin|von|ausgangs|de|origine|provenance|van|herkomst|begin"
_DESTINATION = "to|dest|destination|terminus|nach|ziel|a|vers|naar|bestemming"
_NUMBER = "no|nr|n|num|number|id|name|code|nummer|numero"
_TRAIN = "trains?|trip|zug|zuge|fahrt|trein|rit|course|circulation|marche"


def _with(qualifier: str, noun: str) -> str:
    """`departure time`, `Abfahrtszeit` and `heure de départ`, all without their spaces."""
    return f"(?:{qualifier})(?:{noun})|(?:{noun})(?:of|de|du|d)?(?:{qualifier})"


# Each pattern is tried on a heading without its accents, signs and spaces. Earlier names come first.
_PATTERNS = {
    name: re.compile(pattern)
    for name, pattern in {
        "train": f"{_TRAIN}|{_with(_TRAIN + '|service', _NUMBER)}|headcode|reportingnumber",
        "origin": f"{_ORIGIN}|{_with(f'{_ORIGIN}|{_LEAVING}', _STATION)}|(?:{_LEAVING})(?:from|von)",
        "destination": f"{_DESTINATION}|{_with(f'{_DESTINATION}|{_ARRIVING}', _STATION)}",
        "departure": f"{_LEAVING}|{_with(f'{_LEAVING}|{_ORIGIN}', _TIME)}|std",
        "arrival": f"{_ARRIVING}|{_with(f'{_ARRIVING}|{_DESTINATION}', _TIME)}|sta",
        "station": f"(?:{_STATION})(?:s|name)?|timingpoint|betriebsstelle|bahnhofe|dienstregelpunt",
        "time": _TIME,
        "sequence": "(?:stop)?(?:seq|sequence|order)|stopno|reihenfolge|lfdnr|ordre|volgorde|volgnr",
        "km": "kms?|kilomet(?:er|re)s?|(?:distance|dist|entfernung|distanz|afstand)(?:in)?(?:km)?",
        "days": "days?|runs|(?:running|operating|service)days|days(?:run|ofoperation|ofweek)|runson"
        "|tage|verkehrstage?|vt|verkehrt|jours|joursdecirculation|regime|circule"
        "|dagen|rijdagen|rijdt",
        "route": "line|linie|ligne|lijn|serie|treinserie",
        "unit_types": "unittype|stock|rollingstock|stocktype|vehicletype|fahrzeug(?:typ)?|baureihe"
        "|rollmaterial|materiel(?:roulant)?|materieel(?:type)?",
        "unit_type": "type|class|stock|vehicletype|typ|fahrzeug(?:typ)?|baureihe|materiel|materieel(?:type)?",
        "min_seats": "seats(?:needed|required)|minimumseats|mindestsitzplatze|sitzplatzbedarf",
        "seats": "sitzplatze|places(?:assises)?|zitplaatsen",
        "available": "fleetsize|quantity|anzahl|bestand|parc|nombre|aantal",
        "duration": "minutes|(?:running|run|journey|travel)time|dauer|fahrzeit|duree|duur|rijtijd",
        "min_turn": "(?:min|minimum)?turn(?:round|around)?(?:time)?|(?:mindest)?wendezeit"
        "|retournement|keertijd",
        "miles": "miles?|mileage",
        "platform": "platforms?|plat|pl|track|gleis|gl|voie|quai|spoor|perron",
        "remark": "notes?|comments?|remarks?|bemerkung(?:en)?|hinweise?"
        "|remarques?|observations?|opmerking(?:en)?",
    }.items()
}
# Beside a better heading for the train, these mean something else.
_VAGUE_TRAIN = re.compile(f"{_NUMBER}|service")
_OTHER_UNITS = re.compile(r"\b(?:mi|miles?|m|h|hours?|s|sec|seconds?)\b")


def canonical(name: str) -> str:
    """`Min Turn ` and `min-turn` are `min_turn`."""
    return re.sub(r"[\s_-]+", "_", name.strip().strip("\ufeff\u200b").casefold())


def meaning(heading: str, known: Collection[str]) -> str:
    """The known name that this heading stands for, or ""."""
    return next((name for name in _meanings(heading[:60]) if name in known), "")


def translated(headings: list[str], known: Collection[str]) -> list[str]:
    """Each heading's known name, or its canonical spelling. A name is not given again where it is written."""
    written = [canonical(heading) for heading in headings]
    free = [name for name in known if name not in written]
    names = [
        own if own in known else meaning(text, free) or own
        for own, text in zip(written, headings, strict=True)
    ]
    if "train" in known and "train" not in names:
        vague = [place for place, text in enumerate(headings) if is_train_heading(text)]
        if vague:
            names[vague[-1]] = "train"
    return names


def is_train_heading(heading: str) -> bool:
    return bool(meaning(heading, ("train",)) or _VAGUE_TRAIN.fullmatch(_letters(heading[:60])))


@lru_cache(maxsize=10_000)
def _meanings(heading: str) -> tuple[str, ...]:
    if heading.startswith("#"):
        return ()
    # A unit in brackets is left out, unless it shows that the figures are not in ours.
    bare = re.sub(r"[(\[]([^)\]]*)[)\]]", lambda unit: unit[0] * _is_foreign(unit[1]), heading)
    letters = _letters(bare)
    return canonical(bare), *(name for name, pattern in _PATTERNS.items() if pattern.fullmatch(letters))


def _is_foreign(unit: str) -> bool:
    return ":" not in unit and bool(_OTHER_UNITS.search(unit.casefold()))


def _letters(heading: str) -> str:
    return re.sub(r"[^a-z0-9]", "", normalize("NFKD", heading.casefold()))
