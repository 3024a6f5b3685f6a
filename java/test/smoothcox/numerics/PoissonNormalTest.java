package smoothcox.numerics;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class PoissonNormalTest {
  @Test
  void agreesWithAFineSum() {
    for (double sd : new double[] {0.1, 0.7, 2}) {
      for (double events : new double[] {0, 1, 3, 40}) {
        for (double expected : new double[] {0.01, 1, 30}) {
          double total = 0;
          double risk = 0;
          for (int i = -15000; i <= 15000; i++) {
            double u = i / 1000.0;
            double mass = Math.exp(events * u - expected * Math.exp(u) - u * u / (2 * sd * sd));
            total += mass;
            risk += mass * Math.exp(u);
          }
          PoissonNormal found = PoissonNormal.of(events, expected, sd);
          double logLikelihood = Math.log(total / (1000 * sd * Math.sqrt(2 * Math.PI)));
          assertEquals(logLikelihood, found.logLikelihood(), 1e-4);
          assertEquals(Math.log(risk / total), found.logRisk(), 1e-4);
        }
      }
    }
  }
}
