"""Days of the week as railways write them: digits, masks, British codes, and words in four languages."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from unicodedata import normalize

WEEK = "1234567"
_LONGEST = 100
_EXCEPT = "except"


def _vocabulary(*names: str, groups: dict[str, str]) -> dict[str, str]:
    days = {word: day for day, words in zip(WEEK, names, strict=True) for word in words.split()}
    return days | {word: each for each, words in groups.items() for word in words.split()}


_ENGLISH = _vocabulary(
    *("m mo mon monday mondays", "tu tue tues tuesday tuesdays", "w we wed weds wednesday wednesdays"),
    *("th thu thur thurs thursday thursdays", "f fr fri friday fridays"),
    *("sa sat sats saturday saturdays", "su sun suns sunday sundays"),
    groups={
        WEEK: "daily everyday all",
        "12345": "weekday weekdays workdays",
        "67": "weekend weekends",
        _EXCEPT: "except not",
    },
)
_GERMAN = _vocabulary(
    *("mo montag montags", "di dienstag dienstags", "mi mittwoch mittwochs", "do donnerstag donnerstags"),
    *("fr freitag freitags", "sa samstag samstags sonnabend", "so sonn sonntag sonntags"),
    groups={
        WEEK: "taglich taeglich tgl tagl",
        "12345": "wochentags wochentage",
        "67": "wochenende",
        _EXCEPT: "ausser nicht ohne",
    },
)
_FRENCH = _vocabulary(
    *("l lu lun lundi lundis", "ma mar mardi mardis", "me mer mercredi mercredis", "je jeu jeudi jeudis"),
    *("v ve ven vendredi vendredis", "sa sam samedi samedis", "di dim dimanche dimanches"),
    groups={WEEK: "tous tlj quotidien", "12345": "semaine ouvres", "67": "weekend", _EXCEPT: "sauf"},
)
_DUTCH = _vocabulary(
    *("ma maandag", "di dinsdag", "wo woensdag", "do donderdag", "vr vrij vrijdag"),
    *("za zat zaterdag", "zo zon zondag"),
    groups={
        WEEK: "dagelijks",
        "12345": "werkdag werkdagen weekdagen doordeweeks",
        "67": "weekend",
        _EXCEPT: "behalve niet",
    },
)
_WORKING_DAYS = ("werktag", "werktage", "werktags", "ouvrables")
# Working days include Saturday in law and in timetables, but often not in speech: both are tried.
_LANGUAGES = (
    _ENGLISH,
    *(
        language | dict.fromkeys(_WORKING_DAYS, days)
        for language in (_GERMAN, _FRENCH)
        for days in ("12345", "123456")
    ),
    _DUTCH,
)
_TO = {"-", "to", "thru", "through", "bis", "a", "au", "tot", "tm"}
# Holidays are dates, not days of the week.
_IDLE = set(
    [
        "and",
        "only",
        "on",
        "runs",
        "days",
        "public",
        "bank",
        "holiday",
        "holidays",
        "und",
        "u",
        "nur",
        "an",
        "feiertag",
        "feiertage",
        "feiertags",
        "et",
        "du",
        "le",
        "les",
        "en",
        "jours",
        "seulement",
        "fete",
        "fetes",
        "ferie",
        "feries",
        "alleen",
        "op",
        "feestdag",
        "feestdagen",
    ]
)
_CODE = re.compile(r"((?:M|TH|Th|T|W|F|SU|Su|S)+)([OX])")
_CODE_DAYS = {"M": "1", "T": "2", "W": "3", "TH": "4", "F": "5", "S": "6", "SU": "7"}
_DATE = re.compile(r"[\s,]*(?:the |den |le )?(?:\d\d?(?:[./-]\s?\w|st|nd|rd|th|er| [^\W\d])|\d{4}-\d\d)")
_TOKEN = re.compile(r"t/m|week-end|every day|[^\W_]+|-", re.I)


class DaysError(ValueError):
    """The text is no set of days, or could mean several."""


class DayReader:
    """Reads texts that belong together. They show the language: `Di` is Tuesday beside `Mo-Fr`."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        texts = {text for text in texts if len(text) <= _LONGEST}
        self._masks = any(re.fullmatch("[01]{7}", text) for text in texts)
        self._votes: Counter[int] = Counter()
        for phrase in (phrase for text in texts for phrase in phrases_in(text)):
            # Mo-Fr and Sa are English too, but nobody writes them beside British codes.
            languages = set(_meanings(phrase))
            shared = len(languages) > 1 and not _CODE.fullmatch(phrase)
            self._votes.update(languages - {0} if shared else languages)

    def read(self, text: str) -> str:
        """The days as sorted digits, 1 being Monday."""
        if (number := re.fullmatch(r"([1-7])[.,]([1-7]+)E\+0(\d)", text)) and len(number[2]) == int(
            number[3]
        ):
            text = number[1] + number[2]  # A narrow column shows 12345 so; with digits lost it is refused.
        if len(text) <= _LONGEST:
            # A spreadsheet drops the leading zeros of a mask.
            mask = text.zfill(7) if self._masks and re.fullmatch("[01]+", text) else text
            if days := _from_signs(mask):
                return days
            if meanings := _meanings(text):
                most = max(self._votes[number] for number in meanings)
                likely = sorted({days for number, days in meanings.items() if self._votes[number] == most})
                if len(likely) == 1:
                    return likely[0]
                raise DaysError(f"is ambiguous: it may mean the days {' or '.join(likely)}; write the digits")
        dated = " (has the spreadsheet made a date of it?)" * bool(re.match(r"\d+([./-])\d+\1\d{2}", text))
        raise DaysError(
            f"is not a set of days{dated}; write each once, 1 (Monday) to 7, such as 12345, or Mon-Fri"
        )


def in_words(text: str) -> bool:
    """Whether the whole text names days, other than by digits."""
    return len(text) <= _LONGEST and bool(_meanings(text))


def is_exception(text: str) -> bool:
    """Whether the text says on which days a train does not run, of those that its table is for."""
    code = _CODE.fullmatch(text)
    said = (language.get(word) for word in _words(text)[:2] for language in _LANGUAGES)
    return code[2] == "X" if code else _EXCEPT in said


def phrases_in(title: str) -> list[str]:
    """The longest stretches of a title that name days, but not the weekday of a date."""
    tokens, found, start = list(_TOKEN.finditer(title[: 3 * _LONGEST])), [], 0
    while start < len(tokens):
        stop = start
        while stop < min(len(tokens), start + 16) and _is_day_word(tokens[stop][0]):
            stop += 1
        for last in reversed(tokens[start:stop]):
            if in_words(phrase := title[tokens[start].start() : last.end()]):
                if len(set(_words(phrase)) - _IDLE) > 1 or not _DATE.match(title, last.end()):
                    found.append(phrase)
                start = tokens.index(last)
                break
        start += 1
    return found


def _is_day_word(token: str) -> bool:
    word = "".join(_words(token))
    known = (_TO, _IDLE, *_LANGUAGES)
    return bool(_CODE.fullmatch(token)) or any(word in words for words in known)


def _from_signs(text: str) -> str:
    if re.fullmatch(r"[01]{7}|[YNJyn]{7}|[Xx._-]{7}", text):
        return "".join(day for day, sign in zip(WEEK, text, strict=True) if sign in "1YJyXx")
    for letters in (WEEK, "MTWTFSS", "MDMDFSS", "LMMJVSD", "MDWDVZZ"):
        if len(text) == 7 and all(sign in f"{own}.·_-0" for sign, own in zip(text, letters, strict=True)):
            # Between digits, a hyphen is a range if the places don't fit, and a gap if they do.
            return "".join(day for day, sign, own in zip(WEEK, text, letters, strict=True) if sign == own)
    digits = re.sub(r"[.,]00?$|[\s,;|+&/]", "", normalize("NFKC", text).replace("\u2013", "-"))
    digits = re.sub(r"([1-7])-([1-7])", lambda ends: WEEK[int(ends[1]) - 1 : int(ends[2])] or "?", digits)
    digits = re.sub(r"^[._]+|[._]+$", "", digits)
    once = re.fullmatch("[1-7]+", digits) and len(set(digits)) == len(digits)
    return "".join(sorted(digits)) if once else ""


def _words(text: str) -> list[str]:
    plain = normalize("NFKD", re.sub("[\u2010-\u2015]", "-", text).casefold())
    words = _TOKEN.findall(re.sub("[\u0300-\u036f]", "", plain))
    return [word if word == "-" else re.sub("[/ -]", "", word) for word in words]


@lru_cache(maxsize=10_000)
def _meanings(text: str) -> dict[int, str]:
    """What the text means in each language that has its words."""
    words = _words(text)
    meanings = {number: _from_words(words, language) for number, language in enumerate(_LANGUAGES)}
    if code := _CODE.fullmatch(text):
        named = {_CODE_DAYS[name] for name in re.findall("TH|SU|.", code[1].upper())}
        # Sundays have their own British tables, so SX is Monday to Friday.
        meanings[0] = "".join(sorted(named if code[2] == "O" else set("123456") - named))
    return {number: days for number, days in meanings.items() if days}


def _from_words(words: list[str], language: dict[str, str]) -> str:
    wanted: set[str] = set()
    excepted: set[str] = set()
    into, last, ranging = wanted, "", False
    for word in words:
        if language.get(word) == _EXCEPT:
            into, last = excepted, ""
        elif word in language:
            days = language[word]
            if ranging and len(last) == len(days) == 1:
                start = WEEK.index(last)
                days = (WEEK * 2)[start : start + (int(days) - int(last)) % 7 + 1]
            into.update(days)
            last, ranging = language[word], False
        elif word in _TO and last and not ranging:
            # In Mo-We-Fr, hyphens make a list.
            ranging = word != "-" or words.count("-") != len(words) // 2 or len(words) < 5
        elif word in _IDLE:
            ranging = False
        else:
            return ""
    if ranging or not into:
        return ""
    return "".join(sorted((wanted or set(WEEK)) - excepted))
