format_version: 1
datasets:
  village:
    path: data/villages.csv
    region: "01"
    value_column: cases
    population: 20000
    models: [{model: seir, drift: true, window: 6}, default]
    method: laplace
    horizon: 2
    holdout: 0
    backtest: 0
    scenarios:
      fewer contacts: {scale: {transmission: 0.8}}
