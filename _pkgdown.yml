destination: out/site
template:
  bootstrap: 5
reference:
  - title: Effects that change over follow-up
    contents: [cox_smooth, summary.cox_smooth, bands.cox_smooth, anova.cox_smooth, ph_test]
  - title: Terms and other kinds of data
    contents: [const, abrupt, since, random_effects, recurrent_events, excess_hazard]
  - title: Tables and figures for a paper
    contents:
      [hazard_ratio, print.smoothcox_hazard_ratio, adjusted_curves, plot.smoothcox_adjusted,
       predict.smoothcox_fit, survfit.smoothcox_fit, bands.mira, summary.smoothcox_result]
  - title: Competing risks
    contents: [cox_causes, predict.cox_causes]
  - title: Validation
    contents: [concordance.smoothcox_fit, prediction_scores]
  - title: Time-varying effects by kernel smoothing
    contents: [cox_tv, summary.cox_tv, bands.cox_tv]
  - title: Effects that change with the time since treatment
    contents:
      [cox_gap, summary.cox_gap, bands.cox_gap, predict.cox_gap, select_bandwidth.cox_gap,
       gof_test]
  - title: An unknown link
    contents:
      [cox_link, summary.cox_link, bands.cox_link, predict.cox_link, select_bandwidth.cox_link,
       link_test]
  - title: Quantiles of survival time
    contents: [cox_quantile, plot.smoothcox_quantile]
  - title: For every model
    contents:
      [smoothcox-package, bands, select_bandwidth, smoothcox_fit, terms.smoothcox_fit, other_fits,
       plot.smoothcox, print.smoothcox_result, print.smoothcox_test, tidiers]
