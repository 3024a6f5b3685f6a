package smoothcox.posterior;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.DoubleStream;
import org.apache.commons.rng.UniformRandomProvider;
import org.junit.jupiter.api.Test;
import smoothcox.cox.CoxFit;
import smoothcox.data.Observations;
import smoothcox.data.SurvivalData;
import smoothcox.likelihoods.Partial;
import smoothcox.model.Cohort;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Streams;
import smoothcox.terms.Constant;
import smoothcox.terms.Periods;
import smoothcox.terms.Varying;

/** Whole models, built from terms and the partial likelihood. */
class ModelTest {
  private static final int ROWS = 300;

  /**
   * A binary covariate that protects until time 0.5, a normal one, and a shift of the normal one.
   */
  private static SurvivalData cohort(double shift) {
    UniformRandomProvider random = Streams.of(1, 0);
    double[] normal = Streams.normals(random, ROWS);
    double[] stop = new double[ROWS];
    int[] status = new int[ROWS];
    double[] columns = new double[3 * ROWS];
    for (int i = 0; i < ROWS; i++) {
      double death = -Math.log(random.nextDouble()) * Math.exp(-0.4 * normal[i]);
      death = i % 2 == 0 ? death : Math.min(4 * death, death + 0.375);
      stop[i] = Math.min(death, 2);
      status[i] = death < 2 ? 1 : 0;
      columns[i] = i % 2;
      columns[ROWS + i] = normal[i] + shift;
      columns[2 * ROWS + i] = columns[i] * columns[ROWS + i];
    }
    return SurvivalData.of(Observations.simple(stop, status, columns, false));
  }

  private static Analysis fit(SurvivalData data, List<Term> terms) {
    Study study =
        Study.of(
            Cohort.of(data),
            new double[] {0, 2},
            CoxFit.of(data).solution().estimate(),
            new double[3],
            terms.stream().mapToInt(Term::curves).sum());
    return Analysis.of(study, new Partial(), terms, true, Work.serial());
  }

  @Test
  void constantTermsGiveTheCoxModel() {
    SurvivalData data = cohort(0);
    Analysis found = fit(data, List.of(new Constant(0), new Constant(1), new Constant(2)));
    CoxFit cox = CoxFit.of(data);
    assertArrayEquals(cox.solution().estimate(), found.averages(), 1e-9);
    assertArrayEquals(cox.solution().inverse()[1], found.covariance()[1], 1e-7);
  }

  @Test
  void theOneVaryingTermAveragesToItsCoxCoefficient() {
    SurvivalData data = cohort(0);
    Analysis found = fit(data, List.of(Varying.of(0), new Constant(1), new Constant(2)));
    assertEquals(CoxFit.of(data).solution().estimate()[0], found.averages()[0], 1e-5);
    assertTrue(found.tests().get(0)[0] < 0.01);
  }

  @Test
  void aRecodedInteractionDoesNotDependOnTheOriginOfItsCovariate() {
    List<ColumnGroup> groups =
        List.of(new ColumnGroup(new int[] {2}, new int[] {0, 1}, Optional.empty(), false));
    double[][] recoded =
        DoubleStream.of(0, 1990)
            .mapToObj(ModelTest::cohort)
            .map(data -> data.recoded(ColumnGroup.coding(data, groups)).x())
            .toArray(double[][]::new);
    assertArrayEquals(recoded[0], recoded[1], 1e-6);
  }

  @Test
  void theInformationAboutThetaIsThatOfTheGradients() {
    Layout layout =
        new Layout(
            List.of(
                new Periods(new int[] {0}, new double[] {1, 2}, false),
                new Varying(
                    new int[] {1},
                    Optional.empty(),
                    Optional.of(new double[] {0, 1, 3}),
                    Optional.empty(),
                    Optional.empty(),
                    Optional.empty())),
            2);
    double[] contrast = {2, -3};
    double[][] information = new double[2][2];
    Forms.addOuter(information, 1, contrast);
    double[][] found = new double[layout.size()][layout.size()];
    layout.addInformation(found, 1.5, information);
    double[] gradient = layout.gradient(1.5, contrast);
    assertArrayEquals(new double[] {2, 2, 0}, Arrays.copyOf(gradient, 3));
    for (int i = 0; i < gradient.length; i++) {
      assertArrayEquals(Vectors.scaled(gradient[i], gradient), found[i], 1e-12);
    }
  }
}
