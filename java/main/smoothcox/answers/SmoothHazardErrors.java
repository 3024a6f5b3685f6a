package smoothcox.answers;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import smoothcox.answers.PatientErrors.Period;
import smoothcox.data.Timeline;
import smoothcox.model.CurveEstimate;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.smoothing.Curve;

/**
 * The errors of weighted sums of subjects' log {@link SmoothHazards} and of their cumulative
 * hazards. With s_b(t) the weight that the smoothing gives to period b, the error of log h(t) is
 *
 * <pre>
 * the sum of s_b(t) (the relative error of the subject's hazard in period b)
 *   + the error of eta(t) - the sum of s_b(t) eta(t_b)
 *   + the bias that smoothing the baseline may have left.</pre>
 *
 * <p>The first line is the part of the error that is as smooth as the baseline, and the second is
 * the rougher rest of eta's, so the three are taken as independent. A model whose baseline is
 * smooth gives the error of log h(t) itself, in the place of the second line.
 */
final class SmoothHazardErrors {
  /** A log hazard ratio's curve is costly and counts for little, so few subjects' are taken. */
  private static final int MOST_CURVES = 32;

  /** The most times at which eta is taken for the periods, which lie between them. */
  private static final int ETA_TIMES = 60;

  /**
   * A subject in a sum, with three weights for each time.
   *
   * @param ofLogHazard on log h at that time
   * @param ofCumulative on the cumulative hazard from the origin to that time
   * @param ofStart on that from the origin to the start
   */
  record Term(Subject subject, double[] ofLogHazard, double[] ofCumulative, double[] ofStart) {}

  /**
   * One stratum's periods, with the mean time and the total of the baseline's jumps in each.
   *
   * @param weights s_b(t), by period and time
   * @param onEta the same, shared among {@link #etaTimes}, by time
   */
  private record Periods(
      List<Period> periods,
      double[] totals,
      BiConsumer<Subject, double[]> logRisks,
      double[][] weights,
      double[][] onEta,
      double[][] bias) {}

  private final SmoothHazards hazards;
  private final double[] times;
  private final double[] jumps;
  private final PatientErrors direct;
  private final double[] etaTimes;
  private final BiFunction<Subject, Subject, CurveEstimate> ratios;
  private final Subject centre;
  private final Map<Integer, Periods> byStratum = new ConcurrentHashMap<>();

  SmoothHazardErrors(SmoothHazards hazards, HazardErrors errors, double[] jumps, Work work) {
    this.hazards = hazards;
    this.jumps = jumps;
    times = hazards.times;
    direct = new PatientErrors(errors, hazards.model.jumpTimeline());
    double[] events = direct.timeline.times;
    etaTimes =
        Sorted.union(
            times, Sorted.between(events, events[0], events[events.length - 1], ETA_TIMES));
    ratios = hazards.own.isPresent() ? null : hazards.model.logHazardRatios(etaTimes, work);
    centre = hazards.centre(hazards.model.data().timeline().stratum[0]);
  }

  int clusterComponents() {
    return direct.errors.clusterComponents();
  }

  private Periods periods(int stratum) {
    return byStratum.computeIfAbsent(stratum, this::findPeriods);
  }

  private Periods findPeriods(int stratum) {
    Timeline timeline = direct.timeline;
    int first = timeline.stratumGroups[stratum];
    List<Period> periods = direct.periods(stratum, first, timeline.stratumGroups[stratum + 1]);
    var smoothed = hazards.stratum(stratum).smoothed();
    double[] totals = new double[periods.size()];
    double[] middles = new double[periods.size()];
    double[][] weights = new double[periods.size()][times.length];
    double[][] onEta = new double[times.length][etaTimes.length];
    for (int b = 0; b < totals.length; b++) {
      Period period = periods.get(b);
      totals[b] = Arrays.stream(jumps, period.from(), period.to()).sum();
      middles[b] = timeline.groupTime[(period.from() + period.to() - 1) / 2];
      if (smoothed.isPresent()) {
        weights[b] = smoothed.get().weights(times, period.from() - first, period.to() - first);
        var place = Curve.place(etaTimes, middles[b]);
        for (int j = 0; j < times.length; j++) {
          place.spread(weights[b][j], onEta[j]);
        }
      }
    }
    double[][] bias = smoothed.map(own -> own.bias(times)).orElse(new double[times.length][0]);
    return new Periods(
        periods, totals, hazards.model.logRelativeHazards(middles), weights, onEta, bias);
  }

  /**
   * The error at each time of a sum over like subjects, in order of their risk. Sums are comparable
   * if they are given the same distinct {@code strata}, which must hold all that are used.
   */
  HazardErrors.Deviation[] of(List<Term> terms, int[] strata) {
    return of(terms, strata, Math.min(terms.size(), MOST_CURVES));
  }

  /** The same for subjects of which none can stand for another, such as one patient's spells. */
  HazardErrors.Deviation[] ofEach(List<Term> terms, int[] strata) {
    return of(terms, strata, terms.size());
  }

  private HazardErrors.Deviation[] of(List<Term> terms, int[] strata, int curves) {
    HazardErrors.Sum[] sums = new HazardErrors.Sum[times.length];
    Arrays.setAll(sums, j -> direct.errors.sum(strata));
    double[][] bias = new double[times.length][0];
    for (int stratum : strata) {
      List<Term> own = terms.stream().filter(t -> t.subject().stratum() == stratum).toList();
      addPeriods(sums, stratum, periods(stratum), own);
      for (int j = 0; j < times.length; j++) {
        double[] share = Vectors.scaled(total(own, j), periods(stratum).bias()[j]);
        bias[j] = Influences.added(bias[j], share, 0);
      }
    }
    HazardErrors.Deviation[] rough = ofCurves(terms, curves);
    HazardErrors.Deviation[] deviations = new HazardErrors.Deviation[times.length];
    for (int j = 0; j < times.length; j++) {
      HazardErrors.Deviation smooth = sums[j].deviation(times[j]);
      deviations[j] =
          new HazardErrors.Deviation(
              smooth.correction() + rough[j].correction(),
              Influences.added(
                  Influences.added(smooth.influence(), rough[j].influence(), 0), bias[j], 0));
    }
    return deviations;
  }

  private static double total(List<Term> terms, int j) {
    return terms.stream().mapToDouble(term -> term.ofLogHazard()[j]).sum();
  }

  /** The first line of the formula, and the cumulative hazards, for one stratum's terms. */
  private void addPeriods(HazardErrors.Sum[] sums, int stratum, Periods own, List<Term> terms) {
    double[][] logRisks = new double[terms.size()][own.totals().length];
    for (int i = 0; i < terms.size(); i++) {
      own.logRisks().accept(terms.get(i).subject(), logRisks[i]);
    }
    for (int b = 0; b < own.totals().length; b++) {
      Period period = own.periods().get(b);
      double last = direct.timeline.groupTime[period.to() - 1];
      double[][] total = new double[times.length][direct.errors.sensitivityLength()];
      for (int i = 0; i < terms.size(); i++) {
        Term term = terms.get(i);
        double hazard = own.totals()[b] * Math.exp(logRisks[i][b]);
        double[] sensitivity = direct.sensitivities(period).apply(term.subject());
        // A model may know nothing of a subject at times that were not asked about.
        for (int j = 0; j < times.length && hazard > 0 && Vectors.allFinite(sensitivity); j++) {
          double weight =
              term.ofLogHazard()[j] * own.weights()[b][j] / hazard
                  + (last <= times[j] ? term.ofCumulative()[j] : 0)
                  + (last < hazards.start ? term.ofStart()[j] : 0);
          Vectors.addScaled(total[j], weight, sensitivity);
        }
      }
      for (int j = 0; j < times.length; j++) {
        if (Vectors.maxAbs(total[j]) > 0) {
          sums[j].add(stratum, period.number(), 1, total[j]);
        }
      }
    }
  }

  /** The second line. Evenly spaced terms stand for their neighbours too. */
  private HazardErrors.Deviation[] ofCurves(List<Term> terms, int taken) {
    double[] corrections = new double[times.length];
    double[][] influences = new double[times.length][0];
    for (int k = 0; k < taken; k++) {
      List<Term> run = terms.subList(k * terms.size() / taken, (k + 1) * terms.size() / taken);
      Subject subject = run.get(run.size() / 2).subject();
      CurveEstimate curve =
          hazards.own.map(own -> own.apply(subject)).orElseGet(() -> roughPart(subject));
      for (int j = 0; j < times.length; j++) {
        double weight = total(run, j);
        double[] own = curve.influences()[j];
        influences[j] = Arrays.copyOf(influences[j], own.length);
        if (weight != 0 && Vectors.allFinite(own)) {
          Vectors.addScaled(influences[j], weight, own);
          corrections[j] += weight * (curve.centre()[j] - curve.estimate()[j]);
        }
      }
    }
    return IntStream.range(0, times.length)
        .mapToObj(j -> new HazardErrors.Deviation(corrections[j], influences[j]))
        .toArray(HazardErrors.Deviation[]::new);
  }

  /** Each time's eta less its smoothed value, as the weighted sum of eta(t) - eta(t_b). */
  private CurveEstimate roughPart(Subject subject) {
    CurveEstimate eta = ratios.apply(subject, centre);
    double[][] onEta = periods(subject.stratum()).onEta();
    double[] shift = Vectors.plus(eta.centre(), -1, eta.estimate());
    boolean[] known = new boolean[etaTimes.length];
    for (int i = 0; i < known.length; i++) {
      known[i] = Double.isFinite(shift[i]) && Vectors.allFinite(eta.influences()[i]);
      shift[i] = known[i] ? shift[i] : 0;
    }
    double[][] weights = new double[times.length][etaTimes.length];
    for (int j = 0; j < times.length; j++) {
      for (int i = 0; i < known.length; i++) {
        weights[j][i] = known[i] ? -onEta[j][i] : 0;
      }
      weights[j][Sorted.countBelow(etaTimes, times[j])] -= Vectors.sum(weights[j]);
    }
    return CurveEstimate.of(
        new double[times.length],
        Matrices.times(weights, shift),
        Matrices.times(weights, eta.influences()),
        new double[0][]);
  }
}
