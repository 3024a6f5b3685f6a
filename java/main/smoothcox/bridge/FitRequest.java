package smoothcox.bridge;

import smoothcox.model.FittedModel;

/** A fit of any family, as R's {@code core_fit()} sends it. Its {@code kind} is its class in R. */
sealed interface FitRequest
    permits AnswerOperations.Coxph,
        SmoothOperations.CoxSmooth,
        SmoothOperations.Population,
        TimeVaryingOperations.CoxTv,
        GapOperations.CoxGap,
        LinkOperations.CoxLink {
  /** Rebuilds the model from the fit's data and estimates, anew on each call. */
  FittedModel fitted();
}
