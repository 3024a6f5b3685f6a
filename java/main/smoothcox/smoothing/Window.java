package smoothcox.smoothing;

/** One kernel window. The bandwidth may be infinite. */
public record Window(Kernel kernel, double centre, double bandwidth) {

  public double weight(double position) {
    return kernel.weight((position - centre) / bandwidth);
  }

  /** No position below this has weight. */
  public double from() {
    return centre - reach();
  }

  /** No position above this has weight. */
  public double to() {
    return centre + reach();
  }

  private double reach() {
    return kernel.reach() * bandwidth * (1 + 1e-12);
  }
}
