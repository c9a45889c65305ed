import numpy as np
import pytest

from wabah.series.outliers import outliers_in, regions_to_check


def spoiled(rng):
    counts = rng.poisson(rng.choice([2, 30]), rng.integers(1, 25)).astype(float)
    for at in rng.integers(len(counts), size=rng.integers(4)):
        counts[at : at + rng.choice([1, 1, 2, 8])] = rng.choice([np.nan, np.nan, 0, -1, 999, 60, 400, 5000])
    return counts


@pytest.mark.parametrize("period", ["day", "week", "month"])
def test_the_quick_search_misses_no_region_with_an_outlier_and_passes_over_many(period):
    rng = np.random.default_rng(0)
    regions = [spoiled(rng) for _ in range(600)]
    numbers = np.repeat(np.arange(len(regions)), list(map(len, regions)))
    faulty = {at for at, counts in enumerate(regions) if np.any(outliers_in(counts, period, "incidence", 3000))}
    checked = set(regions_to_check(np.concatenate(regions), numbers, period, 3000))
    assert faulty <= checked
    assert len(faulty) > 100 and len(checked) < 400
