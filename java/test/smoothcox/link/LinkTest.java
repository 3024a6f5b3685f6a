package smoothcox.link;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.Random;
import java.util.function.DoubleUnaryOperator;
import org.junit.jupiter.api.Test;
import smoothcox.cox.CoxFit;
import smoothcox.data.Observations;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.smoothing.Kernel;

class LinkTest {
  private static final int ROWS = 300;

  /** Two uniform covariates, rounded to multiples of {@code step}, with link (x1 + 3 x2)^2 / 2. */
  private static KernelModel bowl(double bandwidth, double step) {
    Random random = new Random(1);
    double[] x = random.doubles(2 * ROWS, -1, 1).map(v -> step * Math.floor(v / step)).toArray();
    double[] time = new double[ROWS];
    Arrays.setAll(
        time, i -> random.nextExponential() / Math.exp(Math.pow(x[i] + 3 * x[ROWS + i], 2) / 2));
    int[] status = new int[ROWS];
    Arrays.fill(status, 1);
    SurvivalData data = SurvivalData.of(Observations.simple(time, status, x, true));
    Smoother smoother = new Smoother(Kernel.EPANECHNIKOV, bandwidth, false, 2, 25, false);
    return new KernelModel(data, smoother, Metric.of(data), false);
  }

  private static KernelFitter.Search search(KernelModel model) {
    return KernelFitter.search(model, CoxFit.of(model.data()).solution().estimate(), new double[0]);
  }

  @Test
  void linkIntegratesItsSlopeAndContinuesLinearly() {
    Link square = new Link(new double[] {-1, 0.5, 2}, new double[] {-2, 1, 4});
    assertEquals(0, square.at(0), 1e-15);
    assertEquals(2.25, square.at(1.5), 1e-14);
    assertEquals(3, square.slopeAt(1.5), 1e-14);
    assertEquals(4 + 4, square.at(3), 1e-14);
    assertEquals(1 + 2, square.at(-2), 1e-14);
    assertEquals(-2, square.slopeAt(-2), 1e-14);
  }

  @Test
  void curvatureFindsTheLargestBendOfEitherSign() {
    Curvature curvature = new Curvature(new double[][] {{1, 0}, {0, 100}});
    double[][] downward = curvature.directions(new double[] {-2, 0, 50});
    assertEquals(0, downward[0][1], 1e-12);
    assertEquals(0, downward[1][0], 1e-12);
    assertEquals(0, curvature.directions(new double[] {-2, 0, 500})[0][0], 1e-12);
  }

  @Test
  void theScanFindsABowlFromTheAxesAlone() {
    KernelModel model = bowl(0.3, 1e-9);
    double[] found =
        new Scan(model.data(), model.metric(), new double[2]).best(new double[][] {{1, 0}, {0, 1}});
    double[] truth = model.data().scaling().standardCoefficients(new double[] {1, 3});
    assertEquals(0, model.metric().angle(found, model.metric().unit(truth, truth)), 0.15);
  }

  @Test
  void theScoreAndObservedInformationAreTheLikelihoodsDerivatives() {
    KernelModel model = bowl(0.3, 1e-9);
    Metric metric = model.metric();
    var likelihood =
        new IndexLikelihood(model.data(), metric, SplineBasis.polynomial(-4, 4, 3), true);
    double[] mix = {1, 2};
    var at = likelihood.at(metric.unit(mix, mix), new double[] {0.2, 1, -0.1});
    double h = 1e-4;
    for (double[] way : new double[][] {{1, 0, 0, 0}, {0, 1, -1, 1}, {1, 1, 1, 1}}) {
      DoubleUnaryOperator value =
          distance -> {
            double[] change = Vectors.scaled(distance, way);
            double[] turned = Vectors.plus(at.direction(), 1, at.turn(change));
            return likelihood
                .at(metric.unit(turned, mix), at.thetaAfter(change))
                .expected()
                .value();
          };
      double up = value.applyAsDouble(h);
      double down = value.applyAsDouble(-h);
      assertEquals(1, (up - down) / (2 * h) / Vectors.dot(way, at.expected().score()), 1e-3);
      double bend = (2 * at.expected().value() - up - down) / (h * h);
      assertEquals(1, bend / Vectors.dot(way, Matrices.times(at.observed(), way)), 1e-3);
    }
  }

  @Test
  void searchFindsTheDirectionOfABowl() {
    KernelModel model = bowl(0.3, 1e-9);
    KernelFitter.Search found = search(model);
    double[] direction = model.data().scaling().userCoefficients(found.direction());
    assertTrue(found.converged());
    assertEquals(3, direction[1] / direction[0], 0.5);
    assertEquals(1, model.metric().length(found.direction()), 1e-12);
  }

  @Test
  void climbingNeverLowersTheLikelihood() {
    KernelModel model = bowl(0.1, 1e-9);
    DirectionSearch search = new DirectionSearch(model);
    for (double angle = 0; angle < Math.PI; angle += 0.4) {
      double[] direction = {Math.cos(angle), Math.sin(angle)};
      var start = search.at(model.metric().unit(direction, direction), null).orElseThrow();
      assertTrue(search.climb(start, null).point().value() >= start.value());
    }
  }

  @Test
  void aGlobalQuadraticHasTwoDegreesOfFreedomAndALinearSlope() {
    KernelModel model = bowl(Double.POSITIVE_INFINITY, 1e-9);
    LocalLinks fits = model.along(search(model).direction());
    assertEquals(2, fits.degreesOfFreedom(fits.fineGrid()), 1e-9);
    double[] slopes = fits.solve(new double[] {-1, 0, 1}, 1e-6).link().slopes();
    assertEquals(slopes[1], (slopes[0] + slopes[2]) / 2, 1e-8);
  }

  @Test
  void twoBinaryCovariatesAreRefused() {
    assertThrows(InputException.class, () -> search(bowl(0.3, 1)));
  }
}
