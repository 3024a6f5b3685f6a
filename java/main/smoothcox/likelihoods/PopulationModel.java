package smoothcox.likelihoods;

import java.util.function.BiFunction;
import smoothcox.data.LifeTable;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * The hazard of dying of other causes, which a life table gives without error. As a cause that
 * competes with an excess hazard, it turns net survival into crude probabilities of death. A
 * subject's last traits are its place in the table at time 0.
 *
 * <p>The baseline hazard is 1, on the excess hazard's own steps.
 */
public final class PopulationModel implements FittedModel {
  private final FittedModel excess;
  private final LifeTable table;

  /** The time at which the first step begins. */
  private final double origin;

  /** Takes a model whose jumps lie in the middles of steps, the first of which begins at origin. */
  public PopulationModel(FittedModel excess, LifeTable table, double origin) {
    this.excess = excess;
    this.table = table;
    this.origin = origin;
  }

  @Override
  public FittedModel exactAt(double[] times) {
    return new PopulationModel(excess.exactAt(times), table, origin);
  }

  @Override
  public SurvivalData data() {
    return excess.data();
  }

  @Override
  public Timeline jumpTimeline() {
    return excess.jumpTimeline();
  }

  @Override
  public double followUp(Subject subject) {
    return excess.followUp(subject);
  }

  /** The length of each step. */
  @Override
  public double[] baselineJumps() {
    Timeline steps = jumpTimeline();
    double[] lengths = new double[steps.groups()];
    for (int s = 0; s < steps.strata(); s++) {
      double edge = origin;
      for (int g = steps.stratumGroups[s]; g < steps.stratumGroups[s + 1]; g++) {
        lengths[g] = Math.max(0, 2 * (steps.groupTime[g] - edge));
        edge += lengths[g];
      }
    }
    return lengths;
  }

  /** A rate of zero is raised to the least that has a finite log. */
  @Override
  public double logRelativeHazard(Subject subject, double time) {
    return Math.log(Math.max(Double.MIN_NORMAL, table.rate(subject.traits(), time)));
  }

  @Override
  public HazardErrors hazardErrors(double[] times, Work work) {
    double[] ends = Sorted.union(times, new double[] {Vectors.maxAbs(jumpTimeline().times)});
    return new Known(baselineJumps(), ends);
  }

  /** The errors of a hazard that is known: every influence is empty. */
  private record Known(double[] baselineJumps, double[] periodEnds)
      implements HazardErrors, HazardErrors.Sum {
    @Override
    public double[] knots() {
      return periodEnds;
    }

    @Override
    public double[] sensitivity(Subject subject, int from, int to) {
      return new double[1];
    }

    @Override
    public int sensitivityLength() {
      return 1;
    }

    @Override
    public Sum sum(int[] strata) {
      return this;
    }

    @Override
    public void add(int stratum, int period, double weight, double[] sensitivity) {
      // A known hazard adds no error.
    }

    @Override
    public Deviation deviation(double time) {
      return new Deviation(0, new double[0]);
    }
  }

  @Override
  public BiFunction<Subject, Subject, CurveEstimate> logHazardRatios(double[] times, Work work) {
    throw notFitted();
  }

  @Override
  public double[] martingaleResiduals(Work work) {
    throw notFitted();
  }

  @Override
  public double[][] schoenfeldResiduals(Work work) {
    throw notFitted();
  }

  private static InputException notFitted() {
    return new InputException(
        "The population's hazard is not fitted, so it has neither effects nor residuals.",
        "Ask the excess hazard model for them.");
  }
}
