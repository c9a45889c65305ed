"""What the words in headers and labels mean, in English and Indonesian and a few neighbours."""

import re
import unicodedata
from functools import lru_cache

_KNOWN: set[str] = set()


def _words(text: str) -> frozenset[str]:
    """Words that are also found glued together, as in newcases."""
    _KNOWN.update(text.split())
    return frozenset(text.split())


def _whole(text: str) -> frozenset[str]:
    """Words that are never looked for inside longer ones."""
    return frozenset(text.split())


YEAR = _words("year years yr tahun thn th ano anio annee jahr")
MONTH = _words("month months mon bulan bln mes mois monat")
WEEK = _words("week weeks wk minggu mgg pekan epiweek epiweeks eweek weekofyear ew semana semaine woche kw")
DAY = _words("day days hari dia jour tag")
DATE = _words("date dates tanggal tgl dt time timestamp datetime waktu period periode fecha datum tarikh ds")
TIME = YEAR | MONTH | WEEK | DAY | DATE
CALENDAR_DAY = _whole("date tanggal tgl")
QUARTER = _whole("q qtr quarter quarters tw trw triwulan kuartal trimester trimestre quartal")
HALF_YEAR = frozenset({"semester", "semestre"})
FORTNIGHT = frozenset({"fortnight", "fortnights", "biweek", "biw", "dwiminggu", "dwimingguan"})
LONG_PERIODS = QUARTER | HALF_YEAR | FORTNIGHT
MMWR = _words("mmwr cdc epiweek epiweeks")
START = _words(
    "start starts starting beg begin begins beginning commencing from sdate mulai awal dari ini inise inicio debut"
)
END = _words("end ending ended ends to until edate akhir selesai sampai fim fin")
BOOKKEEPING = _words(
    "update updated created modified extracted downloaded input birth dob lahir diperbarui versao versi"
)
AS_OF = frozenset({"asof", "asofdate", "dataasof", "issue", "issuedate", "vintage", "version", "publicationdate"})
ONSET = _whole("onset onsets symptom symptoms gejala sakit sintomas pri erkrankungsdatum refdatum")
REPORTED = _whole(
    "report reported reporting lapor laporan dilaporkan pelaporan notification notified notifikasi notific "
    "notificacao notificacion meldedatum received diterima"
)
ENTERED = _whole("entry entered entri input diinput digita")

CASES = _words(
    "case cases kasus confirmed confirm konfirmasi terkonfirmasi positif positive positives penderita kejadian "
    "infected infections terinfeksi incidence notifications casos cas fall falle faelle fallzahl kes sakit kesakitan "
    "confirmation confirmations casi positivi positivos confirmados"
)
DISEASES = _words(
    "dbd dhf dengue demam malaria covid flu influenza ili ispa measles campak diare diarrhea diarrhoea cholera "
    "kolera tb tbc tuberculosis pneumonia chikungunya zika ebola mpox pertussis difteri hfmd typhoid tifoid hiv "
    "leptospirosis rsv hepatitis rabies"
)
PATIENTS = _words("admissions admitted hospitalizations hospitalisations patients pasien visits kunjungan onsets")
AMOUNT = _words("value values nilai count counts jumlah jml jlh total totals number num n banyaknya anzahl obs y sum")
LONGER_SUMS = _words("weekly mingguan monthly bulanan")
NEW = (
    _words("new baru daily harian penambahan tambahan increase incident nuevos novos nuovi nouveaux neu neue")
    | LONGER_SUMS
)
CUMULATIVE = _words("cumulative cumul cum kumulatif komulatif kum akumulasi accumulated acumulados ytd terkumpul")
PREVALENT = _words("active aktif prevalence prevalensi current currently dirawat perawatan isolasi bed occupancy")
MALE = _words("l lk laki pria male males men")
FEMALE = _words("p pr perempuan wanita female females women")
SUBSET = _words(
    "imported import impor local lokal suspect suspected suspek probable severe berat age aged umur usia balita anak "
    "child children adult dewasa"
).union(MALE, FEMALE)
VACCINATED = _words("vaccinated vaccination vaccinations vaccine vaksin vaksinasi imunisasi dose doses dosis boosters")
OTHER_OUTCOMES = VACCINATED | _words(
    "death deaths dead died deceased fatal fatalities mortality meninggal kematian mati wafat obitos muertes recover "
    "recovered recoveries cured discharged convalescent sembuh kesembuhan test tests tested testing tes dites "
    "specimen specimens spesimen diperiksa negative negatif odp pdp otg providers susceptible births kontak "
    "closecontact deceduti guariti tamponi fallecidos deces"
)
RATIOS = _words(
    "rate rates ratio rasio per percent percentage pct persen persentase proportion share ir cfr tingkat insiden "
    "insidensi inzidenz smoothed average avg mean median rata rerata growth factor index indeks density "
    "kepadatan coverage cakupan lag target lower upper min max inc rt"
)
WEATHER = _words(
    "rain rainfall precipitation precip curah hujan temperature temp suhu humidity kelembaban kelembapan wind angin "
    "tavg tmean tmin tmax sunshine penyinaran pressure tekanan ndvi"
)
WEATHER_CODES = frozenset({"ch", "hh", "rh", "rr", "ss", "ff", "ws"})
"""As the weather services write them. One alone may as well be the code of a region."""
SURROUNDINGS = WEATHER | _words("lat latitude long lon lng longitude area luas weight berat")
CODE = _words("id uid uuid code codes kode kd iso fips no nomor nomer nr row unnamed key nik")
POPULATION = _words(
    "population populasi penduduk pop inhabitants poblacion populacao einwohner bevoelkerung bevolkerung"
)
MULTIPLES = _words("ribu ribuan juta thousand thousands million millions")
FILLER = _words("of the and dan yang di in reported report dilaporkan disease all name nama orang jiwa data ke")

SEX = _words("sex gender kelamin jk sexo geschlecht")
AGE = _words("age ages agegroup umur usia edad altersgruppe")
CATEGORY = _words(
    "indicator indikator disease penyakit diagnosis diagnosa category kategori type tipe jenis status variable "
    "measure metric pathogen serotype outcome target dx subtype strain variant lineage genotype virus organism "
    "species illness"
)
TEST_RESULT = frozenset({"result", "results", "hasil", "resultado"})
ANSWERS = _whole("positive positif pos negative negatif neg reactive reaktif yes ya no tidak true false")
REMARK = _words("note notes comment comments remarks keterangan ket catatan source sumber satuan units url")
NOT_PLACE = _words("level type tipe jenis status res resolution total jumlah zone time continent who parent")
PLACE_LEVELS = (
    _words("country countries negara nation pais"),
    _words("province provinces provinsi propinsi prov state states bundesland departamento"),
    _words("kabupaten kab kota kabkota kabko regency district distrik county city municipality municipio"),
    _words("kecamatan kec subdistrict chiefdom"),
    _words("puskesmas pkm facility faskes"),
    _words("desa kelurahan kel village barangay"),
)
PLACE = _words(
    "region regions loc location lokasi wilayah daerah area place geo geography jurisdiction entity territory "
    "organisation organization org orgunit ou adm admin"
).union(*PLACE_LEVELS)
_KNOWN.update(["unit", "epi"])  # as in orgunit and epiyear

_TOTAL = re.compile(
    r"(grand |sub ?)?(total|totals|jumlah|jml|jlh|sum)\b.*|.*[ _](total|sum)|all( \w+)?|semua( \w+)?|seluruh\w*( \w+)?|"
    r"overall|both( sexes)?|l ?\+ ?p|laki.*(\+|dan|&) ?perempuan|gesamt|rata.{0,3}(rata|2)\b.*|rerata|average|mean"
)


@lru_cache(maxsize=1 << 14)
def is_total(label: str) -> bool:
    """Whether a label stands for all the others together. Typists space such words out: J U M L A H."""
    folded = fold(label)
    return bool(_TOTAL.fullmatch(folded)) or folded.replace(" ", "") in ("jumlah", "total")


@lru_cache(maxsize=1 << 14)
def fold(text: str) -> str:
    """The text without letter case, accents or extra spaces."""
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not "\u0300" <= c <= "\u036f")
    return " ".join(text.casefold().split())


@lru_cache(maxsize=4096)
def letters(text: str) -> str:
    return re.sub(r"[\W_]", "", fold(text))


@lru_cache(maxsize=4096)
def words(name: str) -> frozenset[str]:
    """The words of a header, however they are joined: new_cases, newCases, NEWCASES."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).replace("%", " percent ")
    folded = re.sub(r"/ ?(?=10|juta|mil)", " per ", fold(spaced))
    folded = re.sub(r"\bl ?\+ ?p\b", "total", re.sub(r"covid.?19", "covid", folded))
    folded = re.sub(r"(?<![a-z])per[ _](hari|day)(?![a-z])", "daily", folded)
    folded = re.sub(
        r"(?<![a-z])(per[ _](?=minggu|bulan|triw|tahun|week|month|quart|year|kec|kab|prov)|no[._ ]+of(?![a-z]))",
        "",
        folded,
    )
    tokens = re.findall(r"[^\W\d_]+|\d+", folded)
    return frozenset(word for token in tokens for word in _unglued(token) or (token,))


def mean_nothing(unexplained: frozenset[str]) -> bool:
    """Whether there are some words, and none is known."""
    return bool(unexplained) and _KNOWN.isdisjoint(unexplained)


@lru_cache(maxsize=4096)
def _unglued(token: str) -> tuple[str, ...]:
    if token in _KNOWN:
        return (token,)
    for cut in range(min(len(token) - 2, 16), 2, -1) if len(token) < 40 else ():
        if token[:cut] in _KNOWN and (rest := _unglued(token[cut:])) and (len(rest[0]) > 2 or rest[0] == "id"):
            return (token[:cut], *rest)
    return ()
