package smoothcox.link;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.link.DirectionSearch.Point;
import smoothcox.resampling.Folds;

/**
 * Scores smoothers on a fold, after fitting both steps again without it.
 *
 * <p>The likelihood criterion is Verweij and van Houwelingen's: minus what the fold adds to the
 * partial log likelihood of the other rows. It uses whole risk sets, so small folds lose nothing.
 *
 * @param direction the estimate from all rows, at which each search starts
 */
public record CrossValidation(
    Model model, double[] direction, List<Smoother> candidates, boolean martingale) {

  /** One prediction error per candidate; NaN where the fit failed. */
  public Optional<double[]> errors(Folds folds, int fold) {
    SurvivalData training = model.data().subset(folds.training(fold));
    if (training.timeline().groups() == 0) {
      return Optional.empty();
    }
    SurvivalData heldOut = model.data().subset(folds.heldOut(fold));
    double[] errors = new double[candidates.size()];
    Arrays.setAll(
        errors,
        k ->
            new DirectionSearch(model.withData(training).withSmoother(candidates.get(k)))
                .refit(direction, null)
                .map(point -> error(point, heldOut))
                .orElse(Double.NaN));
    return Optional.of(errors);
  }

  private double error(Point trained, SurvivalData heldOut) {
    SingleIndex fit = trained.singleIndex();
    return martingale
        ? squaredResiduals(fit, heldOut)
        : trained.value() - fit.logLikelihood(model.data());
  }

  /** The sum, over rows and the events of their stratum, of the squared residual M(t) then. */
  static double squaredResiduals(SingleIndex fit, SurvivalData data) {
    Timeline timeline = data.timeline();
    double[] hazard = fit.cumulativeHazard(data);
    double[] predictor = fit.predictor(data);
    // sums[g][k] is the sum of the hazard's power k over the stratum's events up to group g.
    double[][] sums = new double[timeline.groups()][];
    for (int g = 0; g < sums.length; g++) {
      int first = timeline.groupRow[g];
      boolean opens = g == timeline.stratumGroups[timeline.stratum[first]];
      sums[g] = opens ? new double[3] : sums[g - 1].clone();
      for (int row = first; row < first + timeline.groupSize[g]; row++) {
        for (int k = 0; k < 3; k++) {
          sums[g][k] += data.weight()[row] * Math.pow(hazard[g], k);
        }
      }
    }
    double total = 0;
    for (int row = 0; row < data.rows(); row++) {
      int first = timeline.firstGroup[row];
      int last = timeline.lastGroup[row];
      if (first <= last) {
        int opening = timeline.stratumGroups[timeline.stratum[row]];
        int closing = timeline.stratumGroups[timeline.stratum[row] + 1] - 1;
        double[] before = first > opening ? sums[first - 1] : new double[3];
        double[] during = last > opening ? sums[last - 1] : new double[3];
        double entry = first > opening ? hazard[first - 1] : 0;
        double risk = Math.exp(predictor[row]);
        double exposure =
            (during[2] - before[2])
                - 2 * entry * (during[1] - before[1])
                + entry * entry * (during[0] - before[0]);
        double residual = (timeline.event[row] ? 1 : 0) - risk * (hazard[last] - entry);
        total +=
            data.weight()[row]
                * (risk * risk * exposure + residual * residual * (sums[closing][0] - during[0]));
      }
    }
    return total;
  }
}
