package smoothcox.timevarying;

import smoothcox.smoothing.Curve;

/**
 * A fitted model. Its coefficients are in the standard units of {@code Scaling}.
 *
 * @param curve all coefficients, the constant ones included
 * @param penalty by node, the precision of the stabilising prior on each local parameter; it is
 *     zero wherever the window has a finite estimate
 * @param converged false if the constant effects had not settled
 */
public record LocalFit(LocalModel model, Curve curve, double[][] penalty, boolean converged) {}
