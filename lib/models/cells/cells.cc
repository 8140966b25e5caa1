// Point cells and dendritic cells.

#include "models/cells/cells.h"

#include "network/sampler.h"
#include "truespike/v1/network.pb.h"

namespace truespike::internal {
namespace {

constexpr Parameter kPointParameters[] = {
    {"capacitance_pf", kCapacitanceRange, Role::kCapacitance},
    {"v_threshold_mv", kVoltageRange, Role::kThreshold},
    {"hysteresis_mv", kPositiveRange, Role::kOwn, 1},
};

constexpr Parameter kDendriticParameters[] = {
    {"capacitance_uf_per_cm2", kPositiveRange},
    {"resistance_kohm_cm2", kPositiveRange},
    {"leak_reversal_mv", kVoltageRange},
    {"axial_resistivity_ohm_cm", kPositiveRange},
    {"v_threshold_mv", kVoltageRange, Role::kThreshold},
    {"hysteresis_mv", kPositiveRange, Role::kOwn, 1},
};

double StateBytes(const v1::Population& /*population*/, bool /*plain_input*/) { return 300; }

void ListConductances(const Neurons& neurons, v1::Population& population) {
  for (v1::Channel& channel : population.has_point_cell()
                                  ? *population.mutable_point_cell()->mutable_channels()
                                  : *population.mutable_dendritic_cell()->mutable_channels()) {
    ListNumbers(neurons.Column(channel.name() + ".conductance_ns"),
                *channel.mutable_conductance_ns());
  }
}

}  // namespace

extern constexpr ModelSpec kPointCell = {
    .name = "point_cell",
    .parameters = kPointParameters,
    .accuracy = AccuracyClass::kTolerance,
    .state_bytes = StateBytes,
    .bytes_per_variable = 40,  // A quartic.
    .validate = ValidateCell,
    .build = BuildCell,
    .list_drawn = ListConductances,
    .choose_method = CellSteps,
    .make_clock_block = stepping::MakeCells,
};

extern constexpr ModelSpec kDendriticCell = {
    .name = "dendritic_cell",
    .parameters = kDendriticParameters,
    .accuracy = AccuracyClass::kStep,
    .takes_placements = true,
    .file = {"morphology_file", "morphology.swc"},
    .state_bytes = StateBytes,
    .bytes_per_variable = 16,  // Both ends of a step.
    .validate = ValidateCell,
    .build = BuildCell,
    .list_drawn = ListConductances,
    .choose_method = CellSteps,
    .make_clock_block = stepping::MakeCells,
};

}  // namespace truespike::internal
