name: dengue
title: People and mosquitoes
time_unit: day
compartments: [S, I, R, Sv, Iv]
infected: [I, Iv]
definitions:
  N: S + I + R # mosquitoes are not part of the population
flows:
  infection: {from: S, to: I, rate: a * b * S * Iv / N, new_infections: true}
  recovery: {from: I, to: R, rate: gamma * I}
  waning: {from: R, to: S, rate: omega * R}
  emergence: {to: Sv, rate: m * g * N}
  mosquito_infection: {from: Sv, to: Iv, rate: a * c * Sv * I / N, new_infections: true}
  death_Sv: {from: Sv, rate: g * Sv}
  death_Iv: {from: Iv, rate: g * Iv}
transmission: [a]
controls: [m, g]
observe: {incidence: infection, prevalence: I}
parameters:
  a: {meaning: bites a day by one mosquito, prior: "lognormal(log(0.3), 0.5)"}
  b: {meaning: chance that a bite infects a person, value: 0.4, bounds: [0, 1]}
  c: {meaning: chance that a bite infects a mosquito, value: 0.4, bounds: [0, 1]}
  m: {meaning: mosquitoes for each person, value: 2}
  g: {meaning: mosquito death rate, value: 0.1}
  gamma: {meaning: recovery rate, value: 1 / infectious_period}
  omega: {meaning: rate of losing immunity, value: 1 / immunity_period}
initial:
  Sv: m * N
