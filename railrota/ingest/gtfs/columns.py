"""Whole columns of a feed as numbers, times and dates. Each distinct text is parsed once."""

from collections.abc import Callable, Iterable
from datetime import date

import numpy as np
import pandas as pd

from railrota.tables.cells import parse_number, parse_time
from railrota.tables.findings import Findings, quoted, suggestion

_ANYWHERE = np.ones(1, bool)


def parsed(
    texts: pd.Series,
    parse: Callable[[str], float],
    file: str,
    findings: Findings,
    matters: np.ndarray = _ANYWHERE,
) -> np.ndarray:
    """NaN where a cell can't be parsed, which is a fault in the rows that `matters` marks."""
    codes, distinct = pd.factorize(texts)
    values, errors = np.full(len(distinct), np.nan), {}
    for code, text in enumerate(distinct.tolist()):
        try:
            values[code] = parse(text)
        except ValueError as error:
            errors[code] = str(error)
    wrong = np.isin(codes, list(errors)) & matters
    messages = ((row, errors[code]) for row, code in zip(texts.index[wrong], codes[wrong], strict=True))
    findings.faults_in(file, str(texts.name), messages)
    return values[codes]


def time_or_blank(text: str) -> float:
    return parse_time(text) if text else np.nan


def whole(text: str) -> float:
    number = parse_number(text)
    if not (number.is_integer() and 0 <= number < 2**53):
        raise ValueError(f"{quoted(text)} is not a whole number")
    return number


def ordinal(text: str) -> float:
    try:
        return date.fromisoformat(text).toordinal()
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a date; write YYYYMMDD") from None


def measures(texts: pd.Series) -> np.ndarray:
    """Coordinates and distances are optional, so what isn't a number counts as not given."""
    texts = texts.str.replace(",", ".")
    number = texts.str.fullmatch(r"[+-]?([0-9]{1,15}\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9])?")
    return texts.where(number).astype("float64").to_numpy()


def among(ids: pd.Series, known: Iterable[str]) -> pd.Series:
    """`isin`, which on a column of text is slow to take in many known values."""
    values = known.tolist() if isinstance(known, pd.Series | pd.Index) else list(known)
    return ids.astype(object).isin(values)


def refuse_unknown(texts: pd.Series, known: pd.Series, file: str, target: str, findings: Findings) -> None:
    unknown = texts[~among(texts, known)].drop_duplicates()
    messages = (
        (row, f"{quoted(text)} is not in {target}{suggestion(text, known)}") for row, text in unknown.items()
    )
    findings.faults_in(file, str(texts.name), messages)


def without_repeats(frame: pd.DataFrame, key: str, file: str, findings: Findings) -> pd.DataFrame:
    """A row that is simply repeated does no harm; an id with two meanings is a fault."""
    frame = frame.drop_duplicates()
    again = frame[key].duplicated()
    findings.faults_in(
        file, key, ((row, f"{quoted(id_)} is used twice") for row, id_ in frame[key][again].items())
    )
    return frame[~again]
