package smoothcox.gaptime;

/**
 * What a {@link Resampler} gave, as a fit keeps it.
 *
 * @param centre the solution around which the resamples vary
 * @param effects a row per resample, laid out as the centre is; NaN for one that failed
 * @param seed the seed of their weights
 * @param corrected whether the centre is an undersmoothed fit, on which limits are to be centred
 */
public record Resamples(Estimate centre, double[][] effects, long seed, boolean corrected) {}
