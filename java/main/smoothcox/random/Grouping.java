package smoothcox.random;

import smoothcox.model.Subject;

/**
 * One set of random effects: an intercept or a slope for each level of a factor. They are
 * independent and normal, with mean zero and one SD.
 *
 * @param levelTrait which of a {@link Subject}'s traits is its level: from 0, or -1 if unknown
 * @param slopeTrait which is the centred covariate that the effect multiplies; -1 for an intercept
 */
public record Grouping(int levels, int levelTrait, int slopeTrait) {
  boolean isIntercept() {
    return slopeTrait < 0;
  }

  int level(Subject subject) {
    return (int) subject.traits()[levelTrait];
  }

  /** What a unit of the effect adds to the subject's log hazard. */
  double multiplier(Subject subject) {
    return isIntercept() ? 1 : subject.traits()[slopeTrait];
  }
}
