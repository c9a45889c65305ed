# The default forecaster beside a declared model with drift and season, on the same targets.
#   wabah run --configfile config/examples/compare.yaml
datasets:
  dengue_compared:
    path: data/philippines_dengue.csv
    region: [Region I]
    disease: dengue
    method: laplace
    backtest: 8
    models:
      - default
      - {model: seirs, drift: true, season: true}
