#include "validation/studies/gamma_sheets/sheet.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "truespike/status_macros.h"
#include "truespike/v1/network.pb.h"
#include "validation/framework/networks.h"

namespace truespike::validation::gamma_sheets {
namespace {

constexpr double kBackgroundMs = 500;
constexpr double kGPyPy = 0.00005;
constexpr double kGInPy = 0.0007;

// The paper's patches.
Span PatchOf(uint32_t cells) {
  const uint32_t count = cells == 512 ? 300 : cells == 256 ? 200 : 102;
  return {(cells - count) / 2, count};
}

// Pyramidal cells for each interneuron, along x and along y.
uint32_t RatioX(const Sheet& sheet) { return sheet.height == 1 ? 4 : 2; }
uint32_t RatioY(const Sheet& sheet) { return sheet.height == 1 ? 1 : 2; }

Span Scaled(Span span, uint32_t ratio) { return {span.start / ratio, span.count / ratio}; }

void Select(Span x, Span y, v1::Selector& selector) {
  v1::Selector::Region& region = *selector.mutable_region();
  region.mutable_x()->set_start(x.start);
  region.mutable_x()->set_stop(x.start + x.count);
  region.mutable_y()->set_start(y.start);
  region.mutable_y()->set_stop(y.start + y.count);
}

void LayOut(const Sheet& sheet, uint32_t width, uint32_t height, v1::Population& population) {
  population.set_size(width * height);
  v1::Layout& layout = *population.mutable_layout();
  layout.set_width(width);
  layout.set_height(height);
  layout.set_wrap_x(sheet.wrapped);
  layout.set_wrap_y(sheet.is_strip() || (sheet.wrapped && height > 1));
}

// Gives a projection of the example its footprint, and returns the sources in a whole one.
int Shape(const Sheet& sheet, v1::Projection& projection) {
  const int radius = static_cast<int>(projection.disc().radius());
  int sources = projection.source() == projection.target() ? -1 : 0;
  if (sheet.height == 1) {
    projection.mutable_chain()->set_radius(radius);
    return sources + 2 * radius + 1;
  }
  if (sheet.footprint != Sheet::Footprint::kDisc) {
    projection.mutable_cross()->set_radius(radius);
    return sources + 4 * radius + 1;
  }
  for (int dx = -radius; dx <= radius; ++dx) {
    for (int dy = -radius; dy <= radius; ++dy) sources += dx * dx + dy * dy <= radius * radius;
  }
  return sources;
}

void Wire(const Sheet& sheet, v1::Network& network) {
  const int pathways = network.projections_size();
  for (int i = 0; i < pathways; ++i) {
    v1::Projection& projection = *network.mutable_projections(i);
    const bool from_py = projection.source() == "py";
    const double strength = !from_py                      ? kGInPy
                            : projection.target() == "py" ? kGPyPy
                                                          : sheet.g_py_in;
    const bool has_row = sheet.footprint == Sheet::Footprint::kCrossAndRow;
    const uint32_t row = from_py ? sheet.width : sheet.width / RatioX(sheet);
    const double sources = Shape(sheet, projection) + (has_row ? row : 0.0);
    projection.mutable_weight_map()->set_constant(strength / (kScale * sources));
    projection.mutable_delay_ms()->set_constant(sheet.delay_ms);
    if (!has_row) continue;
    v1::Projection& along_x = *network.add_projections() = projection;
    along_x.set_name(along_x.name() + "_row");
    along_x.mutable_chain()->set_radius(row / 2);
  }
  if (!sheet.coupled) network.clear_projections();
}

void Record(const Sheet& sheet, v1::Network& network) {
  const Span x = sheet.StimulatedX();
  const Span y = sheet.StimulatedY();
  network.clear_recorders();
  for (const char* target : {"py", "in"}) {
    network.add_recorders()->set_target(target);
    network.mutable_recorders()->rbegin()->mutable_spikes();
  }
  Select(Scaled(x, RatioX(sheet)), Scaled(y, RatioY(sheet)),
         *network.mutable_recorders(1)->mutable_neurons());
  const uint32_t height = sheet.BlockHeight();
  for (uint32_t row = 0; row < sheet.BlocksAlongY(); ++row) {
    for (uint32_t column = 0; column < sheet.BlocksAlongX(); ++column) {
      v1::Recorder& field = *network.add_recorders();
      field.set_name(absl::StrCat("field_", column, "_", row));
      field.set_target("py");
      field.mutable_samples()->set_interval_ms(kStepMs);
      field.mutable_samples()->set_mean(true);
      Select({x.start + x.count % kBlockWidth / 2 + column * kBlockWidth, kBlockWidth},
             {y.start + y.count % height / 2 + row * height, height}, *field.mutable_neurons());
    }
  }
}

}  // namespace

std::string Sheet::Name() const {
  if (height == 1) return absl::StrCat(wrapped ? "ring " : "chain ", width);
  return absl::StrCat(wrapped ? "wrapped " : "", width, " x ", height, coupled ? "" : ", uncoupled",
                      delay_ms == 1 ? "" : absl::StrCat(", delay ", delay_ms, " ms"));
}

Span Sheet::StimulatedX() const { return wrapped ? Span{0, width} : PatchOf(width); }
Span Sheet::StimulatedY() const {
  return wrapped || height == 1 || is_strip() ? Span{0, height} : PatchOf(height);
}
uint32_t Sheet::BlockHeight() const { return std::min(height, kBlockWidth); }
uint32_t Sheet::BlocksAlongX() const { return StimulatedX().count / kBlockWidth; }
uint32_t Sheet::BlocksAlongY() const { return StimulatedY().count / BlockHeight(); }
double Sheet::DurationMs() const { return kBackgroundMs + (wrapped ? 3000 : 500) + 1000; }

uint32_t Sheet::StimulatedInterneurons() const {
  return (StimulatedX().count / RatioX(*this)) * (StimulatedY().count / RatioY(*this));
}

absl::StatusOr<Description> Sheet::Describe(int seed) const {
  TRUESPIKE_ASSIGN_OR_RETURN(const Description example, Example("gamma_sheet"));
  v1::Network network = example.message();
  network.set_seed(seed);
  network.set_duration_ms(DurationMs());
  LayOut(*this, width, height, *network.mutable_populations(0));
  LayOut(*this, width / RatioX(*this), height / RatioY(*this), *network.mutable_populations(1));
  Wire(*this, network);
  v1::Stimulus& stimulus = *network.mutable_stimuli(0);
  Select(StimulatedX(), StimulatedY(), *stimulus.mutable_neurons());
  stimulus.mutable_sigma_steps()->set_times_ms(0, kBackgroundMs);
  if (wrapped) {
    v1::Value::Uniform& onsets =
        *stimulus.mutable_sigma_steps()->mutable_delay_ms()->mutable_uniform();
    onsets.set_low(0);
    onsets.set_high(50);
  }
  Record(*this, network);
  return Description::FromMessage(network);
}

}  // namespace truespike::validation::gamma_sheets
