package smoothcox.gaptime;

import java.util.Arrays;
import smoothcox.data.SurvivalData;

/**
 * Fitted effects in the user's units, with the {@link GapLayout} that says which entry is which.
 */
public record Estimate(GapLayout layout, double[] effects) {

  static Estimate fromStandard(Spells spells, GapLayout layout, double[] standard) {
    return new Estimate(layout, divided(standard, layout.flat(spells.scales())));
  }

  static double[] divided(double[] values, double[] scales) {
    double[] result = new double[values.length];
    Arrays.setAll(result, i -> values[i] / scales[i]);
    return result;
  }

  /** The effects per standard unit of each covariate and dose. */
  double[] standard(Spells spells) {
    double[] standard = layout.flat(spells.scales());
    Arrays.setAll(standard, i -> standard[i] * effects[i]);
    return standard;
  }

  Hazard hazard(Spells spells) {
    double[] weight = spells.bySpell(spells.data.weight());
    return new Hazard(new Stretches(spells, layout), standard(spells), weight);
  }

  /** Each row's observed less its expected events, in the data's sorted order. */
  double[] martingaleResiduals(Spells spells) {
    SurvivalData data = spells.data;
    double[] residuals = hazard(spells).expected().byRow();
    Arrays.setAll(
        residuals, i -> (data.timeline().event[i] ? 1 : 0) - residuals[i] / data.weight()[i]);
    return residuals;
  }

  /**
   * For each event, in order of stratum and time: its covariates and current doses, less their
   * risk-weighted means among those at risk.
   */
  public double[][] schoenfeldResiduals(Spells spells) {
    Hazard hazard = hazard(spells);
    double[] scales = spells.scales();
    double[][] residuals = new double[spells.events.length][scales.length];
    for (int c = 0; c < scales.length; c++) {
      double[] values = spells.column(c);
      double[] sums = hazard.expectedSums(values);
      for (int e = 0; e < residuals.length; e++) {
        int spell = spells.events[e];
        int group = spells.to[spell] - 1;
        residuals[e][c] = (values[spell] - sums[group] / hazard.events(group)) * scales[c];
      }
    }
    return residuals;
  }
}
