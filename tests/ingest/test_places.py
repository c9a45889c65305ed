import pytest

COUNTIES = """fips,county,state,country,1/13/21,1/14/21
1001.0,Ash,North,Z,1,10
1003.0,Birch,North,Z,2,20
,Cedar City,North,Z,4,40
2001.0,Ash,South,Z,8,80
66.0,,Island,Z,16,160
"""


@pytest.mark.parametrize(("region", "first"), [("North", 7), ("Z", 31), ("Island", 16), ("1003", 2)])
def test_counties_add_up_with_or_without_a_code(read, region, first):
    assert read(COUNTIES, region=region, kind="incidence").values == [first, 10 * first]


def test_a_code_still_tells_namesakes_apart(read):
    rows = ("11,Maju,1", "12,Maju,2")
    text = "tanggal,kode_desa,desa,kasus\n" + "".join(f"2024-01-0{day},{row}\n" for day in (1, 2) for row in rows)
    assert read(text, region="Maju").regions == {"Maju (11)": [1, 1], "Maju (12)": [2, 2]}


def test_a_district_written_once_holds_the_rows_under_it(read):
    text = "Kecamatan,Puskesmas,Jan,Feb\nBarat,Satu,1,2\nTimur,Dua,4,3\n,Tiga,5,1\nUtara,Empat,7,7\nSelatan,Lima,1,1\n"
    assert read(text, region="Timur", year=2024).values == [9, 4]


def test_a_clinic_named_after_its_district_is_not_its_total(read):
    text = "Kecamatan,Puskesmas,Jan,Feb\nMaju,Maju,9,1\nMaju,Dua,1,4\nMaju,Tiga,1,4\nJaya,Jaya,3,2\nJaya,Lima,3,2\n"
    assert read(text, region_column="Kecamatan", year=2024).regions == {"Jaya": [6, 4], "Maju": [11, 9]}


def test_a_place_that_differs_on_every_row_is_not_the_region(read):
    text = "bulan,kota,desa terbanyak,kasus\nJan,A,Satu,4\nFeb,A,Dua,2\nJan,B,Tiga,3\nFeb,B,Empat,1\n"
    assert read(text, year=2024).regions == {"A": [4, 2], "B": [3, 1]}


NAMES = "Wilayah,2021,2022\n3201 Kab. Maju,5,1\n3271 Kota Maju,6,2\n3272 Kota Jaya,7,3\n"


@pytest.mark.parametrize(("region", "first"), [("kabupaten maju", 5), ("Kota Maju", 6), ("Jaya", 7)])
def test_codes_and_titles_may_be_left_out_of_a_name(read, region, first):
    assert read(NAMES, region=region).values[0] == first


def test_a_regency_is_never_taken_for_the_city(refusal):
    assert "3201 Kab. Maju, 3271 Kota Maju" in refusal(NAMES, region="Maju")
    assert "no region 'Kabupaten Jaya'" in refusal(NAMES, region="Kabupaten Jaya")


def test_a_header_may_name_the_measure_and_the_region(read):
    text = "Date,Cases_North,Cases_South,Deaths_North\n2024-01-01,4,7,1\n2024-01-02,2,9,0\n"
    assert read(text, region="north").regions == {"North": [4, 2]}


def test_columns_of_fractions_beside_counts_are_not_regions(read):
    assert read("Bulan,Tavg,RR,ss,Jumlah\nJan 2024,27.5,10.2,4.1,8\nFeb 2024,26.1,8.4,5.5,3\n").values == [8, 3]
