package smoothcox.timevarying;

/** The null hypothesis of a test: the shape that it allows an effect to have over time. */
public enum ConstancyNull {
  /** Proportional hazards: b(t) = b. */
  CONSTANT,
  /** A linear interaction with time: b(t) = b + c t. */
  LINEAR;

  /** The degree of that polynomial. A local fit of this degree has no bias under the null. */
  int degree() {
    return this == LINEAR ? 1 : 0;
  }
}
