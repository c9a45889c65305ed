format_version: 1
seed: 7
language: en

datasets:
  village:
    title: A made-up fever in village 01
    path: data/villages.csv
    region: "01"
    value_column: cases
    population: 20000
    models:
      - model: config/fever.model.yaml
        parameters:
          reporting: 0.2
          dispersion: {prior: "exponential(20)"}
        follow:
          nets: {column: nets, scale: 0.01}
        profile: beta
    method: emcee
    horizon: 2
    holdout: 0
    backtest: 0
    scenario_horizon: 3
    scenarios:
      more nets: {from: 2024-05-08, set: {nets: 0.8}}

  town:
    path: data/villages.csv
    where: {village: Tanjung Sari}
    value_column: cases
    disease: influenza
    method: laplace
    horizon: 2
    holdout: 2
    backtest: 2
    threshold: 100
    scenarios:
      fewer contacts: {scale: {transmission: 0.7}}
