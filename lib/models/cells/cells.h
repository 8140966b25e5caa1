#pragma once

// The parts of the specs in cells.cc that have files of their own.

#include "description/model_spec.h"

namespace truespike::internal {

void ValidateCell(const v1::Population& population, const std::string& path, Faults& faults);
void BuildCell(NeuronsBuilder& builder);
MethodChoice CellSteps(const BlockSituation& at);

namespace stepping {
std::unique_ptr<ClockBlock> MakeCells(const Neurons& neurons, const Block& block, const Grid& grid);
}

}  // namespace truespike::internal
