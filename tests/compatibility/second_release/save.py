"""What made the saved posteriors in this folder, with the second release installed."""

import wabah

OPTIONS = {"default": {}, "constant": {"model": "seir"}, "drifting": {"model": "seir", "drift": True}}

if __name__ == "__main__":
    series = wabah.read("../released/project/data/villages.csv", region="01", value_column="cases", population=20000)
    for name, options in OPTIONS.items():
        fitted = wabah.posterior(series, method="laplace", **options)
        fitted.save(f"{name}.zip")
        fitted.summary().to_csv(f"{name}.csv", index=False)
