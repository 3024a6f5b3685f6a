destination: out/site
template:
  bootstrap: 5
reference:
  - title: Effects that change over follow-up
    contents: [cox_tv, const, summary.cox_tv, bands.cox_tv, predict.cox_tv, ph_test]
  - title: Effects that change with the time since treatment
    contents:
      [cox_gap, since, summary.cox_gap, bands.cox_gap, predict.cox_gap, select_bandwidth.cox_gap,
       gof_test]
  - title: An unknown link
    contents:
      [cox_link, summary.cox_link, bands.cox_link, predict.cox_link, select_bandwidth.cox_link,
       link_test]
  - title: Quantiles of survival time
    contents: [cox_quantile, plot.smoothcox_quantile]
  - title: For every model
    contents:
      [smoothcox-package, bands, select_bandwidth, smoothcox_fit, plot.smoothcox,
       print.smoothcox_result, print.smoothcox_test, tidiers]
