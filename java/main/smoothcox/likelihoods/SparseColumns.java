package smoothcox.likelihoods;

/** A pattern's own columns that are not zero at one time. For one thread. */
final class SparseColumns {
  final int[] column;
  final double[] value;
  int size;

  SparseColumns(int capacity) {
    column = new int[capacity];
    value = new double[capacity];
  }

  double dot(double[] coefficients) {
    double sum = 0;
    for (int i = 0; i < size; i++) {
      sum += value[i] * coefficients[column[i]];
    }
    return sum;
  }

  void addTo(double[] sum, double scale) {
    for (int i = 0; i < size; i++) {
      sum[column[i]] += scale * value[i];
    }
  }
}
