package smoothcox.timevarying;

import java.util.Optional;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Work;
import smoothcox.smoothing.Windows;

/**
 * A whole fit of time-varying effects: the choice of bandwidth, the curves and their summary.
 *
 * @param search how the bandwidth was chosen; empty if it was given or nothing varies
 */
public record LocalAnalysis(Optional<BandwidthSearch> search, LocalFit fit, Summary summary) {
  /**
   * Fits the model. If {@code choose}, cross-validation picks the bandwidth, and only the kernel
   * and the least number of events are taken from the given model's windows.
   */
  public static LocalAnalysis of(LocalModel given, boolean choose, Work work) {
    Optional<BandwidthSearch> search =
        choose && given.varying().length > 0
            ? Optional.of(BandwidthSearch.of(given, work))
            : Optional.empty();
    Windows own = given.windows();
    LocalModel model =
        search
            .map(
                found -> Windows.fixed(own.kernel(), own.events(), found.best(), own.leastEvents()))
            .map(given::withWindows)
            .orElse(given);
    model.windows().requireMoreThan(model.parameters());
    LocalFit fit = LocalFitter.fit(model, work);
    return new LocalAnalysis(search, fit, Summary.of(fit, work));
  }

  /** The fit in the model's own windows; empty if they are too narrow or it does not converge. */
  public static Optional<LocalAnalysis> ifFittable(LocalModel model, Work work) {
    try {
      return Optional.of(of(model, false, work)).filter(analysis -> analysis.fit().converged());
    } catch (InputException | ArithmeticException failed) {
      return Optional.empty();
    }
  }
}
