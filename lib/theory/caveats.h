#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "theory/fluctuations.h"
#include "theory/mean_field.h"
#include "theory/operating_point.h"
#include "truespike/prediction.h"

namespace truespike::internal::predicting {

using namespace theory;

// Why the prediction for a population may be poor, judged at a typical neuron of it. These are
// rules of thumb, which docs/theory.md lists. `loop` is null where FluctuationsOf has no answer.
std::vector<std::string> Caveats(const MeanField& field, uint32_t population,
                                 const OperatingPoint& typical, Approximation approximation,
                                 const Fluctuations* loop);

}  // namespace truespike::internal::predicting
