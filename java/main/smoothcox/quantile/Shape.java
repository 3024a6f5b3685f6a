package smoothcox.quantile;

import java.util.Arrays;
import java.util.function.IntFunction;
import smoothcox.resampling.Confidence;

/** How a band's width varies among the quantiles: section 2.1 of Burr and Doss (1991). */
public enum Shape {
  /** In proportion to the standard error. */
  EQUAL_PRECISION,

  /** Not at all, on the scale on which the band is formed. */
  CONSTANT_WIDTH;

  /**
   * A band's half-widths.
   *
   * @param critical in standard errors or, for a constant width, the half-width itself
   */
  record Margins(double critical, double[] halfWidths) {}

  /** Takes draws of the errors. Entries whose standard error is not positive are left out. */
  Margins margins(
      Confidence confidence, IntFunction<double[]> errors, int draws, double[] standardErrors) {
    double[] scale =
        Arrays.stream(standardErrors)
            .map(error -> error > 0 ? (this == EQUAL_PRECISION ? error : 1) : 0)
            .toArray();
    double critical = confidence.critical(errors, draws, scale);
    return new Margins(critical, Arrays.stream(scale).map(size -> critical * size).toArray());
  }
}
