#pragma once

#include <optional>

#include "absl/functional/function_ref.h"

namespace truespike::internal {

// The first time in [begin, end] at which f(0, t) turns positive, if it does. f(0, begin) <= 0.
//
// The functions f(0, t), ..., f(levels - 1, t) must form a Rolle chain: each is a positive multiple
// of f' + r f of the one before, for some constant r, and the one that would follow the last has no
// zero. Between two zeros of one function, the one before it times exp(r t) is monotone and so has
// one zero at most, which a change of sign shows. Working back from the last therefore finds every
// zero, however close two of them are, in a bounded number of steps.
std::optional<double> FirstRoot(int levels, absl::FunctionRef<double(int, double)> f, double begin,
                                double end);

}  // namespace truespike::internal
