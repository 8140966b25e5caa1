#pragma once

#include <cstddef>
#include <vector>

namespace truespike::internal::analysis {

// Slepian's discrete prolate spheroidal sequence of an order from 0 up, of unit length and either
// sign. Its energy is concentrated within half_bandwidth / length cycles a sample of frequency 0.
// Needs order < length and half_bandwidth < length / 2.
std::vector<double> SlepianTaper(size_t length, double half_bandwidth, size_t order);

}  // namespace truespike::internal::analysis
