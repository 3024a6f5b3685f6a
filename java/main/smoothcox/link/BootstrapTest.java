package smoothcox.link;

import java.util.Arrays;
import java.util.Optional;
import org.apache.commons.rng.UniformRandomProvider;
import smoothcox.cox.CoxFit;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.InputException;
import smoothcox.resampling.CoxSampler;

/**
 * The likelihood-ratio test of a polynomial link. The statistic is twice the gain in partial log
 * likelihood from the {@link PolynomialLink} to the kernel link. Its null distribution comes from
 * data drawn from the polynomial fit. Each replicate repeats all that the data went through: that
 * fit, the starts and the search for the direction.
 */
public final class BootstrapTest {
  private final KernelModel model;
  private final int degree;
  private final CoxSampler sampler;

  /** Takes independent, unweighted, right-censored rows, and the polynomial's degree. */
  public BootstrapTest(KernelModel model, int degree) {
    this.model = model;
    this.degree = degree;
    SurvivalData data = model.data();
    SingleIndex fit = PolynomialLink.of(model, CoxFit.of(data), degree).fit();
    sampler =
        new CoxSampler(
            data,
            fit.cumulativeHazard(data),
            Arrays.stream(fit.predictor(data)).map(Math::exp).toArray(),
            CoxSampler.Censoring.CONDITIONAL);
  }

  /** The model of a test: a direction that is held leaves its index as the only covariate. */
  public static KernelModel tested(KernelModel model, double[] direction) {
    SurvivalData data = model.data();
    if (!model.held()) {
      return model;
    }
    SurvivalData alone = data.withDesign(SingleIndex.index(data, direction), 1, data.offset());
    return new KernelModel(alone, model.smoother(), Metric.of(alone), false);
  }

  public double statistic() {
    return statistic(model.data()).orElseThrow();
  }

  public Optional<double[]> replicate(UniformRandomProvider random) {
    try {
      return statistic(sampler.draw(random)).map(value -> new double[] {value});
    } catch (InputException | ArithmeticException noFit) {
      return Optional.empty();
    }
  }

  private Optional<Double> statistic(SurvivalData data) {
    if (data.timeline().groups() == 0) {
      return Optional.empty();
    }
    CoxFit cox = CoxFit.of(data);
    if (cox.estimable().length < data.columns()) {
      return Optional.empty();
    }
    KernelModel drawn = model.withData(data);
    double[] direction =
        KernelFitter.search(drawn, cox.solution().estimate(), new double[0]).direction();
    LocalLinks fits = drawn.along(direction);
    Link link = fits.solve(fits.fineGrid(), LocalLinks.ROUGH).link();
    double underNull = PolynomialLink.of(drawn, cox, degree).logLikelihood();
    return Optional.of(2 * (new SingleIndex(direction, link).logLikelihood(data) - underNull));
  }
}
