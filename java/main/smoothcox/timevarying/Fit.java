package smoothcox.timevarying;

import smoothcox.smoothing.Curve;

/**
 * A fitted model, in standard units.
 *
 * @param curve all coefficients, the constant ones included
 * @param penalty for each node, the ridge on each local parameter; zero in a well-posed window
 * @param converged false if the constant effects had not settled
 */
public record Fit(Model model, Curve curve, double[][] penalty, boolean converged) {}
