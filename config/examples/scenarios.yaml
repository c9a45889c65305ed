# What if the school had cut contacts, or sent the sick to bed sooner?
#   wabah run --configfile config/examples/scenarios.yaml
datasets:
  school_scenarios:
    path: data/boarding_school.csv
    kind: prevalence
    population: 763
    disease: influenza
    models:
      - model: seir
        parameters: {reporting: 1}
        profile: [beta, gamma]
    horizon: 7
    backtest: false
    scenarios:
      half the contacts: {scale: {transmission: 0.5}}
      faster isolation: {from: 1978-02-06, scale: {gamma: 1.5}}
