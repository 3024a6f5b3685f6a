package smoothcox.bridge;

/**
 * Finds the operation that R names as {@code family.action}: "kernel_link.cross_validate" is the
 * record {@code CrossValidate} within {@code KernelLinkOperations}.
 */
final class Operations {
  private Operations() {}

  static Operation decode(String operation, Message request) {
    int dot = operation.indexOf('.');
    for (Class<?> nested : family(operation.substring(0, dot)).getDeclaredClasses()) {
      if (Operation.class.isAssignableFrom(nested)
          && Decoder.snakeCase(nested.getSimpleName()).equals(operation.substring(dot + 1))) {
        return Decoder.decode(request, nested.asSubclass(Operation.class));
      }
    }
    throw new IllegalArgumentException("There is no operation `" + operation + "`");
  }

  private static Class<?> family(String name) {
    return switch (name) {
      case "answers" -> AnswerOperations.class;
      case "ratios" -> RatioOperations.class;
      case "curves" -> CurveOperations.class;
      case "timevarying" -> TimeVaryingOperations.class;
      case "gaptime" -> GapOperations.class;
      default -> Decoder.named("smoothcox.bridge", name, "Operations");
    };
  }
}
