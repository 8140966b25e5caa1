#include "theory/stage_solver.h"

#include <algorithm>
#include <set>
#include <utility>

namespace truespike::internal::predicting {

StageSolver::StageSolver(const MeanField& field, const Stage& stage)
    : field_(field), stage_(stage) {
  std::set<size_t> sources;
  for (const size_t pool : stage.pools) {
    for (const size_t source : field.InputsOf(field.pools()[pool])) sources.insert(source);
  }
  for (const size_t source : sources) {
    (std::ranges::binary_search(stage.pools, source) ? unknowns_ : earlier_).push_back(source);
  }
  for (const size_t pool : unknowns_) {
    std::vector<size_t>& inputs = inputs_.emplace_back();
    for (const size_t source : field.InputsOf(field.pools()[pool])) {
      const auto found = std::ranges::lower_bound(unknowns_, source);
      if (found != unknowns_.end() && *found == source) inputs.push_back(found - unknowns_.begin());
    }
  }
}

bool StageSolver::SameInput(const Rates& a, const Rates& b) const {
  return std::ranges::all_of(earlier_, [&](size_t pool) { return a[pool] == b[pool]; });
}

std::optional<FixedPoint> StageSolver::Settle(Rates start, Rates& all) const {
  if (unknowns_.empty()) return FixedPoint();
  const auto respond = [&](size_t k, const Rates& own) {
    for (const size_t input : inputs_[k]) all[unknowns_[input]] = own[input];
    return field_.DiffusionRateHz(field_.pools()[unknowns_[k]], all);
  };
  return FindFixedPoint({respond, inputs_}, std::move(start));
}

void StageSolver::Store(const Rates& own, Rates& all) const {
  for (size_t k = 0; k < unknowns_.size(); ++k) all[unknowns_[k]] = own[k];
  for (const size_t pool : stage_.pools) {
    if (std::ranges::binary_search(unknowns_, pool)) continue;
    all[pool] = field_.DiffusionRateHz(field_.pools()[pool], all);
  }
}

}  // namespace truespike::internal::predicting
