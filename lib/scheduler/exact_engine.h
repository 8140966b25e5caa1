#pragma once

#include <memory>

#include "network/engine.h"
#include "network/network.h"

namespace truespike {

// The event-driven engine, on up to `threads` threads.
std::unique_ptr<Engine> MakeExactEngine(const Network& network, int threads);

}  // namespace truespike
