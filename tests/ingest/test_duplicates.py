def file(header, *rows):
    """The same rows for two days; the second day's counts are ten times the first's."""
    return f"date,{header}\n" + "".join(f"2024-01-0{day},{row}{'0' * (day - 1)}\n" for day in (1, 2) for row in rows)


def test_duplicate_dates_are_explained(read, refusal):
    text = "date,cases\n2024-01-01,4\n2024-01-02,2\n2024-01-02,5\n2024-01-03,1\n"
    assert "rows 3 and 4 are both for 2024-01-02" in refusal(text)
    assert [read(text, duplicates=how).values[1] for how in ("sum", "first", "last")] == [7, 2, 5]


def test_a_row_pasted_twice_counts_once(read):
    result = read("date,cases\n2024-01-01,4\n2024-01-02,2\n2024-01-02,2\n")
    assert result.values == [4, 2]
    assert "repeat" in result.warnings


def test_diseases_are_never_added_unasked(read, refusal):
    text = file("district,disease,cases", "A,Dengue,4", "A,Malaria,1")
    assert "differ in column 'disease'" in refusal(text)
    assert read(text, where="disease=malaria").values == [1, 10]


def test_provinces_are_added_with_a_note(read):
    result = read(file("province,country,cases", "Aceh,Indonesia,4", "Bali,Indonesia,1"), region="indonesia")
    assert result.regions == {"Indonesia": [5, 50]}
    assert "differ in 'province' were added up" in result.notes


def test_national_rows_are_not_added_to_their_provinces(read):
    for whole in ("", "Total", "Indonesia", "Nasional"):
        text = file("province,country,cases", "Aceh,Indonesia,4", "Bali,Indonesia,1", f"{whole},Indonesia,5")
        assert read(text, region_column="country").values == [5, 50]


def test_a_capital_that_bears_its_provinces_name_is_a_part(read):
    text = file("provinsi,kota,kasus", "Jambi,Jambi,4", "Jambi,Kerinci,1", "Jambi,Tebo,1")
    assert read(text, region_column="provinsi").values == [6, 60]


def test_namesakes_stay_apart(read):
    text = file("kecamatan,desa,kasus", "Utara,Sukamaju,4", "Selatan,Sukamaju,1", "Selatan,Mekar,2", "Utara,Jaya,3")
    assert read(text).regions["Sukamaju (Utara)"] == [4, 40]


def test_a_total_over_ages_replaces_them(read):
    assert read(file("age group,cases", "0-14,4", "15+,1", "All ages,6")).values == [6, 60]


def test_age_bands_are_added_unless_they_overlap(read, refusal):
    assert read(file("age group,cases", "0-14,4", "15+,1")).values == [5, 50]
    assert "--where" in refusal(file("age group,cases", "0-4,1", "0-17,4", "18+,1"))


def test_populations_are_added_over_places_but_not_over_sexes(read):
    text = file("country,province,sex,population,cases", "Z,A,M,100,1", "Z,A,F,100,2", "Z,B,M,50,3", "Z,B,F,50,4")
    assert read(text, region="Z").table["population"].tolist() == [150, 150]


def test_a_second_column_of_dates_may_be_the_day_of_publication(read, refusal):
    text = "date,reported,cases\n2024-01-01,2024-01-02,4\n2024-01-01,2024-01-05,6\n2024-01-02,2024-01-05,2\n"
    assert "--as-of-column" in refusal(text)
    assert read(text, as_of_column="reported").table["as_of"].dt.day.tolist() == [2, 5, 5]


def test_ages_from_zero_up_are_the_whole(read):
    assert read(file("Altersgruppe,Fallzahl", "00-14,4", "00+,6", "15+,1")).values == [6, 60]


def test_a_sum_that_lacks_a_part_s_row_gets_a_warning(read):
    def warnings(days_of_b, **options):
        rows = [f"2024-01-0{day},P,A,{4 + day % 2}\n" for day in range(1, 7)]
        rows += [f"2024-01-0{day},P,B,1\n" for day in days_of_b]
        return read("date,province,district,cases\n" + "".join(rows), region="P", **options).warnings

    assert "lack the count of a part: 1." in warnings([1, 2, 3, 4, 5])
    assert warnings([1, 2, 3, 4, 5], blanks_are_zeros=True) == warnings([1, 2, 3, 4, 5, 6]) == warnings([2, 5]) == ""


def test_a_version_of_only_some_parts_gets_a_warning(read):
    rows = ["01,2024-01-03,F,4", "01,2024-01-03,M,3", "01,2024-01-04,F,6", "02,2024-01-04,F,2", "02,2024-01-04,M,1"]
    text = "date,as_of,sex,cases\n" + "".join(f"2024-01-{row}\n" for row in rows)
    assert "lack the count of a part: 1." in read(text).warnings
