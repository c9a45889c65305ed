format_version: 1
name: fever
title: A fever that nets hold back
time_unit: week
compartments: [S, I, R, D]
infected: [I]
definitions:
  N: S + I + R
  lambda: beta * (1 - t * nets) * I / N
flows:
  infection: {from: S, to: I, rate: lambda * S, new_infections: true}
  recovery: {from: I, to: R, rate: (1 - pi) * gamma * I}
  death: {from: I, to: D, rate: pi * gamma * I}
transmission: [beta]
controls: [nets]
observe: {incidence: infection, prevalence: I}
parameters:
  beta: {meaning: transmission rate, prior: "lognormal(log(2), 0.5)"}
  gamma: 1
  nets: {meaning: share who sleep under a net, value: 0.2, bounds: [0, 1]}
  t: {meaning: protection by a net, value: 0.6, bounds: [0, 1]}
  pi: {meaning: share who die, value: 0.01, bounds: [0, 1]}
derived:
  herd_immunity: 1 - 1 / R0
presets:
  truth: {parameters: {beta: 1.8}, initial: {S: 19960, I: 40}, population: 20000}
