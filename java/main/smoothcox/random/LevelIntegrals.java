package smoothcox.random;

import smoothcox.numerics.PoissonNormal;

/**
 * The {@link PoissonNormal} of many levels at one SD. Small levels have few distinct numbers of
 * events D, so for each D it is tabulated along log A, as far as needed, and interpolated. The
 * first two components have known derivatives, and so get cubics. The others get lines.
 */
final class LevelIntegrals {
  /** With fewer levels than this, the tables would cost more than they save. */
  private static final int FEWEST_LEVELS = 1500;

  private static final int MOST_EVENTS = 12;

  /** The tables run from A = exp(-12) to exp(6), in steps at which a cubic is within 1e-7. */
  private static final double LOWEST = -12;

  private static final double SPACING = 0.06;
  private static final int NODES = 300;

  /** The integral at one A, and the mean of A exp(u) under its posterior. */
  private record Node(PoissonNormal integral, double fitted) {}

  private final double sd;
  private final Node[][] tables;

  LevelIntegrals(double sd, int levels) {
    this.sd = sd;
    tables = new Node[levels < FEWEST_LEVELS ? 0 : MOST_EVENTS + 1][NODES + 1];
  }

  /** Takes D and log A. */
  PoissonNormal of(double events, double logExpected) {
    int count = (int) Math.rint(events);
    double at = (logExpected - LOWEST) / SPACING;
    if (count >= tables.length || Math.abs(events - count) > 1e-9 || !(at >= 0 && at < NODES)) {
      return PoissonNormal.of(events, Math.exp(logExpected), sd);
    }
    Node left = node(count, (int) at);
    Node right = node(count, (int) at + 1);
    PoissonNormal a = left.integral();
    PoissonNormal b = right.integral();
    double t = at - (int) at;
    double early = left.fitted() * a.relativeVariance();
    double late = right.fitted() * b.relativeVariance();
    return new PoissonNormal(
        falling(t, a.logLikelihood(), b.logLikelihood(), left.fitted(), right.fitted()),
        falling(t, a.logRisk(), b.logRisk(), early, late),
        a.relativeVariance() + t * (b.relativeVariance() - a.relativeVariance()),
        a.mean() + t * (b.mean() - a.mean()),
        a.variance() + t * (b.variance() - a.variance()));
  }

  private Node node(int count, int i) {
    if (tables[count][i] == null) {
      double expected = Math.exp(LOWEST + i * SPACING);
      PoissonNormal integral = PoissonNormal.of(count, expected, sd);
      tables[count][i] = new Node(integral, expected * Math.exp(integral.logRisk()));
    }
    return tables[count][i];
  }

  /** The cubic with two values that falls at the given rates there, a share t of the way along. */
  private static double falling(double t, double from, double to, double early, double late) {
    double rise = to - from;
    return from
        + t * (rise + (1 - t) * (t * (SPACING * late + rise) - (1 - t) * (SPACING * early + rise)));
  }
}
