package smoothcox.random;

import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Function;
import smoothcox.data.Timeline;
import smoothcox.model.Frailty;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Layout;

/**
 * The errors of hazards under random effects. A subject's log hazard is off by
 *
 * <pre>(x - E)' (the error of b(t))  +  (z - the risk set's mean z)' (the error of u),</pre>
 *
 * <p>which is the {@link JointError}, and by the baseline's own noise, which the inner model knows.
 * Where a subject's level is unknown, the SD's error moves the prediction too. That is written as
 * the change in the cumulative hazard which would move it as much.
 *
 * <p>A sensitivity holds the inner model's, the hazard h times each column, h itself, and {@link
 * #PER_GROUPING} entries for each grouping. The subjects whose sensitivities are added must share
 * their level, or have none.
 */
final class GroupedErrors implements HazardErrors {
  /**
   * For a known level: h, h times the level and its square, which show the level after any scaling,
   * and h times the multiplier. For an unknown one: the derivative by the log SD.
   */
  private static final int PER_GROUPING = 5;

  private final GroupedModel model;
  private final HazardErrors inner;
  private final JointError joint;
  private final Timeline timeline;
  private final Layout layout;
  private final List<Grouping> groupings;

  /** A time that stands for each period's events. */
  private final double[] middles;

  private final BiConsumer<Subject, double[]> logRisks;

  /** The sum of the baseline's jumps before each group of events. */
  private final double[] before;

  /** A subject's periods are asked about in a row, so each thread keeps its last subject's. */
  private final Map<Thread, Path> latest = new ConcurrentHashMap<>();

  /** By period: a subject's relative hazard, and the cumulative hazard before it. */
  private record Path(Subject subject, double[] risks, double[] cumulative) {}

  GroupedErrors(GroupedModel model, HazardErrors inner, JointError joint) {
    this.model = model;
    this.inner = inner;
    this.joint = joint;
    timeline = model.jumpTimeline();
    layout = model.fit.layout();
    groupings = model.likelihood.groupings();
    double[] ends = inner.periodEnds();
    middles = new double[ends.length];
    for (int b = 0, first = 0; b < ends.length; b++) {
      int end = Sorted.countUpTo(timeline.times, ends[b]);
      middles[b] = end > first ? timeline.times[(first + end - 1) / 2] : ends[b];
      first = end;
    }
    logRisks = model.logRelativeHazards(middles);
    double[] jumps = inner.baselineJumps();
    before = new double[jumps.length + 1];
    for (int g = 0; g < jumps.length; g++) {
      before[g + 1] = before[g] + jumps[g];
    }
  }

  @Override
  public double[] baselineJumps() {
    return inner.baselineJumps();
  }

  @Override
  public double[] knots() {
    return inner.knots();
  }

  @Override
  public double[] periodEnds() {
    return inner.periodEnds();
  }

  @Override
  public int sensitivityLength() {
    return firstOf(groupings.size());
  }

  /** Where a grouping's entries begin in a sensitivity. Just before the first is h. */
  private int firstOf(int grouping) {
    return inner.sensitivityLength() + layout.columns() + 1 + PER_GROUPING * grouping;
  }

  @Override
  public double[] sensitivity(Subject subject, int from, int to) {
    return extended(inner.sensitivity(model.withEffects(subject), from, to), subject, from, to);
  }

  @Override
  public Function<Subject, double[]> sensitivities(int from, int to) {
    Function<Subject, double[]> own = inner.sensitivities(from, to);
    return subject -> extended(own.apply(model.withEffects(subject)), subject, from, to);
  }

  private Path pathOf(Subject subject) {
    Path path = latest.get(Thread.currentThread());
    if (path != null && path.subject().equals(subject)) {
      return path;
    }
    double[] risks = new double[middles.length];
    logRisks.accept(subject, risks);
    double[] cumulative = new double[middles.length + 1];
    for (int b = 0, from = timeline.stratumGroups[subject.stratum()]; b < risks.length; b++) {
      int to = timeline.groupAfter(subject.stratum(), periodEnds()[b]);
      risks[b] = Math.exp(risks[b]);
      cumulative[b + 1] = cumulative[b] + risks[b] * (before[to] - before[from]);
      from = to;
    }
    path = new Path(subject, risks, cumulative);
    latest.put(Thread.currentThread(), path);
    return path;
  }

  private double[] extended(double[] own, Subject subject, int from, int to) {
    double[] sensitivity = Arrays.copyOf(own, sensitivityLength());
    int period = Sorted.countBelow(periodEnds(), timeline.groupTime[from]);
    Path path = pathOf(subject);
    double hazard = path.risks()[period] * (before[to] - before[from]);
    double[] columns = layout.covariates(subject, middles[period]);
    for (int k = 0; k < columns.length; k++) {
      sensitivity[own.length + k] = hazard * columns[k];
    }
    sensitivity[firstOf(0) - 1] = hazard;
    Frailty frailty = model.frailty(subject);
    double earlier = path.cumulative()[period];
    double byVariance =
        frailty.isNone() || model.likelihood.recurrent()
            ? hazard / 2
            : frailty.worthOfVariance(earlier + hazard) - frailty.worthOfVariance(earlier);
    for (int c = 0; c < groupings.size(); c++) {
      double level = groupings.get(c).level(subject);
      int at = firstOf(c);
      if (level >= 0) {
        sensitivity[at] = hazard;
        sensitivity[at + 1] = hazard * level;
        sensitivity[at + 2] = hazard * level * level;
        sensitivity[at + 3] = hazard * groupings.get(c).multiplier(subject);
      }
      sensitivity[at + 4] = 2 * model.unknownVariance(subject, c) * byVariance;
    }
    return sensitivity;
  }

  @Override
  public Sum sum(int[] strata) {
    return new GroupedSum(inner.sum(strata));
  }

  private final class GroupedSum implements Sum {
    private final Sum ofInner;
    private final double[] gradient = joint.zero();

    /** The weights not yet passed on: by stratum and baseline period, and by grouping and level. */
    private final Map<List<Integer>, Double> ofBaselines = new LinkedHashMap<>();

    private final Map<List<Integer>, Double> ofLevels = new LinkedHashMap<>();
    private final Map<List<Integer>, double[]> levelGradients = new HashMap<>();

    GroupedSum(Sum ofInner) {
      this.ofInner = ofInner;
    }

    @Override
    public void add(int stratum, int period, double weight, double[] sensitivity) {
      int length = inner.sensitivityLength();
      ofInner.add(stratum, period, weight, Arrays.copyOf(sensitivity, length));
      double hazard = sensitivity[firstOf(0) - 1];
      double[] contrast = Arrays.copyOfRange(sensitivity, length, length + layout.columns());
      int own = joint.period(stratum, middles[period]);
      if (own >= 0 && hazard != 0) {
        Vectors.addScaled(contrast, -hazard, joint.meanColumns(stratum, own));
        ofBaselines.merge(List.of(stratum, own), -weight * hazard, Double::sum);
      }
      joint.addCoefficients(gradient, middles[period], Vectors.scaled(weight, contrast));
      for (int c = 0; c < groupings.size(); c++) {
        int at = firstOf(c);
        joint.addLogSd(gradient, c, weight * sensitivity[at + 4]);
        // A hazard this small may be what rounding left of a difference, and shows no level.
        if (Math.abs(sensitivity[at]) > 1e-12) {
          ofLevels.merge(
              List.of(c, levelIn(sensitivity, at)), weight * sensitivity[at + 3], Double::sum);
        }
      }
    }

    private int levelIn(double[] sensitivity, int at) {
      double level = sensitivity[at + 1] / sensitivity[at];
      if (Math.abs(sensitivity[at + 2] / sensitivity[at] - level * level) > 1e-3 * (1 + level)) {
        throw new InputException(
            "A mean over patients of several fitted groups has no limits.",
            "Leave the groups out, to average over their distribution, or take one at a time.");
      }
      return (int) Math.rint(level);
    }

    @Override
    public Deviation deviation(double time) {
      ofBaselines.forEach(
          (key, weight) ->
              Vectors.addScaled(gradient, weight, joint.ofMeanEffect(key.get(0), key.get(1))));
      ofLevels.forEach(
          (key, weight) ->
              Vectors.addScaled(
                  gradient,
                  weight,
                  levelGradients.computeIfAbsent(
                      key, own -> joint.ofEffect(own.get(0), own.get(1)))));
      ofBaselines.clear();
      ofLevels.clear();
      Deviation noise = ofInner.deviation(time);
      double[] influence = joint.influence(gradient);
      double[] both = Arrays.copyOf(influence, influence.length + noise.influence().length);
      System.arraycopy(noise.influence(), 0, both, influence.length, noise.influence().length);
      return new Deviation(noise.correction(), both);
    }
  }
}
