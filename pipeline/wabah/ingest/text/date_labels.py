"""What one cell says about time. What it leaves open, such as the order in 01/02/2024, its column settles."""

import re
from difflib import get_close_matches
from functools import lru_cache
from typing import Literal, NamedTuple

from wabah.ingest.layout import FIRST_YEAR, LAST_YEAR, Unit
from wabah.ingest.text import vocabulary

Form = Literal["settled", "either_order", "month_and_number", "year_and_number", "number"]
MODERN_YEAR = 1800
"""An earlier number is taken for a year only in a whole date, or under a header that says so."""
TIME_OF_DAY = r"[Tt ,_]+\d{1,2}:\d\d.*$|[ ,]+\d{1,2}\.\d\d\.\d\d$|[ ,]+\d{1,2}\.\d\d ?(?i:wib|wita|wit)$"
# Written out, as loading these locales would take longer than reading most files.
_MONTH_NAMES = (
    "january januari jan januar enero ene janeiro janvier janv",
    "february februari feb febr pebruari peb febuari februar febrero fevereiro fev fevrier fevr",
    "march maret mar mrt marz mrz marzo marco mars mac",
    "april apr aprl abril abr avril avr",
    "may mei mai mayo maio",
    "june juni jun junio junho juin",
    "july juli jul julio julho juillet juil julai",
    "august agustus aug agu ags agt agst agts agus agust agosto ago aout ogos",
    "september sep sept septiembre setembro set septembre",
    "october oktober oct okt octubre outubro out octobre",
    "november nopember nov nop noviembre novembro novembre",
    "december desember dec des dezember dez diciembre dic dezembro decembre disember dis",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
ENGLISH_MONTHS = [names.split()[0] for names in _MONTH_NAMES]
_WEEKDAY = re.compile(
    "mon(day)?|tue(s|sday)?|wed(nesday)?|thu(r|rs|rsday)?|fri(day)?|sat(urday)?|sun(day)?|"
    "sen(in)?|sel(asa)?|rabu?|kam(is)?|jum(at)?|sab(tu)?|min(ggu)?|ahad"
)
_USUAL_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)|(\d\d?)/(\d\d?)/(\d{4})", re.ASCII)
_FRACTION = re.compile(r"\d{1,3}\.(?!0+$)\d{1,3}", re.ASCII)
_WEEK_WORDS = vocabulary.WEEK | {"w", "mg", "me", "se"}
_AROUND_A_NUMBER = vocabulary.YEAR | {"st", "nd", "rd", "th", "ke", "of"}
_NOISE = _AROUND_A_NUMBER | {"de", "epi", "x", "tgl", "tanggal", "bulan", "month", "ending", "ended"}
_ORDINALS = {
    word: number
    for number, words in enumerate(("i first pertama", "ii second kedua", "iii third ketiga", "iv fourth keempat"), 1)
    for word in words.split()
}
_MONTHS_IN = dict.fromkeys(vocabulary.QUARTER, 3) | dict.fromkeys(vocabulary.HALF_YEAR, 6)
_MONTHS_BESIDE_A_YEAR = {"t": 3, "s": 6, "h": 6}
_DHIS2_WEEK = re.compile(r"(\d{4})(wed|thu|sat|sun)w(\d\d?)")
_DAYS_AFTER_SUNDAY = {"wed": 2, "thu": 3, "sat": -2, "sun": -1}
_RANGE = re.compile(
    r"(.{5,}?\d|\d\d? [a-z]{3,}) ?(?: - | to |\u2013| s/d | s\.?d\.? | sampai |"
    r"/(?=\d{4}-)|-(?=\d\d?/\d\d?/\d|\d\d? (?!sampai)[a-z]{3,} \d{4}))(.{6,})"
)
_TO = r" ?(?:[-\u2013]| to | s/d | s\.?d\.? | sampai ) ?"
_DAYS_OF_A_MONTH = re.compile(rf"(\d\d?){_TO}(\d\d? [a-z]{{3,}}\.?(?: \d{{4}})?)")
_MONTH_RANGE = re.compile(rf"(\d{{4}} )?([a-z]{{3,}})\.?(?: (\d{{4}}))?{_TO}([a-z]{{3,}})\.?( \d{{4}})?")
_WEEK_RANGE = re.compile(rf"(.*?[a-z][ -]?)(\d\d?){_TO}w?(\d\d?)(\W+\d{{4}})?")
_GROUPED = re.compile(r"([12]|[34]\d)[.,\s](\d{3})")
_WEEK_BY_DAY = re.compile(
    r"(?:(?:week|wk) (?:(of|beginning|starting|commencing)|end(?:ing|ed)?)|w/(?:(c)|e))\W+(.{5,})"
)
_LONGEST = 60


class Label(NamedTuple):
    """0 is unknown. `either_order` is stored as if day-first, and other undecided numbers in `number`.

    A label for several months or weeks has the last of them, and their number in `length`.
    """

    form: Form
    year: int = 0
    month: int = 0
    day: int = 0
    week: int = 0
    number: float = 0
    short_year: bool = False
    length: int = 0

    @property
    def detail(self) -> int:
        """How many parts of a date it gives."""
        return sum(map(bool, (self.year, self.month, self.day, self.week, self.number)))


@lru_cache(maxsize=4096)
def _month(word: str) -> int:
    if word not in MONTHS and 7 <= len(word) <= 10:  # long enough for one slip of the finger to leave no doubt
        word = next(iter(get_close_matches(word, MONTHS, n=1, cutoff=0.87)), word)
    return MONTHS.get(word, 0)


def is_year(number: float, first: int = MODERN_YEAR) -> bool:
    return first <= number <= LAST_YEAR and number % 1 == 0


def is_season(text: str) -> bool:
    """2022/2023."""
    years = re.fullmatch(r"(\d{4}) ?[/-] ?(\d{4})", text)
    return years is not None and is_year(int(years[1])) and int(years[2]) == int(years[1]) + 1


def full_year(number: int) -> int:
    return number if number > 99 else number + (1900 if number > 68 else 2000)


@lru_cache(maxsize=1 << 14)
def is_date(text: str) -> bool:
    """Whether the text is a time even with no header to say so."""
    label = parse(text)
    return label is not None and (label.form != "number" or label.number >= 1e11)


@lru_cache(maxsize=1 << 16)
def parse(text: str) -> Label | None:
    if not text or len(text) > _LONGEST:
        return None
    if usual := _USUAL_DATE.fullmatch(text):  # a short cut for the commonest forms
        numbers = [int(number) for number in usual.groups() if number]
        year = numbers[0 if usual[1] else 2]
        return (
            _only_numbers("", year, numbers, numbers[1:] if usual[1] else numbers[:2])
            if is_year(year, FIRST_YEAR)
            else None
        )
    if _FRACTION.fullmatch(text):  # and for the commonest that is none
        return None
    folded = vocabulary.fold(text).strip("'*").replace("jum'at", "jumat")
    if re.fullmatch(r"\d{1,19}(\.0+)?|\d{5}[.,]\d+", folded, re.ASCII):
        return _bare_number(folded)
    if week := _WEEK_BY_DAY.fullmatch(folded):
        return parse(week[3])
    if is_season(folded):
        return Label("settled", int(folded[:4]))
    if span := _RANGE.fullmatch(folded):
        end = _worded(span[2])
        if end and (end.day or end.form == "month_and_number"):
            return end
    if span := _DAYS_OF_A_MONTH.fullmatch(folded):
        return _worded(span[2])
    if week := _DHIS2_WEEK.fullmatch(folded):
        return Label("settled", int(week[1]), week=int(week[3]), number=_DAYS_AFTER_SUNDAY[week[2]])
    return _several_months(folded) or _several_weeks(folded) or _worded(folded)


def parse_column(texts: list[str], unit: Unit | None) -> list[Label | None]:
    """Among weeks, 1-2 and 3-4 are pairs of them, unless other cells show them to be dates."""
    pairs = [re.fullmatch(rf"(\d\d?){_TO}(\d\d?)", text) for text in texts] if unit == "week" else []
    if any(pairs) and all(0 < int(pair[2]) - int(pair[1]) < 5 for pair in pairs if pair):
        texts = [f"week {text}" if pair else text for text, pair in zip(texts, pairs, strict=True)]
    return [_parse_as(text, unit) for text in texts]


def _parse_as(text: str, unit: Unit | None) -> Label | None:
    """Among quarters, 2 and II are the second. Among years, 2.024 is one."""
    if unit in ("year", "date") and (grouped := _GROUPED.fullmatch(text)):
        return parse(grouped[1] + grouped[2]) if unit == "year" or len(grouped[1]) == 2 else parse(text)
    if unit in ("fortnight", "quarter", "half_year"):
        spaced = re.sub(r"^(\d{4})(\d)$", r"\1 \2", text.removesuffix(".0"))
        return parse(f"{'semester' if unit == 'half_year' else unit} {spaced}") or parse(text)
    return parse(text)


def says_first_day(text: str) -> bool:
    """Week of 1 January."""
    week = _WEEK_BY_DAY.fullmatch(vocabulary.fold(text))
    return bool(week and (week[1] or week[2]))


def first_of_range(text: str) -> Label | None:
    """The first day of a range of days, as far as it is written out."""
    folded = vocabulary.fold(text)
    if span := _DAYS_OF_A_MONTH.fullmatch(folded):
        return Label("settled", day=int(span[1]))
    first = _worded(span[1]) if (span := _RANGE.fullmatch(folded)) else None
    if first and first.form == "month_and_number":
        return Label("settled", 0, first.month, int(first.number))
    return first if first and first.day else None


def subtotals(labels: list[Label]) -> set[Label]:
    """The labels for several months or weeks that hold a shorter one, as a quarter does beside its months."""

    def holds(long: Label, short: Label) -> bool:
        if long.week and not short.week:
            return False
        back = long.week - short.week if long.week else long.month - short.month
        if long.year and short.year:
            back += (long.year - short.year) * (52 if long.week else 12)
        return bool(long.week or short.month) and short.length < long.length and 0 <= back < long.length

    distinct = set(labels)
    return {long for long in distinct if long.length and any(holds(long, short) for short in distinct)}


def _several_months(text: str) -> Label | None:
    span = _MONTH_RANGE.fullmatch(text)
    if not span or not (first := _month(span[2])) or not (last := _month(span[4])):
        return None
    first_year = int(span[1] or span[3] or 0)
    year = int(span[5] or (first_year and first_year + (last < first)))
    length = last - first + 1 + 12 * (year - first_year if first_year else last < first)
    return Label("settled", year, last, length=length) if length > 1 else None


def _several_weeks(text: str) -> Label | None:
    span = _WEEK_RANGE.fullmatch(text)
    if not span or re.fullmatch(r"\d{4}-w\d\d-\d", text):  # ISO's day of the week
        return None
    last, length = _worded(f"{span[1]}{span[3]}{span[4] or ''}"), int(span[3]) - int(span[2]) + 1
    return last._replace(length=length) if last and last.week and length > 1 else None


def _long_period(text: str) -> Label | None:
    """Numbered fortnights, quarters and half years, such as 2024BiW3, Triwulan II 2024 and 2024-S1."""
    tokens = [token for token in re.findall(r"[^\W\d_]+|[0-9]+", text) if token not in _AROUND_A_NUMBER]
    words = [token for token in tokens if not token.isdecimal() and token not in _ORDINALS]
    if len(words) != 1:
        return None
    unit = words[0]
    is_fortnight = unit in vocabulary.FORTNIGHT
    rest = [str(_ORDINALS.get(token, token)) for token in tokens if token != unit]
    years = [token for token in rest if len(token) == 4 or (len(token) == 2 and len(rest) > 1 and not is_fortnight)]
    numbers, year = [int(token) for token in rest if token not in years], "".join(years)
    if len(years) > 1 or len(numbers) != 1 or (len(year) == 4 and not is_year(int(year), FIRST_YEAR)):
        return None
    months = _MONTHS_IN.get(unit) or _MONTHS_BESIDE_A_YEAR.get(unit, 0) * (len(year) == 4)
    runs_on = is_fortnight or (months and len(unit) > 3 and not year)  # numbered from the first year on
    if not (0 < numbers[0] < 1000 if runs_on else 0 < numbers[0] * months <= 12):
        return None
    label = Label("settled", full_year(int(year)) if year else 0, short_year=len(year) == 2, length=months or 2)
    return label._replace(month=numbers[0] * months) if months else label._replace(week=2 * numbers[0])


def _bare_number(text: str) -> Label:
    text = text.replace(",", ".")
    digits, number = text.partition(".")[0], float(text)
    if len(digits) == 4 and is_year(number):
        return Label("settled", int(number))
    if len(digits) == 6 and is_year(int(digits[:4])) and 1 <= int(digits[4:]) <= 53:
        return Label("year_and_number", int(digits[:4]), number=int(digits[4:]))
    if len(digits) == 8 and is_year(int(digits[:4])) and 1 <= int(digits[4:6]) <= 12 and 1 <= int(digits[6:]) <= 31:
        return Label("settled", int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    return Label("number", number=number)


def _worded(text: str) -> Label | None:
    text = re.sub(TIME_OF_DAY, "", re.sub(r" \d\d:\d\d:\d\d( \w+)? (?=\d{4}$)", " ", text))
    text = re.sub(r"^\d\d?\. (?=[a-z]+$)|\s*\(.*\)$", "", text)
    if re.search(r"[^\w\s.,/'\u2010-\u2015:-]", text):
        return None
    if label := _long_period(text):
        return label
    digits = re.findall(r"[0-9]+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if word not in _NOISE]
    if len(digits) > 3 or any(len(number) > 4 for number in digits):
        return None
    months = [month for word in words if (month := _month(word))]
    if (months and len(digits) > 1) or len(digits) == 3 or len(words) > len(months) > 0:
        is_week_of_month = bool(re.search(r"minggu\W*(ke\W*)?\d\b(?! \w+ \d{4})", text))
        words = [word for word in words if is_week_of_month or _month(word) or not _WEEKDAY.fullmatch(word)]
    numbers = [int(number) for number in digits]
    earliest = FIRST_YEAR if months or len(digits) == 3 or re.fullmatch(r"\d{4}-w?\d\d", text) else MODERN_YEAR
    years = [int(number) for number in digits if len(number) == 4 and is_year(int(number), earliest)]
    rest = [number for number in numbers if number not in years]
    if len(years) > 1 or any(number > 999 for number in rest):
        return None
    year = years[0] if years else 0
    if len(months) == len(words) == 1:
        return _with_month_name(year, months[0], rest)
    if not words:
        return _only_numbers(text, year, numbers, rest)
    return _with_unit(words[0], year, rest) if len(words) == 1 else None


def _with_month_name(year: int, month: int, rest: list[int]) -> Label | None:
    if not rest:
        return Label("settled", year, month)
    if len(rest) == 1:
        return Label("settled", year, month, rest[0]) if year else Label("month_and_number", 0, month, number=rest[0])
    if len(rest) == 2 and not year:
        return Label("settled", full_year(rest[1]), month, rest[0], short_year=True)
    return Label("settled", year, month, rest[1]) if rest[0] < rest[1] else None  # 1-7 January 2024


def _with_unit(word: str, year: int, rest: list[int]) -> Label | None:
    if word == "m" and year and len(rest) == 1:
        return Label("year_and_number", year, number=rest[0])
    if (word in _WEEK_WORDS or word == "m") and rest and rest[0] > 0 and (year or len(rest) == 1):
        return Label("settled", year, week=rest[0])
    if word in vocabulary.DAY and len(rest) == 1 and not year:
        return Label("number", number=rest[0])
    return None


def _only_numbers(text: str, year: int, numbers: list[int], rest: list[int]) -> Label | None:
    if len(numbers) == 1:
        if year:
            return Label("settled", year) if re.search("[a-z]", text) else None
        return Label("settled", month=rest[0]) if re.match("bulan|month", text) and 1 <= rest[0] <= 12 else None
    if not numbers or re.search(r"\d,\d|tahun|year|th", text) or 0 in rest[:2]:
        return None
    if len(numbers) == 2:
        if year:
            return Label("year_and_number", year, number=rest[0]) if rest[0] <= 53 else None
        possible = min(rest) <= 12 and max(rest) <= 31 and re.fullmatch(r"\d+[/-]\d+", text)
        return Label("either_order", 0, rest[1], rest[0]) if possible else None
    if year == numbers[0]:
        return Label("settled", year, rest[0], rest[1])
    if year == numbers[1] or max(rest) > 99:
        return None
    return Label("either_order", full_year(numbers[2]), rest[1], rest[0], short_year=not year)
