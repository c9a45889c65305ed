functions {
  vector sir(real t, vector y, real beta, real gamma, real total) {
    real infections = beta * y[1] * y[2] / total;
    return [-infections, infections - gamma * y[2], gamma * y[2]]';
  }
}
data {
  int days;
  real total;
  array[days] real times;
  array[days] int cases;
}
parameters {
  real<lower=0> beta, gamma, dispersion;
}
model {
  array[days] vector[3] y = ode_rk45(sir, [total - 1, 1, 0]', 0, times, beta, gamma, total);
  beta ~ normal(2, 1);
  gamma ~ normal(0.4, 0.5);
  dispersion ~ exponential(5);
  cases ~ neg_binomial_2(y[:, 2], 1 / dispersion);
}
generated quantities {
  vector[3] free = log([beta, gamma, dispersion]');
}
