package smoothcox.data;

import java.util.Arrays;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * The map (x - centre) / scale from the user's covariates to the standard ones that the core uses.
 *
 * <p>The centre is the weighted mean. The scale is the gap between the values of a two-valued
 * column, and otherwise twice its standard deviation among the events, which splitting rows does
 * not change. A standard coefficient is thus the log hazard ratio of a typical contrast.
 *
 * <p>Codes such as 99999 on censored rows can drag the mean so far from every event that the
 * baseline hazard there would overflow. The centre is then the mean among the events.
 *
 * @param coding a matrix that then mixes the standard covariates; empty if there is none
 * @param decoding its inverse
 */
public record Scaling(double[] centre, double[] scale, double[][] coding, double[][] decoding) {
  /** The mean is given up if it lies further than this from the events, in standard units. */
  private static final double FAR_MEAN = 4;

  /** It is kept in any case unless some value lies this far out. */
  private static final double FAR_VALUE = 200;

  /** A map that takes each column on its own. */
  public Scaling(double[] centre, double[] scale) {
    this(centre, scale, new double[0][], new double[0][]);
  }

  /** This map, followed by a {@code coding}. */
  public Scaling recoded(double[][] matrix) {
    return new Scaling(centre, scale, matrix, Matrices.generalInverse(matrix).orElseThrow());
  }

  /** This map for {@code columns} in all, of which the further ones are left as they are. */
  public Scaling widened(int columns) {
    double[][] wide = Matrices.identity(coding.length == 0 ? 0 : columns);
    Arrays.setAll(wide, k -> k < coding.length ? Arrays.copyOf(coding[k], columns) : wide[k]);
    double[] scales =
        Vectors.replace(Vectors.filled(columns, 1), Vectors.indices(scale.length), scale);
    return new Scaling(Arrays.copyOf(centre, columns), scales).recoded(wide);
  }

  static Scaling of(Observations observed) {
    int n = observed.stop().length;
    int p = observed.columns().length / n;
    double[] x = observed.columns();
    double[] weight = observed.weight();
    int[] status = observed.status();
    double[] centre = new double[p];
    double[] scale = new double[p];
    for (int k = 0; k < p; k++) {
      double first = x[k * n];
      double other = first;
      boolean twoValued = true;
      double reach = 0;
      double total = 0;
      double sum = 0;
      double events = 0;
      double eventSum = 0;
      for (int i = 0; i < n; i++) {
        double value = x[k * n + i];
        if (twoValued && value != first && value != other) {
          twoValued = other == first;
          other = value;
        }
        double w = weight.length == 0 ? 1 : weight[i];
        double shifted = value - first;
        reach = Math.max(reach, Math.abs(shifted));
        total += w;
        sum += w * shifted;
        events += w * status[i];
        eventSum += w * status[i] * shifted;
      }
      double eventMean = eventSum / events;
      double squares = 0;
      for (int i = 0; i < n && !twoValued; i++) {
        double deviation = (x[k * n + i] - first - eventMean) / reach;
        squares += (weight.length == 0 ? 1 : weight[i]) * status[i] * deviation * deviation;
      }
      double relative = 2 * Math.sqrt(squares / events);
      centre[k] = first + sum / total;
      boolean constant = reach <= 1e-14 * Math.abs(first);
      scale[k] = constant ? Double.POSITIVE_INFINITY : reach * (relative > 1e-9 ? relative : 1);
      if (Math.abs(sum / total - eventMean) > FAR_MEAN * scale[k] && reach > FAR_VALUE * scale[k]) {
        centre[k] = first + eventMean;
      }
    }
    return new Scaling(centre, scale);
  }

  /** The identity map on {@code p} columns. */
  public static Scaling none(int p) {
    double[] ones = new double[p];
    Arrays.fill(ones, 1);
    return new Scaling(new double[p], ones);
  }

  /** One subject's covariates in standard units. */
  public double[] standardCovariates(double[] covariates) {
    double[] standard = new double[scale.length];
    for (int k = 0; k < scale.length; k++) {
      standard[k] = (covariates[k] - centre[k]) / scale[k];
    }
    return coding.length == 0 ? standard : Matrices.times(coding, standard);
  }

  /** A difference between two subjects in the user's units, from that in standard ones. */
  public double[] userDifference(double[] standard) {
    double[] unmixed = coding.length == 0 ? standard : Matrices.times(decoding, standard);
    double[] difference = new double[scale.length];
    Arrays.setAll(difference, k -> unmixed[k] * scale[k]);
    return difference;
  }

  /** Coefficients in standard units, from the user's. */
  public double[] standardCoefficients(double[] coefficients) {
    double[] standard = new double[scale.length];
    for (int k = 0; k < scale.length; k++) {
      standard[k] = coefficients[k] * scale[k];
    }
    return coding.length == 0 ? standard : Matrices.combine(standard, decoding);
  }

  /** Coefficients in the user's units, from standard ones. */
  public double[] userCoefficients(double[] standard) {
    double[] unmixed = coding.length == 0 ? standard : Matrices.combine(standard, coding);
    double[] coefficients = new double[scale.length];
    for (int k = 0; k < scale.length; k++) {
      coefficients[k] = unmixed[k] / scale[k];
    }
    return coefficients;
  }

  /** The covariance of coefficients in the user's units, from that of standard ones. */
  public double[][] userCovariance(double[][] standard) {
    double[][] half = Arrays.stream(standard).map(this::userCoefficients).toArray(double[][]::new);
    return Arrays.stream(Matrices.transpose(half))
        .map(this::userCoefficients)
        .toArray(double[][]::new);
  }
}
