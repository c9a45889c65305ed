import pytest


def file(header, *rows):
    return header + "\n" + "".join(f"2024-01-{day:02},{row}\n" for day, row in enumerate(rows, 1))


@pytest.mark.parametrize(
    "header",
    [
        "date,total_cases,new_cases,new_deaths",
        "tanggal,Kasus Kumulatif,Kasus Baru,Kasus Aktif",
        "TGL,SEMBUH,POSITIF,MENINGGAL",
        "tanggal,jumlah penduduk,penderita,curah hujan",
        "dateRep,popData2019,cases,cases per 100k",
        "date,NUM. OF PROVIDERS,ILITOTAL,TOTAL PATIENTS",
        "date,kasus laki-laki,jumlah kasus,kasus perempuan",
        "date,tests,count,id",
        "date,temperature,NewCases,cases_smoothed",
        "date,L,Jumlah,P",
    ],
)
def test_the_counts_are_found_by_name(read, header):
    assert read(file(header, "14,4,1", "16,2,0", "19,3,2")).values == [4, 2, 3]


def test_equal_names_are_told_apart_by_content(read):
    assert read(file("date,positif,kasus", "4,4", "6,2", "9,3", "10,1")).values == [4, 2, 3, 1]


def test_a_column_for_each_sex_is_added_up(read):
    result = read(file("date,Kasus L,Kasus P,jarak", "4,1,9", "2,,9", "-,-,9", "1,1,9"))
    assert result.values == [5, 2, None, 2]
    assert "'Kasus L + Kasus P'" in result.notes


def test_two_candidates_are_a_question(read, refusal):
    text = file("date,Kasus DBD,Kasus Malaria", "4,1", "2,5", "3,0")
    assert "'Kasus DBD', 'Kasus Malaria' could each hold the counts. Choose with --value-column" in refusal(text)
    assert read(text, value_column="kasus malaria").values == [1, 5, 0]
    text = file("onset date,report date,cases", "2024-01-03,4", "2024-01-05,2")
    assert "'onset date', 'report date' could each hold the dates" in refusal(text)


def test_deaths_are_not_taken_for_cases(read, refusal):
    text = file("date,deaths", 1, 0, 2)
    assert "To use one of 'deaths', give --value-column" in refusal(text)
    assert read(text, value_column="deaths").values == [1, 0, 2]


def test_a_misspelt_name_gets_a_suggestion(refusal):
    text = file("date,province,cases", "Lampung,4", "Lampung,2")
    assert "Did you mean 'cases'" in refusal(text, value_column="case")
    assert "Did you mean 'Lampung'" in refusal(text, region="lampng")
    assert "Did you mean 'Lampung'" in refusal(text, where={"province": "lampng"})


def test_region_codes_stay_text(read):
    rows = [f"2024-01-0{day},{code},{day}" for day in (1, 2) for code in ("01", "35.01", "35.10", "NA")]
    text = "date,region,cases\n" + "\n".join(rows)
    assert list(read(text).regions) == ["01", "35.01", "35.10", "NA"]
    assert list(read(text, region=[1, 35.1, "na"]).regions) == ["01", "35.10", "NA"]


def test_spellings_of_one_region_are_joined(read):
    text = file("date,wilayah,kasus", "Kab. Bogor,4", "KAB  BOGOR,2", "Kab. Bogor,3")
    assert read(text, region="kab.bogor").regions == {"Kab. Bogor": [4, 2, 3]}


def test_codes_across_the_top(read):
    assert read(file("date,01,02,04", "4,1,0", "2,5,1")).regions == {"01": [4, 2], "02": [1, 5], "04": [0, 1]}


def test_population(read, refusal):
    text = "bulan,desa,kasus,Jumlah Penduduk\n2024-01,A,4,24.977\n2024-02,A,2,24.977\n2024-01,B,1,0\n2024-02,B,3,0\n"
    assert read(text).table["population"].fillna(-1).tolist() == [24977, 24977, -1, -1]
    assert read(text, population={"b": 900}).table["population"].tolist() == [24977, 24977, 900, 900]
    assert read(text, population=50, region="A").table["population"].tolist() == [50, 50]
    assert "no region 'C' for --population" in refusal(text, population={"C": 900})
    two = file("date,cases,population 2010,population 2020", "4,80,90", "2,80,90")
    assert "--population-column" in refusal(two)
    assert read(two, population_column="population 2020").table["population"][0] == 90


@pytest.mark.parametrize(
    "header", ["Jumlah_Kasus_Kumulatif,Kasus_per_Hari", "weekly_cases,new_cases", "Faelle_gesamt,Faelle_neu"]
)
def test_new_cases_are_preferred_to_sums_of_them(read, header):
    assert read(f"date,{header}\n2024-01-01,50,4\n2024-01-02,70,2\n").values == [4, 2]


def test_a_running_total_is_recognised_where_regions_take_turns(read):
    rows = ["1,A,3,3", "1,B,9,9", "2,A,1,4", "2,B,5,14", "3,A,2,6", "3,B,0,14", "4,A,1,7", "4,B,7,21"]
    text = "day,district,confirmed,total_confirmed\n" + "\n".join(rows)
    assert read(text, region="A").values == [3, 1, 2, 1]


def test_prevalence_is_the_level_and_not_its_change(read):
    text = "day,active,total_active\n1,3,3\n2,4,7\n3,-2,5\n4,1,6\n"
    assert read(text, kind="prevalence").values == [3, 7, 5, 6]


def test_rows_may_name_what_is_counted(read):
    text = "Keterangan,Jan,Feb,Mar\nPenderita,9,4,6\nMeninggal,1,0,2\n"
    assert read(text, year=2024).values == [9, 4, 6]
    assert read(text, year=2024, value_column="meninggal").values == [1, 0, 2]


def test_the_current_year_is_a_year(read):
    assert read("Current MMWR Year,MMWR Week,Cases\n2024,1,4\n2024,2,2\n").dates == ["2024-01-06", "2024-01-13"]
