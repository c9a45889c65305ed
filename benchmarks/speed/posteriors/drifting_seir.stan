// The posterior of wabah's `seir` with `drift: true`, on weekly counts.
functions {
  // Those ever infected stand in for the susceptibles, so that a week's onsets are no difference of large numbers.
  vector seir(real t, vector y, real beta, real gamma, data real sigma, data real total) {
    real infections = beta * (1 - y[1] / total) * y[3];
    real onsets = sigma * y[2];
    return [infections, infections - onsets, onsets - gamma * y[3]]';
  }
}
data {
  int weeks;
  array[weeks] int cases;
  real total, sigma, drift_sd, pull;
  vector[5] prior_mean, prior_sd;
  // PyStan has no dense metric, so the program is handed what one would learn: the posterior's mean and covariance.
  vector[weeks + 4] centre;
  matrix[weeks + 4, weeks + 4] root;
}
parameters {
  vector[weeks + 4] white;
}
transformed parameters {
  // The log of beta, gamma, the odds of reporting, the dispersion and the first cases; then the shocks.
  vector[weeks + 4] free = centre + root * white;
}
model {
  vector[5] logs = free[:5];
  logs[3] = log_inv_logit(free[3]);
  vector[weeks - 1] shocks = free[6:];
  real beta = exp(logs[1]), gamma = exp(logs[2]), reporting = exp(logs[3]);
  vector[3] y = exp(logs[5]) / reporting / 7 * [1 / sigma + 1 / gamma, 1 / sigma, 1 / gamma]';
  real first_log_r = log(beta / gamma) + log1m(y[1] / total), log_r = first_log_r;
  vector[weeks] expected;
  for (week in 1:weeks) {
    if (week > 1) log_r = pull * log_r + drift_sd * shocks[week - 1];
    vector[3] next = ode_rk45(seir, y, 0, {7}, beta * exp(log_r - first_log_r), gamma, sigma, total)[1];
    expected[week] = reporting * (next[1] - y[1] - (next[2] - y[2]));
    y = next;
  }
  target += normal_lpdf(logs | prior_mean, prior_sd) + log1m(reporting);
  // Multivariate Student-t, with six degrees of freedom and the identity as its scale.
  target += -0.5 * (6 + weeks - 1) * log1p(dot_self(shocks) / 6);
  cases ~ neg_binomial_2(expected, exp(-logs[4]));
}
