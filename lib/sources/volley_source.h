#pragma once

#include <memory>

#include "network/network.h"
#include "sources/spike_source.h"

namespace truespike::internal {

// As MakeSpikeSource.
std::unique_ptr<SpikeSource> MakeVolleySource(const VolleySources& model, const Block& block,
                                              Time from);

}  // namespace truespike::internal
