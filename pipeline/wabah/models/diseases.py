"""Typical durations of each disease, which centre the models' priors. They are round figures, not estimates."""

from dataclasses import dataclass

from wabah.common.errors import WabahError, suggest
from wabah.series.periods import DAYS_IN_YEAR, MEAN_DAYS, Period

_LIFETIME_DAYS = 72 * DAYS_IN_YEAR


@dataclass(frozen=True)
class Disease:
    """For dengue, malaria and chikungunya the latent time includes the parasite's or virus's time in the mosquito."""

    name: str
    latent_days: float
    infectious_days: float
    immunity_days: float
    reported_share: float
    seasonality: float = 0.4  # how far one year's rise and fall is expected to repeat, until the data tell

    def durations(self, unit: Period) -> dict[str, float]:
        """The names that a model's values and priors may use, in the model's time unit."""
        days = {
            "latent_period": self.latent_days,
            "infectious_period": self.infectious_days,
            "immunity_period": self.immunity_days,
            "lifetime": _LIFETIME_DAYS,
        }
        return {name: length / MEAN_DAYS[unit] for name, length in days.items()}


UNKNOWN = Disease("unknown", 3.0, 5.0, 365.0, 0.1)
DISEASES = {
    disease.name: disease
    for disease in (
        Disease("covid-19", 3.0, 4.0, 270.0, 0.1, seasonality=0.05),
        Disease("influenza", 1.5, 2.0, 730.0, 0.02, seasonality=1.0),
        Disease("dengue", 14.0, 6.0, 730.0, 0.05, seasonality=1.0),
        Disease("measles", 8.0, 5.0, _LIFETIME_DAYS, 0.3),
        Disease("chikungunya", 9.0, 6.0, _LIFETIME_DAYS, 0.1, seasonality=1.0),
        Disease("cholera", 1.5, 5.0, 1095.0, 0.1),
        Disease("diphtheria", 3.0, 14.0, 3650.0, 0.3),
        Disease("ebola", 9.0, 6.0, 3650.0, 0.5, seasonality=0.05),
        Disease("malaria", 25.0, 25.0, 180.0, 0.2, seasonality=1.0),
        Disease("mpox", 7.0, 7.0, 3650.0, 0.3, seasonality=0.05),
        Disease("pertussis", 8.0, 15.0, 3650.0, 0.05),
        Disease("rsv", 4.0, 5.0, 230.0, 0.02, seasonality=1.0),
    )
}
_OTHER_NAMES = {"covid": "covid-19", "covid19": "covid-19", "flu": "influenza", "dbd": "dengue", "campak": "measles"}


def find(name: str | None) -> Disease:
    if name is None:
        return UNKNOWN
    folded = str(name).strip().casefold()
    if found := DISEASES.get(_OTHER_NAMES.get(folded, folded)):
        return found
    raise WabahError(f"Unknown disease '{name}'. {suggest(folded, DISEASES)} Any other disease works with none named.")
