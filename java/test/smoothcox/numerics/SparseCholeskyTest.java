package smoothcox.numerics;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SparseCholeskyTest {
  @Test
  void agreesWithDenseAlgebra() {
    int size = 60;
    Random random = new Random(1);
    double[][] dense = new double[size][size];
    for (int link = 0; link < 70; link++) {
      double[] row = new double[size];
      row[random.nextInt(size)] = random.nextGaussian();
      row[random.nextInt(size)] = random.nextGaussian();
      Forms.addOuter(dense, 1, row);
    }
    int[][] later = new int[size][];
    Arrays.setAll(later, j -> IntStream.range(j + 1, size).filter(i -> dense[i][j] != 0).toArray());
    SparsePattern pattern = SparsePattern.of(later, size).orElseThrow();
    double[] values = pattern.zeros();
    for (int i = 0; i < size; i++) {
      for (int j = 0; j <= i; j++) {
        if (dense[i][j] != 0) {
          values[pattern.place(i, j)] = dense[i][j];
        }
      }
    }
    double[] ridge = Vectors.filled(size, 0.3);
    SparseCholesky factor = new SparseCholesky(pattern, values, ridge);

    double[][] whole = Matrices.plusDiagonal(dense, ridge);
    double[][] inverse = Cholesky.inverse(whole);
    double[][] root = Cholesky.upper(whole);
    double[] v = random.doubles(size).toArray();
    assertArrayEquals(Matrices.times(inverse, v), factor.solve(v, size), 1e-10);
    assertArrayEquals(
        IntStream.range(0, size).mapToDouble(i -> inverse[i][i]).toArray(),
        factor.inverseDiagonal(),
        1e-10);
    assertEquals(
        IntStream.range(0, 40).mapToDouble(i -> 2 * Math.log(root[i][i])).sum(),
        factor.logDeterminant(40),
        1e-10);
  }
}
