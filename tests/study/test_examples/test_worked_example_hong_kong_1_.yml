breaks:
- first_after: '1995-02-25'
  index: 55
  informative: true
  interval:
  - 44
  - 63
  interval_times:
  - '1995-02-13'
  - '1995-03-04'
  last_before: '1995-02-24'
- first_after: '1995-04-27'
  index: 116
  informative: true
  interval:
  - 109
  - 128
  interval_times:
  - '1995-04-19'
  - '1995-05-08'
  last_before: '1995-04-26'
headline: No change was found in the relationship of admissions to its regressors.
roles:
  global_stability: set aside
  gradient_cusum: counted
  marked_cusum: set aside
  mean_shift: context
  quantile_monitor: set aside
statistic, p-value and critical values:
- Gradient CUSUM, least squares: 131.647 0.064 121.324 139.707 171.081
- Marked CUSUM, t1: 87.085 0.001 46.9369 49.7565 57.8824
- Global stability, joint: 2.96269 0.001 1.05175 1.13941 1.3908
- Mean shift, CUSUM: 2.1031 0.000287895 1.22385 1.3581 1.62762
- Quantile monitor: 2.79367 0.171621 2.97232 3.18253 3.61934
- Gradient CUSUM, quantile 0.2: 66.9965 0.004 47.0571 52.4622 62.4134
- Gradient CUSUM, quantile 0.3: 77.0947 0.022 61.2817 68.5098 84.9094
- Gradient CUSUM, quantile 0.4: 90.4305 0.004 62.5245 68.7988 85.0369
- Gradient CUSUM, quantile 0.5: 81.0356 0.035 68.2331 77.2908 94.8181
- Gradient CUSUM, quantile 0.6: 73.4128 0.0965 72.2726 82.6852 100.446
- Gradient CUSUM, quantile 0.7: 77.9913 0.1475 84.7742 97.0749 123.945
- Gradient CUSUM, quantile 0.8: 77.9859 0.1565 85.7737 97.3217 120.631
- OLS-CUSUM: 3.00307 2.93572e-08 1.22385 1.3581 1.62762
- sup-F: 50.0541 2.79e-08 14.5578 16.5189 20.7511
- average-F: 31.0297 2.12495e-09 6.49171 7.58559 10.0049
- exponential-F: 21.4953 0.001 4.35418 5.17475 6.87447
