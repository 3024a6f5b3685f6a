package smoothcox.timevarying;

import java.util.function.BiFunction;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.model.CoefficientErrors;
import smoothcox.model.CoefficientModel;
import smoothcox.model.CurveEstimate;
import smoothcox.model.Subject;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.ScoreNoise;
import smoothcox.smoothing.Curve;

/**
 * A fit of time-varying effects, as the answers see it.
 *
 * @param corrected whether limits are centred on the fit in narrower windows
 */
public record TimeVaryingModel(LocalFit fit, boolean corrected) implements CoefficientModel {
  @Override
  public SurvivalData data() {
    return fit.model().data();
  }

  @Override
  public Curve curve() {
    return fit.curve();
  }

  @Override
  public double[] cellEnds() {
    return fit.model().cellEnds();
  }

  @Override
  public double followUp(Subject subject) {
    return Math.min(data().timeline().followUp(subject.stratum()), fit.model().followUp().tau());
  }

  @Override
  public BiFunction<Subject, Subject, CurveEstimate> logHazardRatios(double[] times, Work work) {
    LocalEffects effects = new LocalEffects(fit, times, false, corrected, work);
    return (patient, reference) ->
        effects
            .curve(Vectors.plus(patient.covariates(), -1, reference.covariates()))
            .plus(patient.offset() - reference.offset());
  }

  @Override
  public CoefficientErrors coefficientErrors(double[] times, Work work) {
    LocalInference inference =
        LocalInference.of(fit, corrected, new double[0], times, ScoreCells.Detail.BASELINE, work);
    return new Errors(this, inference, data().robust() ? effectiveClusters() : Double.NaN);
  }

  /** (The sum of W)^2 over the sum of W^2, where W is a cluster's total weight. */
  private double effectiveClusters() {
    double[] totals = new double[data().clusters()];
    for (int row = 0; row < data().rows(); row++) {
      totals[data().cluster()[row]] += data().weight()[row];
    }
    return Math.pow(Vectors.sum(totals), 2) / Vectors.dot(totals, totals);
  }

  private record Errors(TimeVaryingModel owner, LocalInference inference, double clusters)
      implements CoefficientErrors {
    @Override
    public ScoreCells cells() {
      return inference.cells();
    }

    @Override
    public ScoreNoise noise() {
      return inference.noise();
    }

    @Override
    public Sum sum() {
      Linearisation.Combination combination = inference.linear().combination();
      return new Sum() {
        @Override
        public void add(double time, double[] contrast) {
          Curve.Place place = Curve.place(inference.linear().nodes(), time);
          combination.add(place.lower(), Vectors.scaled(1 - place.upperShare(), contrast));
          combination.add(place.upper(), Vectors.scaled(place.upperShare(), contrast));
        }

        @Override
        public double[] influence() {
          return combination.influence(inference.noise());
        }
      };
    }

    @Override
    public double correction(double time, double[] contrast) {
      return owner.corrected()
          ? inference.centre().along(time, contrast) - owner.curve().along(time, contrast)
          : 0;
    }

    /**
     * A robust error is widened as Student's t widens the normal at three standard errors, once for
     * the events behind it and once for the clusters in all. LocalEffects count only the clusters
     * that carry their influence. That would be far too strict here: an early cumulative hazard
     * always rests on the few clusters that have had an event, and the log scale of its limits
     * allows for that.
     */
    @Override
    public double[] widened(double[] influence, double time) {
      if (!owner.corrected()) {
        return influence;
      }
      double events = inference.eventsUpTo(owner.fit().model(), time);
      if (!owner.data().robust()) {
        return Defaults.widened(influence, events, false);
      }
      return Vectors.scaled(
          1 + 2.5 / Math.max(events, 2.5) + 2.5 / Math.max(clusters, 2.5), influence);
    }
  }
}
