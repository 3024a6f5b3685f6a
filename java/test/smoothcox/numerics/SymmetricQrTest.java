package smoothcox.numerics;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;

import java.util.Random;
import org.junit.jupiter.api.Test;

class SymmetricQrTest {
  private static void assertDecomposes(double[][] matrix) {
    Spectrum found = SymmetricQr.of(Forms.copy(matrix)).orElseThrow();
    assertArrayEquals(Spectrum.of(matrix).values(), found.values(), 1e-10);
    double[][] identity = Matrices.identity(matrix.length);
    for (int i = 0; i < matrix.length; i++) {
      double[] vector = found.vectors()[i];
      assertArrayEquals(
          Vectors.scaled(found.values()[i], vector), Matrices.times(matrix, vector), 1e-11);
      assertArrayEquals(identity[i], Matrices.times(found.vectors(), vector), 1e-12);
    }
  }

  @Test
  void agreesWithTheGeneralRoutineAtAnyRank() {
    Random random = new Random(1);
    for (int size : new int[] {1, 2, 3, 10, 40}) {
      for (int rank : new int[] {0, 1, size / 2, 2 * size}) {
        double[][] matrix = Forms.scaled(1e-3, Matrices.identity(size));
        for (int k = 0; k < rank; k++) {
          Forms.addOuter(matrix, Math.pow(0.3, k), random.doubles(size, -1, 1).toArray());
        }
        assertDecomposes(matrix);
      }
    }
  }
}
