package smoothcox.cox;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;
import smoothcox.cox.Newton.Solution;
import smoothcox.cox.Objective.Evaluation;

class NewtonTest {
  /** Two independent binomial likelihoods on the logit scale, each of ten trials. */
  private static Objective binomials(double... successes) {
    return b -> {
      double value = 0;
      double[] score = new double[2];
      double[][] information = new double[2][2];
      for (int k = 0; k < 2; k++) {
        double share = 1 / (1 + Math.exp(-b[k]));
        value += successes[k] * b[k] - 10 * Math.log1p(Math.exp(b[k]));
        score[k] = successes[k] - 10 * share;
        information[k][k] = 10 * share * (1 - share);
      }
      return new Evaluation(value, score, information, 10);
    };
  }

  @Test
  void findsTheMaximumFromAFarStart() {
    Solution found =
        Newton.maximise(binomials(2, 5), new double[] {9, -9}, Newton.EXACT).orElseThrow();
    assertArrayEquals(new double[] {Math.log(0.25), 0}, found.estimate(), 1e-10);
  }

  @Test
  void seesAMaximumAtInfinity() {
    assertTrue(Newton.maximise(binomials(2, 10), new double[2], Newton.EXACT).isEmpty());
    assertTrue(Newton.maximise(binomials(0, 5), new double[2], 5e-3).isEmpty());
  }

  @Test
  void penalisesOnlyTheParameterAtFault() {
    Solution found = Newton.stabilised(binomials(2, 0), new double[2], new double[2], Newton.EXACT);
    assertArrayEquals(new double[] {0, Newton.PENALTY}, found.penalty());
    assertEquals(Math.log(0.25), found.estimate()[0], 1e-10);
    double b = found.estimate()[1];
    assertEquals(-Newton.PENALTY * b, 10 / (1 + Math.exp(-b)), 1e-10);
  }
}
