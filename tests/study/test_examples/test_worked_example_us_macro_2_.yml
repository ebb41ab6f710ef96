breaks:
- first_after: 1973Q1
  index: 55
  last_before: 1972Q4
- first_after: 1980Q4
  index: 86
  last_before: 1980Q3
- first_after: 1985Q4
  index: 106
  last_before: 1985Q3
- first_after: 2002Q1
  index: 171
  last_before: 2001Q4
headline: 'The level of realint is unsteady: no break is established, but one fit
  stays wrong for long stretches.'
roles:
  break_scan: counted
  global_stability: reported
  gradient_cusum: counted
  marked_cusum: not run
  mean_shift: reported
  quantile_monitor: reported
statistic, p-value and critical values:
- Gradient CUSUM, least squares: 6.16691 0.347 8.12521 8.90208 11.0149
- Global stability, joint: 0.731626 0.001 0.149863 0.193192 0.289355
- Mean shift, CUSUM: 1.05251 0.217903 1.22385 1.3581 1.62762
- Quantile monitor: 3.89336 0.000822886 2.53119 2.76683 3.25147
- Break scan: 0.984793 0.455 1.81468 2.24889 2.60785
- Gradient CUSUM, quantile 0.2: 0.703598 0.5735 1.11012 1.24107 1.4808
- Gradient CUSUM, quantile 0.3: 0.752849 0.691 1.33545 1.46118 1.75441
- Gradient CUSUM, quantile 0.4: 1.09058 0.4285 1.5353 1.69943 2.08771
- Gradient CUSUM, quantile 0.5: 1.19612 0.282 1.47348 1.62616 1.95288
- Gradient CUSUM, quantile 0.6: 1.22426 0.1875 1.38346 1.56546 1.85957
- Gradient CUSUM, quantile 0.7: 0.839626 0.4075 1.17902 1.31487 1.57241
- Gradient CUSUM, quantile 0.8: 0.928749 0.328 1.23194 1.37808 1.71367
- OLS-CUSUM: 2.30646 4.79034e-05 1.22385 1.3581 1.62762
- sup-F: 24.2789 3.68705e-05 7.30962 8.8746 12.4132
- average-F: 4.69368 0.00941346 2.13747 2.85361 4.62521
- exponential-F: 8.42483 0.001 1.47535 2.03028 3.46357
