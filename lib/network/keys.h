#pragma once

// The roots of all random streams. A change here changes users' networks.

#include <string_view>

#include "base/random.h"
#include "truespike/v1/network.pb.h"

namespace truespike::internal {

// `kind` is "population", "projection" or "stimulus".
inline RandomKey KeyOf(const v1::Network& network, std::string_view kind, std::string_view name) {
  return RandomKey(network.seed()).Child(kind).Child(name);
}

// For what another trial draws anew.
inline RandomKey ForTrial(const v1::Network& network, RandomKey key) {
  return key.Child("trial").Child(network.trial());
}

}  // namespace truespike::internal
