#pragma once

#include "network/synapse_table.h"

namespace truespike::internal {

// Puts each row of a table in the order that SynapseTable promises.
void SortRows(SynapseTable& table);

}  // namespace truespike::internal
