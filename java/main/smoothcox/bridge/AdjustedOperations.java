package smoothcox.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import smoothcox.answers.Contrast;
import smoothcox.answers.ContrastTests;
import smoothcox.answers.Differences;
import smoothcox.answers.Homogeneity;
import smoothcox.answers.MeanCurves;
import smoothcox.answers.Pooling;
import smoothcox.answers.Scale;
import smoothcox.answers.ThinAnswers;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Limits;

/** Standardised curves, their contrasts and the tests of those, for fits of any family. */
final class AdjustedOperations {
  private AdjustedOperations() {}

  /**
   * Standardised curves, or their contrasts: group after group within each subgroup, within each of
   * {@code states}. The reply has these parts, each as from a {@link CurvesRequest}:
   *
   * <ul>
   *   <li>{@code banded}, at the places among {@code times} over which a band is to hold;
   *   <li>{@code others}, at all other times;
   *   <li>{@code tested}, for a contrast: the curves at the places {@code shown}, for {@link
   *       Tests};
   *   <li>{@code across}, if {@code interaction} is set: for each state, contrast and time shown, a
   *       curve whose points are the subgroups, for {@link Interaction}.
   * </ul>
   *
   * @param terminal present if the curves are the causes' hazards: whether each ends follow-up
   */
  record Curves(
      PopulationRequest population,
      double[] times,
      int[] banded,
      int[] shown,
      int[] states,
      boolean area,
      Optional<int[]> terminal,
      Contrast contrast,
      boolean interaction,
      CurvesRequest wanted)
      implements Operation {
    @Override
    public Message run(Work work) {
      List<FittedModel> models = population.models(times);
      double start = population.start();
      List<CurveEstimate[][]> subgroups =
          terminal.isPresent()
              ? population.hazards(models, terminal.get(), times, states, work)
              : population.curves(
                  models, new MeanCurves(models, times, start, true, work), states, area, work);
      List<CurveEstimate> curves = new ArrayList<>();
      List<CurveEstimate> across = new ArrayList<>();
      for (int k = 0; k < states.length; k++) {
        int state = k;
        List<List<CurveEstimate>> own =
            subgroups.stream()
                .map(groups -> Arrays.stream(groups).map(group -> group[state]).toList())
                .toList();
        own.forEach(groups -> curves.addAll(reported(groups)));
        if (interaction) {
          across.addAll(across(own));
        }
      }
      CurvesRequest moments = new CurvesRequest(Scale.IDENTITY, wanted.limits(), true);
      int[] others = Vectors.complement(banded, times.length);
      Message reply = new Message().with("thin", thinRiskSets(models, start, times));
      add(reply, "banded", wanted, at(curves, banded, true), work);
      add(reply, "others", wanted, at(curves, others, false), work);
      if (contrast != Contrast.NONE) {
        add(reply, "tested", moments, at(curves, shown, false), work);
      }
      add(reply, "across", moments, across, work);
      return reply;
    }

    /** Differences of probabilities are followed by the groups' curves, for {@link Difference}. */
    private List<CurveEstimate> reported(List<CurveEstimate> groups) {
      List<CurveEstimate> curves = new ArrayList<>(contrast.of(groups));
      if (contrast == Contrast.DIFFERENCE && !area) {
        groups.forEach(own -> curves.add(withoutBand(own)));
      }
      return curves;
    }

    /** The groups' own curves are tested for interaction by their differences. */
    private List<CurveEstimate> across(List<List<CurveEstimate>> subgroups) {
      Contrast tested = contrast == Contrast.NONE ? Contrast.DIFFERENCE : contrast;
      List<List<CurveEstimate>> contrasts = subgroups.stream().map(tested::of).toList();
      List<CurveEstimate> across = new ArrayList<>();
      for (int group = 0; group < contrasts.get(0).size(); group++) {
        int number = group;
        List<CurveEstimate> curves = contrasts.stream().map(own -> own.get(number)).toList();
        for (int time : shown) {
          across.add(points(curves.size(), curves::get, subgroup -> time));
        }
      }
      return across;
    }

    private static List<CurveEstimate> at(List<CurveEstimate> curves, int[] places, boolean band) {
      List<CurveEstimate> parts = new ArrayList<>();
      for (CurveEstimate curve : places.length == 0 ? List.<CurveEstimate>of() : curves) {
        CurveEstimate part = points(places.length, i -> curve, i -> places[i]);
        parts.add(band && curve.throughout().length > 0 ? part : withoutBand(part));
      }
      return parts;
    }

    private static CurveEstimate withoutBand(CurveEstimate own) {
      return new CurveEstimate(
          own.estimate(), own.centre(), own.stdError(), own.influences(), new double[0][], false);
    }

    private static void add(
        Message reply, String name, CurvesRequest request, List<CurveEstimate> curves, Work work) {
      if (!curves.isEmpty()) {
        request
            .reply(curves.size(), curves::get, work)
            .entries()
            .forEach((key, entry) -> reply.entries().put(name + "." + key, entry));
      }
    }
  }

  /** For each cause and time, the tiny risk set that decides a mean curve, if one does. */
  static double[][] thinRiskSets(List<FittedModel> models, double start, double[] times) {
    return models.stream()
        .map(model -> new ThinAnswers(model.data()))
        .flatMap(thin -> Arrays.stream(times).mapToObj(time -> thin.ofMean(start, time)))
        .toArray(double[][]::new);
  }

  /** A curve whose i-th point is taken from the given place on the given curve. */
  static CurveEstimate points(int count, IntFunction<CurveEstimate> curve, IntUnaryOperator place) {
    double[] estimate = new double[count];
    double[] centre = new double[count];
    double[][] influences = new double[count][];
    for (int i = 0; i < count; i++) {
      estimate[i] = curve.apply(i).estimate()[place.applyAsInt(i)];
      centre[i] = curve.apply(i).centre()[place.applyAsInt(i)];
      influences[i] = curve.apply(i).influences()[place.applyAsInt(i)];
    }
    return CurveEstimate.atAllPoints(estimate, centre, influences);
  }

  /** The curves that a {@link CurvesRequest} gave for each imputation, or for the only fit. */
  record Moments(List<Pooling.Imputation> imputations, double freedom) {
    int points() {
      return imputations.get(0).covariance()[0].length;
    }

    int curves() {
      return imputations.get(0).estimate().length / points();
    }

    /** The k-th curve in each imputation. */
    List<Pooling.Imputation> each(int k) {
      int from = k * points();
      int to = from + points();
      return imputations.stream()
          .map(
              all ->
                  new Pooling.Imputation(
                      Arrays.copyOfRange(all.estimate(), from, to),
                      Arrays.copyOfRange(all.centre(), from, to),
                      Arrays.copyOfRange(all.covariance(), from, to)))
          .toList();
    }

    Pooling.Total curve(int k) {
      return Pooling.total(each(k), freedom);
    }
  }

  /**
   * Each contrast's p-value at each point, and that for all the points in {@code together}.
   *
   * @param scale for differences that come with their groups' curves, the scale of those
   */
  record Tests(
      Moments tested, int groups, Optional<Scale> scale, int[] together, ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      int each = scale.isPresent() ? 2 * groups - 1 : groups - 1;
      int[] contrasts =
          IntStream.range(0, tested.curves()).filter(k -> k % each < groups - 1).toArray();
      double[][] pValues = new double[contrasts.length][];
      double[] pCurve = new double[contrasts.length];
      work.forEach(
          "Testing",
          contrasts.length,
          i -> {
            int k = contrasts[i];
            Pooling.Total curve = tested.curve(k);
            double[] distances = new double[tested.points()];
            Arrays.setAll(distances, j -> ContrastTests.distance(curve, j));
            if (scale.isPresent()) {
              Pooling.Total own = tested.curve(k + groups);
              Pooling.Total reference = tested.curve(k - k % each + groups - 1);
              Arrays.setAll(
                  distances, j -> Differences.standardised(curve, own, reference, j, scale.get()));
            }
            pValues[i] = new double[distances.length];
            Arrays.setAll(pValues[i], j -> ContrastTests.pValue(distances[j], curve.freedom()[j]));
            pCurve[i] =
                ContrastTests.ofCurve(
                    pValues[i], curve.covariance(), together, limits.confidence());
          });
      return new Message().with("p_value", pValues).with("p_curve", pCurve);
    }
  }

  /** For each curve and subgroup, the p-value for no difference among those of its variable. */
  record Interaction(Moments across, int[] variable) implements Operation {
    @Override
    public Message run(Work work) {
      double[][] pValues = new double[across.curves()][];
      work.forEach(
          "Testing",
          pValues.length,
          k -> pValues[k] = of(across.each(k), across.freedom(), variable));
      return new Message().with("p_value", pValues);
    }

    static double[] of(List<Pooling.Imputation> imputations, double freedom, int[] variable) {
      double[] pValues = new double[variable.length];
      for (int one : Arrays.stream(variable).distinct().toArray()) {
        int[] own = IntStream.range(0, variable.length).filter(i -> variable[i] == one).toArray();
        List<Pooling.Imputation> subgroups =
            imputations.stream()
                .map(
                    all ->
                        new Pooling.Imputation(
                            Vectors.select(all.estimate(), own),
                            Vectors.select(all.centre(), own),
                            Matrices.select(all.covariance(), own, own)))
                .toList();
        double pValue = Homogeneity.pValue(subgroups, freedom);
        Arrays.stream(own).forEach(i -> pValues[i] = pValue);
      }
      return pValues;
    }
  }

  /**
   * The final limits of differences of probabilities, which may have been pooled. Each matrix has a
   * row for each difference, with its six values and its centre.
   */
  record Difference(double[][] differences, double[][] own, double[][] reference, Scale scale)
      implements Operation {
    @Override
    public Message run(Work work) {
      Limits[] limits = new Limits[differences.length];
      Arrays.setAll(
          limits,
          i -> Differences.limits(read(differences[i]), read(own[i]), read(reference[i]), scale));
      return new Message().withLimits(limits);
    }

    private static Limits read(double[] row) {
      return new Limits(row[0], row[1], row[2], row[3], row[4], row[5], row[6]);
    }
  }
}
