"""A guess never drops or relabels counts, and a file with one sensible reading raises no question."""

import random
from datetime import date, timedelta
from itertools import accumulate

import pytest

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun"]


def two_months(header, *rows):
    return f"month,{header}\n" + "".join(f"2024-0{month},{row}\n" for month in (1, 2) for row in rows)


def weekly(name, values):
    return f"date,{name}\n" + "".join(f"{date(2023, 1, 1) + timedelta(7 * at)},{n}\n" for at, n in enumerate(values))


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("hiv,n", ("positive", "negative")),
        ("Status HIV,jumlah", ("Positif", "Negatif")),
        ("smear,count", ("positive", "negative")),
        ("BTA,kasus", ("BTA positif", "BTA negatif")),
        ("smear_result,tb_cases", ("positive", "negative")),
        ("group,n", ("HIV positive", "HIV negative")),
        ("culture,n", ("positive", "not tested")),
        ("hiv,n", ("infected", "negative")),
        ("status,n", ("unvaccinated cases", "vaccinated cases")),
        ("pregnant,cases", ("yes", "no")),
    ],
)
def test_a_trait_of_the_patients_is_a_question(read, refusal, header, labels):
    text, column = two_months(header, f"{labels[0]},4", f"{labels[1]},9"), header.split(",")[0]
    assert f"differ in column '{column}'" in refusal(text)
    assert read(text, duplicates="sum").regions == {"all": [13, 13]}
    assert read(text, where={column: labels[0]}).values == [4, 4]


@pytest.mark.parametrize("header", ["result,n", "hasil pcr,jumlah", "status,count", "rdt,n"])
def test_among_those_tested_the_positive_are_the_cases(read, header):
    assert read(two_months(header, "positive,4", "negative,9")).values == [4, 4]


def test_another_disease_is_not_dropped_with_the_deaths(refusal):
    assert "'indicator'" in refusal(two_months("indicator,value", "Dengue cases,4", "Dengue deaths,1", "Malaria,7"))


@pytest.mark.parametrize(
    ("header", "rows", "column"),
    [
        ("virus,type,n", ["flu,total,7", "flu,A,4", "flu,B,3", "other,x,2"], "virus"),
        ("pathogen,subtype,n", ["Influenza,total,70", "RSV,RSV,2"], "pathogen"),
        ("type,n", ["total,7", "A,4", "B,3", "RSV,20"], "type"),
        ("disease,age,n", ["Dengue,All ages,7", "Malaria,0-14,1", "Malaria,15+,2"], "disease"),
    ],
)
def test_a_total_of_some_rows_does_not_replace_the_others(refusal, header, rows, column):
    assert f"differ in column '{column}'" in refusal(two_months(header, *rows))


def test_a_total_replaces_its_own_parts(read):
    text = two_months("pathogen,subtype,n", "Influenza,total,7", "Influenza,A,4", "Influenza,B,2", "RSV,RSV,20")
    assert read(text, where="pathogen=influenza").values == [7, 7]
    assert read(text, duplicates="sum").values == [27, 27]


def test_cases_of_no_known_province_are_not_the_countrys_total(read, refusal):
    text = two_months("country,province,cases", "Z,North,40", "Z,South,30", "Z,,2")
    assert "differ in column 'province'" in refusal(text, region="Z")
    assert read(text, region="Z", duplicates="sum").values == [72, 72]


@pytest.mark.parametrize("cases", ["Kasus_DBD", "dengue", "Total cases"])
@pytest.mark.parametrize("weather", [["CH"], ["rain", "tmax"], ["Aa", "Bb"]])
def test_monthly_weather_beside_yearly_cases(read, weather, cases):
    header = ",".join(f"{name}_{month}" for name in weather for month in MONTHS)
    rows = [f"{2020 + at},{','.join(['80'] * 6 * len(weather))},{n}" for at, n in enumerate([31, 90, 12])]
    text = f"Year,{header},{cases}\n" + "\n".join(rows)
    assert read(text).regions == read(text, value_column=cases).regions == {"all": [31, 90, 12]}


def test_unnamed_months_beside_cases_are_read_if_they_add_up_to_them(read, refusal):
    text = "Year,Jan,Feb,Mar,Cases\n2023,5,1,4,{}\n2024,2,7,3,{}\n"
    assert read(text.format(10, 12)).period == "month"
    assert '--value-column "Cases"' in refusal(text.format(400, 90))
    assert read(text.format(400, 90), value_column="Cases").values == [400, 90]
    assert read(text.format(400, 90), value_column="value").values[:3] == [5, 1, 4]


@pytest.mark.parametrize("header", ["RR,ss,ff,DBD", "CH,RH,Tavg,Jumlah", "Xa,Xb,Xc,malaria"])
def test_weather_in_whole_numbers_is_not_regions(read, header):
    assert read(f"month,{header}\n2024-01,200,5,27,8\n2024-02,310,4,26,3\n").regions == {"all": [8, 3]}


def test_weather_beside_regions_is_not_one_of_them(read):
    result = read("month,Bogor,Depok,Long An,Serang,Rainfall\n2024-01,1,2,3,0,200\n2024-02,4,1,2,0,310\n")
    assert (list(result.regions), result.source) == (["Bogor", "Depok", "Long An", "Serang"], 13)


def test_measures_in_an_unknown_language_are_not_regions(refusal):
    new = [3, 8, 5, 9, 4, 7]
    text = weekly("uudet,kaikki,kuolleet", (f"{n},{total},1" for n, total in zip(new, accumulate(new), strict=True)))
    assert "Choose with --value-column" in refusal(text)


def test_weather_across_the_top_beside_a_plain_amount(read, refusal):
    assert read("Year,Rain_Jan,Rain_Feb,count\n2020,80,70,5\n2021,60,70,9\n").values == [5, 9]
    assert "'Kasus' has no dates of its own" in refusal("Kab,CH_2019,CH_2020,Kasus\nA,80,70,5\nB,60,70,9\n")


def test_a_place_that_sounds_like_a_total(read):
    assert list(read(two_months("district,n", "All Saints,4", "Bolton,9")).regions) == ["All Saints", "Bolton"]
    assert list(read(two_months("district,n", "All districts,13", "Ash,4", "Bolton,9")).regions) == ["Ash", "Bolton"]


def test_numbered_places_are_not_taken_for_later_years(read, refusal):
    text = "month,site,cases\n" + "".join(f"{month},{site},{month % 3}\n" for site in (1, 2) for month in range(1, 9))
    assert '--region-column "site"' in refusal(text, year=2023)
    assert read(text, year=2023, region_column="site").dates[-1] == "2023-08-31"


def test_regions_under_group_headings_and_beside_their_sum(read):
    text = ",,Java,,Sumatra\nmonth,Nation_sum,Bogor,Depok,Aceh\n2024-01,7,1,2,4\n2024-02,6,3,1,2\n"
    assert read(text).regions == {"Aceh": [4, 2], "Bogor": [1, 3], "Depok": [2, 1]}
    assert read(text, region="Nation_sum").values == [7, 6]


def test_a_measure_named_over_some_dates_only(read):
    assert read("Desa,Kasus Jan,Feb,Mar\nA,4,9,2\n", year=2024).values == [4, 9, 2]


def test_a_column_that_an_option_names_survives_stacking(read, refusal):
    text = "Desa,KK,Jan,Feb,Total\nA,900,4,2,6\nB,700,1,3,4\n"
    assert read(text, year=2024, population_column="KK").table["population"].tolist() == [900, 900, 700, 700]
    assert "'Total' has no dates of its own" in refusal(text, year=2024, value_column="Total")


@pytest.mark.parametrize("seed", range(8))
def test_a_running_total_with_corrections_is_never_taken_for_new_cases(read, refusal, seed):
    chance = random.Random(seed)
    scale, every = chance.choice([1, 30]), chance.choice([3, 4, 5])
    new = [
        scale * (-chance.randint(1, 3) if at % every == 2 else chance.randint(15, 40))
        for at in range(chance.randint(12, 40))
    ]
    text = weekly("cases", accumulate(new))
    assert "--kind cumulative" in refusal(text)
    assert read(text, kind="cumulative").values == [None, *new[1:]]


def test_a_running_total_with_one_slip_is_a_question(refusal):
    assert "--kind cumulative" in refusal(weekly("cases", [0 if at == 15 else 10 * at for at in range(20)]))


def test_a_noisy_rise_raises_no_question(read):
    values = [2, 1, 4, 3, 9, 6, 14, 25, 21, 48, 90, 170]
    assert read(weekly("cases", values)).values == values


def test_a_total_whose_corrections_are_most_of_a_period_s_cases_is_a_question(refusal):
    new = [40, 35, 42, 38, 45, 41, 39, -25, 36, 44, 40, 37, -28, 43, 39, 41, -26, 38, 42, 40, -30, 41]
    assert "--kind cumulative" in refusal(weekly("cases", accumulate(new)))


def test_a_rise_too_short_to_judge_gets_a_warning(read):
    result = read(weekly("cases", [12, 31, 66, 96, 144, 143, 146, 210]))
    assert (result.values[-1], "--kind cumulative" in result.warnings) == (210, True)


def test_numbers_with_exponents(read):
    text = "".join(f"  {2024:.7e}  {month:.7e}  {n:.7e}\n" for month, n in [(1, 1204), (2, 9), (3, 30)])
    result = read(text)
    assert (result.dates[0], result.values) == ("2024-01-31", [1204, 9, 30])
    assert read("0.000e+00,4.000e+00\n1.000e+00,1.204e+00\n2.000e+00,2.000e+00\n", decimal="point").values == [
        4,
        1.204,
        2,
    ]


def test_refusals_say_what_is_true_of_the_file(refusal):
    assert "holds decimal years" in refusal("time,cases\n1931.083,7\n1931.167,0\n1931.25,7\n")
    text = weekly("cases", [4, 2, 9, 1, 5, 3] * 5) + "2023-01-17,8\n"
    assert "rows 4 and 32 are both in the period ending 2023-01-15" in refusal(text)
