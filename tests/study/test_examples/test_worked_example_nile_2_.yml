breaks:
- first_after: 1899
  index: 28
  informative: true
  interval:
  - 26
  - 29
  interval_times:
  - 1896
  - 1899
  last_before: 1898
headline: The level of volume changed, most likely just after 1898 (95% interval 1896
  to 1899).
roles:
  break_scan: counted
  global_stability: counted
  gradient_cusum: counted
  marked_cusum: not run
  mean_shift: counted
  quantile_monitor: counted
statistic, p-value and critical values:
- Gradient CUSUM, least squares: 499.52 0.0375 424.848 480.2 603.726
- Global stability, joint: 0.745653 0.001 0.153133 0.182038 0.275831
- Mean shift, CUSUM: 1.93913 0.0010838 1.22385 1.3581 1.62762
- Quantile monitor: 4.08526 0.000358934 2.53077 2.76637 3.25093
- Break scan: 3.71275 0.003 1.89476 2.19031 3.1619
- Gradient CUSUM, quantile 0.2: 0.62 0.042 0.530481 0.60079 0.745099
- Gradient CUSUM, quantile 0.3: 0.64 0.046 0.567218 0.634521 0.77567
- Gradient CUSUM, quantile 0.4: 0.92 0.037 0.774298 0.882978 1.08491
- Gradient CUSUM, quantile 0.5: 1.2 0.093 1.17996 1.34157 1.63583
- Gradient CUSUM, quantile 0.6: 1.38 0.0445 1.18417 1.34099 1.71311
- Gradient CUSUM, quantile 0.7: 1.16 0.023 0.924449 1.02712 1.28071
- Gradient CUSUM, quantile 0.8: 1.17333 0.0125 0.903422 1.01229 1.18383
- OLS-CUSUM: 2.95177 5.40855e-08 1.22385 1.3581 1.62762
- sup-F: 75.9298 1e-08 7.2973 8.86197 12.4002
- average-F: 21.2147 1.10837e-08 2.13932 2.85701 4.63235
- exponential-F: 33.759 0.001 1.4924 2.02777 3.3288
