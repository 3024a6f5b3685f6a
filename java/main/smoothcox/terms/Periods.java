package smoothcox.terms;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import smoothcox.posterior.Block;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Hypothesis;
import smoothcox.posterior.Strand;
import smoothcox.posterior.Term;

/**
 * Coefficients that jump at given times, with no prior, as in a Cox model on split rows.
 *
 * @param cuts the ascending ends of all periods but the last, with events between any two
 * @param added whether the jumps are added to another term's curves. Otherwise this term has the
 *     columns to itself, and they are constant within the periods.
 */
public record Periods(int[] columns, double[] cuts, boolean added) implements Term {
  @Override
  public List<Strand> strands(int firstOwn) {
    List<Strand> strands = new ArrayList<>(added ? List.of() : Strand.constants(columns));
    for (int column : columns) {
      strands.add(Strand.of(column, new StepsInTime(cuts)));
    }
    return strands;
  }

  @Override
  public List<Block> blocks(Evidence evidence, int firstOwn) {
    Block jumps = Block.barelyPenalised(columns.length * cuts.length);
    return added ? List.of(jumps) : List.of(Block.unpenalised(columns.length), jumps);
  }

  @Override
  public Optional<Hypothesis> constancy() {
    return added ? Optional.empty() : Optional.of(new Hypothesis(new int[] {1}, new int[0]));
  }
}
