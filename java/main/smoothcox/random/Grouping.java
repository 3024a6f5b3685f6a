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

  /** A subject without traits, such as the reference of a ratio, is of no known level. */
  int level(Subject subject) {
    return subject.traits().length == 0 ? -1 : (int) subject.traits()[levelTrait];
  }

  /** What a unit of the effect adds to the subject's log hazard. */
  double multiplier(Subject subject) {
    if (isIntercept()) {
      return 1;
    }
    return subject.traits().length == 0 ? 0 : subject.traits()[slopeTrait];
  }
}
