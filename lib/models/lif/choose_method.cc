#include <algorithm>

#include "absl/strings/str_cat.h"
#include "methods/conductance/conductance_block.h"
#include "methods/general/general_block.h"
#include "methods/scaled/current_block.h"
#include "methods/scaled/jump_block.h"
#include "methods/slices/slice_block.h"
#include "models/lif/method_conditions.h"

namespace truespike::internal {
namespace {

MethodChoice Instead(MethodChoice choice, const MethodChoice& faster, const std::string& obstacle) {
  choice.obstacle =
      absl::StrCat("the method \"", faster.name, "\" would be faster, but ", obstacle);
  return choice;
}

MethodChoice ChooseForLinear(const BlockSituation& at, const MethodConditions& conditions) {
  const bool deltas_only = std::ranges::none_of(at.neurons().receptors, &Receptor::filtered);
  MethodChoice scaled = deltas_only ? MethodChoice{"jumps", 0, MakeJumpBlock}
                                    : MethodChoice{"scaled currents", 1, MakeCurrentBlock};
  const std::string not_scaled =
      deltas_only ? conditions.ObstacleToJumps() : conditions.ObstacleToScaledCurrents();
  const std::string not_slices = conditions.ObstacleToSlices();
  // With dense input, slices are faster than scaled currents.
  if (not_scaled.empty() && (deltas_only || !not_slices.empty() || !conditions.HasDenseInput())) {
    return scaled;
  }
  MethodChoice slices = {"slices", 2};
  if (!not_slices.empty()) {
    return conditions.HasSparseInput() ? Instead(GeneralMethod(at), scaled, not_scaled)
                                       : Instead(GeneralMethod(at), slices, not_slices);
  }
  slices.make_block = [length = conditions.SliceLength(), inexact = at.inexact()](
                          const Neurons& neurons, const Block& block) {
    return MakeSliceBlock(neurons, block, length, inexact);
  };
  return deltas_only || !conditions.HasDenseInput() ? Instead(slices, scaled, not_scaled) : slices;
}

}  // namespace

MethodChoice ChooseLifMethod(const BlockSituation& at) {
  const MethodConditions conditions(at);
  if (at.neurons().linear()) return ChooseForLinear(at, conditions);
  MethodChoice steps = {"conductance steps", 3};
  const std::string obstacle = conditions.ObstacleToConductances();
  if (!obstacle.empty()) return Instead(GeneralMethod(at), steps, obstacle);
  steps.make_block = [short_steps = conditions.HasShortGaps()](const Neurons& neurons,
                                                               const Block& block) {
    return MakeConductanceBlock(neurons, block, short_steps);
  };
  return steps;
}

}  // namespace truespike::internal
