package smoothcox.numerics;

/** A fault that the user can mend. R shows the message and the advice, and no stack trace. */
public final class InputException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final String advice;

  /** Takes what is wrong and what to do about it, each as whole sentences. */
  public InputException(String message, String advice) {
    super(message);
    this.advice = advice;
  }

  public String advice() {
    return advice;
  }
}
