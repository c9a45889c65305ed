functions {
  // Exposed, infectious and recovered. Onsets are what the last two gain.
  vector seir(real t, vector y, real beta, real gamma, real sigma, real left, real lag, real speed, data real total) {
    real contact = left + (1 - left) * inv_logit(-speed * (t - 42 - lag));
    real infections = beta * contact * (1 - sum(y) / total) * y[2];
    return [infections - sigma * y[1], sigma * y[1] - gamma * y[2], gamma * y[2]]';
  }
}
data {
  int days, survey_day, tested, positive;
  real total;
  array[days - 1] int cases;
  // PyStan has no dense metric, so the program is handed what one would learn: the posterior's mean and covariance.
  vector[10] centre;
  matrix[10, 10] root;
}
parameters {
  vector[10] white;
}
transformed parameters {
  vector[10] free = centre + root * white;
}
model {
  vector[7] amount = exp(free[1:7]);  // beta, gamma, sigma, lag, dispersion, I and E at the start
  vector[3] share = inv_logit(free[8:10]);  // contact left, speed less a half, reporting
  array[days] vector[3] y = ode_rk45(seir, [amount[7], amount[6], 0]', 0, linspaced_array(days, 1, days), amount[1],
                                     amount[2], amount[3], share[1], amount[4], share[2] + 0.5, total);
  vector[days] onsets = to_vector(y[:, 2]) + to_vector(y[:, 3]);
  target += sum(free[1:7]) + sum(log(share) + log1m(share));
  target += normal_lpdf(amount[1] | 2, 1) + normal_lpdf(amount[2:3] | 0.4, 0.5) + normal_lpdf(amount[6:7] | 0, 10);
  target += exponential_lpdf(amount[4] | 0.2) + exponential_lpdf(amount[5] | 5);
  target += beta_lpdf(share[1] | 2.5, 4) + beta_lpdf(share[3] | 1, 2);
  cases ~ neg_binomial_2(share[3] * (onsets[2:days] - onsets[1:days - 1]), 1 / amount[5]);
  positive ~ binomial(tested, y[survey_day, 3] / total);
}
