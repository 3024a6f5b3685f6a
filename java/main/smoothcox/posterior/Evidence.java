package smoothcox.posterior;

import smoothcox.numerics.Forms;
import smoothcox.smoothing.Clocks;
import smoothcox.smoothing.EventSpread;

/**
 * Where the data have information. Priors are scaled by it, so that an amplitude means the same in
 * every data set.
 *
 * @param events all the events, by time
 * @param times ascending times that stand for the events
 * @param shares the share of the events that each stands for
 * @param spread the covariance of all columns among those at risk, averaged over the events
 */
public record Evidence(EventSpread events, double[] times, double[] shares, double[][] spread) {
  /** The time scales of the events, which must have two or more distinct times. */
  public Clocks clocks() {
    return new Clocks(events);
  }

  /** The mean over the events of B(t) B(t)'. */
  public double[][] moments(TimeBasis basis) {
    double[][] moments = new double[basis.size()][basis.size()];
    double[][] values = basis.values(times);
    for (int b = 0; b < times.length; b++) {
      Forms.addOuter(moments, shares[b], values[b]);
    }
    return moments;
  }
}
