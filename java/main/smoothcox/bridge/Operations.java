package smoothcox.bridge;

import smoothcox.numerics.Work;

/** Finds the operation that R names as {@code family.action}. */
final class Operations {
  private Operations() {}

  static Message run(String operation, Message request, Work work) {
    int dot = operation.indexOf('.');
    String action = operation.substring(dot + 1);
    return switch (operation.substring(0, dot)) {
      case "cox" -> CoxOperations.run(action, request, work);
      case "timevarying" -> TimeVaryingOperations.run(action, request, work);
      case "constancy" -> ConstancyOperations.run(action, request, work);
      case "gaptime" -> GapOperations.run(action, request, work);
      case "quantile" -> QuantileOperations.run(action, request, work);
      case "link" -> LinkOperations.run(action, request, work);
      default -> throw unknown(operation);
    };
  }

  static IllegalArgumentException unknown(String operation) {
    return new IllegalArgumentException("There is no operation `" + operation + "`.");
  }
}
