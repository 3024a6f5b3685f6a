package smoothcox.cox;

import java.util.Arrays;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;

/** What the data would be expected to show if no covariate had an effect. */
public final class NullModel {
  private NullModel() {}

  /** The Nelson-Aalen hazard of each row's stratum, summed over the row's time at risk. */
  public static double[] expectedEvents(SurvivalData data) {
    Timeline timeline = data.timeline();
    double[] entering = new double[timeline.groups() + 1];
    for (int i = 0; i < data.rows(); i++) {
      if (timeline.firstGroup[i] <= timeline.lastGroup[i]) {
        entering[timeline.firstGroup[i]] += data.weight()[i];
        entering[timeline.lastGroup[i] + 1] -= data.weight()[i];
      }
    }
    double[] hazard = new double[timeline.groups() + 1];
    double atRisk = 0;
    for (int g = 0; g < timeline.groups(); g++) {
      atRisk += entering[g];
      int first = timeline.groupRow[g];
      double events = Arrays.stream(data.weight(), first, first + timeline.groupSize[g]).sum();
      hazard[g + 1] = hazard[g] + events / Math.max(atRisk, events);
    }
    double[] expected = new double[data.rows()];
    for (int i = 0; i < expected.length; i++) {
      if (timeline.firstGroup[i] <= timeline.lastGroup[i]) {
        expected[i] = hazard[timeline.lastGroup[i] + 1] - hazard[timeline.firstGroup[i]];
      }
    }
    return expected;
  }
}
