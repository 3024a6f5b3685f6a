package smoothcox.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.answers.Bands;
import smoothcox.data.LifeTable;
import smoothcox.data.Scaling;
import smoothcox.data.SurvivalData;
import smoothcox.likelihoods.PopulationModel;
import smoothcox.model.Cohort;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Work;
import smoothcox.posterior.Analysis;
import smoothcox.posterior.ColumnGroup;
import smoothcox.posterior.Effects;
import smoothcox.posterior.Fit;
import smoothcox.posterior.Hypothesis;
import smoothcox.posterior.Layout;
import smoothcox.posterior.Restriction;
import smoothcox.posterior.Significance;
import smoothcox.posterior.Study;
import smoothcox.posterior.Term;
import smoothcox.smoothing.CubicSplines;

/** The operations behind {@code cox_smooth()} and its methods, whatever its terms. */
final class SmoothOperations {
  private SmoothOperations() {}

  record CoxSmooth(StudyRequest model, StoredFit stored) implements FitRequest {
    @Override
    public FittedModel fitted() {
      Cohort cohort = model.cohort(model.rows().data().recoded(stored.mixing()));
      return model.chosen().under(stored.terms()).fitted(cohort, stored.fit(), model.followUp()[1]);
    }
  }

  /** The population's hazard, as the cause that competes with a fit's excess hazard. */
  record Population(CoxSmooth excess, LifeTable table) implements FitRequest {
    @Override
    public FittedModel fitted() {
      return new PopulationModel(excess.fitted(), table, excess.model().followUp()[0]);
    }
  }

  /**
   * The reply's coefficients are the data's columns in the user's units, and then the terms' own.
   */
  record Estimate(
      StudyRequest model, List<Term> terms, List<ColumnGroup> groups, boolean summarised)
      implements Operation {
    @Override
    public Message run(Work work) {
      SurvivalData given = model.rows().data();
      List<Term> screened = terms.stream().map(term -> term.screened(given)).toList();
      SurvivalData data = given.recoded(ColumnGroup.coding(given, groups));
      Analysis analysis =
          Analysis.of(
              model.study(data, screened, groups), model.chosen(), screened, summarised, work);
      Scaling scaling = data.scaling().widened(analysis.averages().length);
      Message reply =
          new Message()
              .with("coefficients", scaling.userCoefficients(analysis.averages()))
              .with("covariance", scaling.userCovariance(analysis.covariance()))
              .with("loglik", data.userLogLikelihood(analysis.logLikelihood()))
              .with("df", analysis.degreesOfFreedom())
              .with("integrated_df", analysis.integratedFreedom())
              .with("first_block", analysis.firstBlock())
              .with(
                  "first_own",
                  IntStream.range(0, terms.size()).map(analysis.fit().layout()::firstOwn).toArray())
              .with("converged", analysis.converged());
      for (int j = 0; j < terms.size(); j++) {
        reply.with("tests." + (j + 1), analysis.tests().get(j));
      }
      return Encoder.encode(reply, "posterior.", StoredFit.of(analysis.fit(), data.scaling()));
    }
  }

  /** The coefficients of the data's columns at the given times. */
  record Coefficients(StoredFit stored, double[] at) implements Operation {
    @Override
    public Message run(Work work) {
      Layout layout = stored.fit().layout();
      Scaling scaling = stored.scaling();
      return new Message()
          .with(
              "curve",
              Arrays.stream(at)
                  .mapToObj(t -> scaling.userCoefficients(layout.coefficients(stored.theta(), t)))
                  .toArray(double[][]::new));
    }
  }

  /** Times at which to draw the curves over a range. Constant ones get even times. */
  record Grid(List<Term> terms, int columns, double[] followUp, double from, double to)
      implements Operation {
    @Override
    public Message run(Work work) {
      Layout layout = new Layout(terms, columns);
      double[] grid = layout.grid(from, to);
      if (layout.splines().isEmpty()) {
        CubicSplines even = new CubicSplines(followUp);
        grid = Sorted.union(grid, even.grid(from, to, Layout.drawnParts(even)));
      }
      return new Message().with("at", grid);
    }
  }

  /** Bands for contrasts at ascending times, or for their integrals from {@code origin}. */
  record EffectBands(
      StoredFit stored,
      double[] at,
      double[][] contrasts,
      Optional<Double> origin,
      ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      Effects effects = new Effects(stored.fit());
      double[][] standard = stored.standard(contrasts);
      return new Message()
          .withLimits(
              Bands.of(
                  standard.length,
                  c ->
                      origin.isPresent()
                          ? effects.integral(standard[c], origin.get(), at)
                          : effects.curve(standard[c], at),
                  limits.confidence(),
                  work));
    }
  }

  /** The band of a smooth term, given its design at the wanted points and on a fine grid. */
  record TermBands(
      StoredFit stored, double[][] contrasts, double[][] fine, ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      CurveEstimate curve =
          new Effects(stored.fit()).term(stored.standard(contrasts), stored.standard(fine));
      return new Message().withLimits(Bands.of(curve, limits.confidence()));
    }
  }

  /** That each of some terms, from 1, has a {@link Fit#hypothesis} of the given number. */
  record Null(int[] terms, int[] hypotheses) {
    Hypothesis of(Fit fit) {
      return IntStream.range(0, terms.length)
          .mapToObj(i -> fit.hypothesis(terms[i] - 1, hypotheses[i]))
          .reduce(Hypothesis::and)
          .orElseThrow();
    }
  }

  record Test(StudyRequest model, StoredFit stored, List<ColumnGroup> groups, List<Null> nulls)
      implements Operation {
    @Override
    public Message run(Work work) {
      Fit fit = stored.fit();
      Study study =
          model.study(model.rows().data().recoded(stored.mixing()), stored.terms(), groups);
      Restriction restriction = model.restriction(study, fit, work);
      Significance significance = new Significance(study);
      List<Significance.Result> found = new ArrayList<>();
      for (Null own : nulls) {
        Hypothesis tested = own.of(fit);
        Restriction.Null under = restriction.under(tested, work);
        found.add(significance.test(tested, under));
      }
      return new Message()
          .with("statistic", found.stream().mapToDouble(Significance.Result::statistic).toArray())
          .with("df", found.stream().mapToDouble(Significance.Result::degreesOfFreedom).toArray())
          .with("p", found.stream().mapToDouble(Significance.Result::p).toArray());
    }
  }
}
