#include <algorithm>
#include <bit>
#include <map>
#include <utility>

#include "description/fields.h"
#include "models/cells/cell_state.h"
#include "models/cells/cells.h"
#include "network/build_neurons.h"
#include "truespike/status_macros.h"

namespace truespike::internal {
namespace {

constexpr double kDefaultTolerance = 1e-6;
constexpr double kDefaultCompartmentUm = 20;
constexpr double kDefaultStepMs = 0.025;

Curve BuildShape(Curve::Form form, const v1::Curve::Shape& shape) {
  return {form, shape.base(), shape.has_scale() ? shape.scale() : 1, shape.v_offset_mv(),
          1 / shape.slope_mv()};
}

Curve BuildCurve(const v1::Curve& curve) {
  using Form = Curve::Form;
  if (curve.has_exponential()) return BuildShape(Form::kExponential, curve.exponential());
  if (curve.has_sigmoid()) return BuildShape(Form::kSigmoid, curve.sigmoid());
  if (curve.has_linoid()) return BuildShape(Form::kLinoid, curve.linoid());
  if (curve.has_step()) {
    const v1::Curve::Step& step = curve.step();
    return {Form::kStep, step.below(), step.above() - step.below(), step.v_offset_mv()};
  }
  if (curve.has_calcium()) {
    const v1::Curve::Calcium& calcium = curve.calcium();
    return {Form::kCalcium, 0, calcium.has_scale() ? calcium.scale() : 1, calcium.half_mmolar()};
  }
  return {Form::kConstant, curve.constant()};
}

Gate BuildGate(const v1::Gate& message) {
  Gate gate;
  gate.name = message.name();
  if (message.has_power()) gate.power = message.power();
  if (message.has_alpha_per_ms()) {
    gate.rates = {BuildCurve(message.alpha_per_ms()), BuildCurve(message.beta_per_ms())};
  }
  if (message.has_steady_state()) gate.steady_state = BuildCurve(message.steady_state());
  if (message.has_tau_ms()) gate.tau_ms = BuildCurve(message.tau_ms());
  gate.shift_mv = message.steady_state_shift_mv();
  if (message.has_initial()) gate.initial = message.initial();
  return gate;
}

template <class Model>
void BuildChannels(const Model& model, const std::string& path, NeuronsBuilder& builder,
                   Cell& cell) {
  std::map<std::string, int> by_name;
  for (int i = 0; i < model.channels_size(); ++i) by_name[model.channels(i).name()] = i;
  std::vector<ParameterColumn>& columns = builder.neurons.columns;
  for (const auto& [name, i] : by_name) {
    const v1::Channel& message = model.channels(i);
    Channel channel = {name, columns.size(), message.reversal_mv(), {}, message.carries_calcium()};
    for (const v1::Gate& gate : message.gates()) channel.gates.push_back(BuildGate(gate));
    std::ranges::sort(channel.gates, {}, &Gate::name);
    cell.channels.push_back(std::move(channel));
    const Sampler conductances(message.conductance_ns(), kConductanceRange,
                               Member(Entry(Member(path, "channels"), i), "conductance_ns"));
    columns.push_back({name + ".conductance_ns", kConductanceRange,
                       builder.Sample(conductances, builder.key.Child("channel").Child(name))});
  }
  if (!model.has_calcium()) return;
  const v1::CalciumPool& pool = model.calcium();
  cell.calcium = {pool.influx_mmolar_per_pa_ms(), pool.rest_mmolar(), pool.tau_ms()};
}

absl::StatusOr<Compartments> ReadCompartments(const v1::DendriticCell& message,
                                              const Description& description,
                                              std::vector<std::string>& notes) {
  TRUESPIKE_ASSIGN_OR_RETURN(const SwcTree tree,
                             ReadSwc(description.Resolve(message.morphology_file())));
  notes.insert(notes.end(), tree.notes.begin(), tree.notes.end());
  return CutIntoCompartments(
      tree, message.has_compartment_um() ? message.compartment_um() : kDefaultCompartmentUm);
}

bool IsIn(const v1::Placement::Spread& spread, const Compartments::Node& node) {
  const bool of_type = spread.types().empty()
                           ? node.type != SwcPoint::kSoma && node.type != SwcPoint::kAxon
                           : std::ranges::count(spread.types(), node.type) > 0;
  return of_type && node.area_um2 > 0 && node.path_um >= spread.from_um() &&
         (!spread.has_to_um() || node.path_um <= spread.to_um());
}

Placement BuildPlacement(const v1::Placement& message, const Compartments& compartments,
                         RandomKey key, const std::string& path, Faults& faults) {
  if (message.has_point()) {
    const std::optional<uint32_t> node = compartments.NodeOf(message.point());
    if (!node) faults.Add(Member(path, "point"), "the morphology has no point ", message.point());
    return {{node.value_or(0)}, {}, key};
  }
  Placement placement = {{}, {}, key};
  double area_um2 = 0;
  for (uint32_t i = 0; i < compartments.nodes.size(); ++i) {
    if (!IsIn(message.spread(), compartments.nodes[i])) continue;
    placement.nodes.push_back(i);
    placement.areas_um2.push_back(area_um2 += compartments.nodes[i].area_um2);
  }
  if (!placement.nodes.empty()) return placement;
  faults.Add(Member(path, "spread"), "the morphology has no compartment of that type and distance");
  return {};
}

uint64_t Digest(const Compartments& compartments) {
  RandomKey key;
  for (const Compartments::Node& node : compartments.nodes) {
    key = key.Child(node.parent).Child(node.type).Child(std::bit_cast<uint64_t>(node.area_um2));
    key = key.Child(std::bit_cast<uint64_t>(node.coupling_um));
  }
  return key.words()[0];
}

void BuildTree(const std::string& path, NeuronsBuilder& builder, Cell& cell) {
  const v1::DendriticCell& model = builder.message.dendritic_cell();
  Neurons& neurons = builder.neurons;
  neurons.step = TypedTime(model.has_step_ms() ? model.step_ms() : kDefaultStepMs);
  absl::StatusOr<Compartments> compartments =
      ReadCompartments(model, builder.faults.description(), builder.notes);
  if (!compartments.ok()) {
    return builder.faults.Add(Member(path, "morphology_file"), compartments.status().message());
  }
  cell.compartments = *std::move(compartments);
  neurons.file_digest = Digest(cell.compartments);
  for (const Compartments::Node& node : cell.compartments.nodes)
    neurons.compartments += node.area_um2 > 0;
  for (int i = 0; i < builder.message.receptors_size(); ++i) {
    const v1::Receptor& receptor = builder.message.receptors(i);
    if (!receptor.has_placement()) continue;
    std::ranges::find(neurons.receptors, receptor.name(), &Receptor::name)->placement =
        BuildPlacement(receptor.placement(), cell.compartments,
                       builder.key.Child("placement").Child(receptor.name()),
                       Member(Entry(Member(builder.path, "receptors"), i), "placement"),
                       builder.faults);
  }
}

void NameVariables(Neurons& neurons) {
  using Kind = NamedVariable::Kind;
  const CellRows rows(neurons);
  neurons.variable_count = rows.size;
  std::vector<NamedVariable>& variables = neurons.own_variables;
  uint32_t row = rows.gates;
  for (const Channel& channel : CellOf(neurons).channels) {
    for (const Gate& gate : channel.gates) {
      variables.push_back({channel.name + "_" + gate.name, kProbabilityRange, Kind::kOther, row++});
    }
  }
  variables.push_back({"calcium_mmolar", kCalciumRange, Kind::kOther, rows.calcium});
  for (const auto& [id, node] : CellOf(neurons).compartments.points) {
    variables.push_back({"v_" + std::to_string(id) + "_mv", kVoltageRange,
                         node == 0 ? Kind::kVoltage : Kind::kOther, node});
  }
}

}  // namespace

void BuildCell(NeuronsBuilder& builder) {
  const v1::Population& message = builder.message;
  const std::string path = Member(builder.path, builder.neurons.model->name);
  Cell& cell = builder.neurons.details.emplace<Cell>();
  cell.is_point = message.has_point_cell();
  if (cell.is_point) {
    builder.neurons.tolerance =
        NumberField(message.point_cell(), "tolerance").value_or(kDefaultTolerance);
    BuildChannels(message.point_cell(), path, builder, cell);
  } else {
    BuildChannels(message.dendritic_cell(), path, builder, cell);
    BuildTree(path, builder, cell);
  }
  NameVariables(builder.neurons);
}

}  // namespace truespike::internal
