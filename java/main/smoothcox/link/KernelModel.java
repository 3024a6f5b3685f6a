package smoothcox.link;

import smoothcox.data.SurvivalData;

/**
 * The data and settings of a fit with an unknown link.
 *
 * @param metric the lengths of directions in the original data; folds and replicates keep it
 * @param held whether the direction is given rather than estimated
 */
public record KernelModel(SurvivalData data, Smoother smoother, Metric metric, boolean held) {

  KernelModel withData(SurvivalData newData) {
    return new KernelModel(newData, smoother, metric, held);
  }

  /** The model on which corrected limits are centred. */
  public KernelModel corrected() {
    return withSmoother(smoother.corrected());
  }

  KernelModel withSmoother(Smoother newSmoother) {
    return new KernelModel(data, newSmoother, metric, held);
  }

  /** The number of parameters in the direction. */
  public int free() {
    return held ? 0 : data.columns() - 1;
  }

  public LocalLinks along(double[] direction) {
    return new LocalLinks(data, direction, smoother);
  }
}
