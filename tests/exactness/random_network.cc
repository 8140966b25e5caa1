#include "exactness/random_network.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <numeric>
#include <optional>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "exactness/runs.h"

namespace truespike {
namespace {

using absl::StrAppend;
using absl::StrCat;

constexpr double kNoLeak = std::numeric_limits<double>::infinity();
// Below this refractory period, only weak feedback keeps a network's rate finite.
constexpr double kSafeRefractoryMs = 0.5;

std::string Field(const char* name, double value) { return StrCat(name, ": ", Typed(value), " "); }
std::string Constant(double value) { return StrCat("{ ", Field("constant", value), "} "); }

std::string Spread(double a, double b) {
  return StrCat("{ uniform { ", Field("low", std::min(a, b)), Field("high", std::max(a, b)),
                "} } ");
}

// As someone would type the result of a calculation with short decimals.
double Tidy(double value) { return std::stod(absl::StrFormat("%.15g", value)); }

struct DrawnReceptor {
  std::string name;
  double decay_ms = 0;  // 0 for a delta kernel.
  bool conductance = false;
  std::string weight_field;
  double weight_per_mv = 1;  // The weight that moves V by roughly 1 mV.
};

struct DrawnPopulation {
  std::string name;
  Family family = Family::kLinear;
  uint32_t size = 0;
  double capacitance_pf = 0;
  double tau_ms = 0;
  double rest_mv = 0;
  double gap_mv = 0;  // From rest to threshold.
  double refractory_ms = 0;
  std::vector<DrawnReceptor> receptors;

  // Whether one unusual delay or parameter would take it off its fast path.
  bool plain() const { return family == Family::kDelta || family == Family::kCurrents; }
  bool has_usual_taus() const {
    return family == Family::kSlices || family == Family::kPlainConductance;
  }
  double memory_ms() const { return std::min(tau_ms, 20.0); }
  double rheobase_pa() const { return gap_mv * capacitance_pf / (tau_ms == kNoLeak ? 20 : tau_ms); }
};

class Writer {
 public:
  Writer(const Recipe& recipe, uint64_t seed) : recipe_(recipe), dice_(RandomKey(seed)) {
    StrAppend(&text_, "seed: ", seed, " ", Field("duration_ms", recipe.duration_ms), "\n");
  }

  RandomNetwork Write() {
    std::vector<DrawnPopulation> populations;
    populations.reserve(recipe_.families.size());
    for (const Family family : recipe_.families) {
      populations.push_back(AddPopulation(family, StrCat("cells", populations.size())));
    }
    std::string recorders;
    for (const DrawnPopulation& target : populations) {
      if (!target.plain() && dice_.Chance(0.3)) AddCurrentSteps(target);
      for (const DrawnReceptor& receptor : target.receptors) {
        AddSources(target, receptor);
        if (dice_.Chance(0.3) || target.family == Family::kSlices)
          AddPoissonStimulus(target, receptor);
        for (const DrawnPopulation& source : populations) {
          if (recipe_.recurrent && dice_.Chance(0.7)) AddFeedback(source, target, receptor);
        }
      }
      recorders += Recorder(target);
    }
    return {text_, recorders};
  }

 private:
  bool round() const { return recipe_.round_numbers; }

  double MembraneTauMs(Family family) {
    const double usual = round() ? dice_.OneOf({10, 20}) : dice_.Uniform(5, 30);
    if (family == Family::kSlices || family == Family::kPlainConductance) return usual;
    if (family == Family::kQif || dice_.Chance(0.6)) return usual;
    // The reference needs a step for every two of these.
    const double shortest = recipe_.duration_ms / 1000;
    const double extreme = dice_.OneOf({shortest, dice_.LogUniform(shortest, 1e3), 1e6});
    return family == Family::kCurrents || dice_.Chance(0.6) ? extreme : kNoLeak;
  }

  double SynapticTauMs(const DrawnPopulation& cells) {
    if (cells.family == Family::kCurrents) {
      const double tau_ms = dice_.LogUniform(0.3, 100);
      return std::abs(std::log(tau_ms / cells.tau_ms)) > 0.5 ? tau_ms : cells.tau_ms / 2;
    }
    if (cells.family == Family::kStiff) return dice_.LogUniform(0.01, 2);
    double other = cells.tau_ms == kNoLeak ? 10 : cells.tau_ms;
    if (!cells.receptors.empty() && cells.receptors.back().decay_ms > 0 && dice_.Chance(0.4)) {
      other = cells.receptors.back().decay_ms;
    }
    const double usual = dice_.LogUniform(0.3, 30);
    if (cells.has_usual_taus()) return dice_.OneOf({usual, usual, other, NearlyOne() * other});
    return dice_.OneOf({usual, usual, usual, other, NearlyOne() * other,
                        dice_.LogUniform(1e-5, 0.3), dice_.LogUniform(30, 1e7)});
  }

  double NearlyOne() {
    const double sign = dice_.OneOf({-1, 1});
    return 1 + sign * dice_.LogUniform(2e-16, 0.3);
  }

  std::string Kernel(const DrawnPopulation& cells, double decay_ms) {
    if (decay_ms == 0) return "delta {} ";
    if (cells.plain() || dice_.Chance(0.4)) {
      return StrCat("exponential { ", Field("tau_ms", decay_ms), "} ");
    }
    if (dice_.Chance(0.4)) return StrCat("alpha { ", Field("tau_ms", decay_ms), "} ");
    const double rise_ms =
        dice_.OneOf({decay_ms * dice_.LogUniform(cells.has_usual_taus() ? 0.3 : 1e-4, 1),
                     decay_ms * NearlyOne(), cells.memory_ms()});
    return StrCat("double_exponential { ", Field("rise_ms", std::min(rise_ms, decay_ms)),
                  Field("decay_ms", decay_ms), "} ");
  }

  // The first receptor excites, and is of the kind that makes the family.
  std::string AddReceptor(DrawnPopulation& cells) {
    const bool first = cells.receptors.empty();
    const bool nonlinear =
        !cells.plain() && cells.family != Family::kLinear && cells.family != Family::kSlices;
    const bool conducts = cells.family == Family::kPlainConductance;
    const bool defining = first && nonlinear;
    const bool filtered =
        cells.family != Family::kDelta &&
        (defining || cells.family == Family::kCurrents || conducts || dice_.Chance(0.7));
    DrawnReceptor receptor;
    receptor.name = StrCat("r", cells.receptors.size());
    receptor.decay_ms = filtered ? SynapticTauMs(cells) : 0;
    receptor.conductance =
        filtered ? nonlinear && (first || conducts || dice_.Chance(0.7))
                 : !cells.plain() && cells.family != Family::kSlices && dice_.Chance(0.4);
    receptor.weight_field = filtered ? "weight_pa" : "weight_mv";
    std::string text = StrCat("  receptors { name: \"", receptor.name, "\" ");
    text += Kernel(cells, receptor.decay_ms);
    if (filtered) {
      receptor.weight_per_mv =
          cells.capacitance_pf / std::min(receptor.decay_ms, cells.memory_ms());
    }
    if (receptor.conductance) {
      const double above_rest_mv = first ? 70 : dice_.OneOf({70, cells.gap_mv, 0, -10, -10});
      StrAppend(&text, "conductance { ", Field("reversal_mv", cells.rest_mv + above_rest_mv));
      if (filtered && cells.family == Family::kMagnesium && (first || dice_.Chance(0.3))) {
        text += MagnesiumBlock(cells);
      }
      text += "} ";
      receptor.weight_field = filtered ? "weight_ns" : "weight_ns_ms";
      receptor.weight_per_mv *= (filtered ? 1 : cells.capacitance_pf) / 40;
    }
    cells.receptors.push_back(receptor);
    return text + "}\n";
  }

  std::string MagnesiumBlock(const DrawnPopulation& cells) {
    std::string text = "magnesium_block { " + Field("strength", dice_.OneOf({0, 0.28, 0.28, 3}));
    text += Field("slope_per_mv", dice_.OneOf({0.062, dice_.LogUniform(0.01, 2)}));
    return text + Field("v_offset_mv", cells.rest_mv + dice_.Uniform(0, 30)) + "} ";
  }

  std::string Model(const DrawnPopulation& cells) {
    const double reset_mv = cells.rest_mv + dice_.OneOf({0, 0.5, -0.5}) * cells.gap_mv;
    const std::string shared =
        StrCat(Field("capacitance_pf", cells.capacitance_pf), Field("tau_m_ms", cells.tau_ms),
               Field("v_reset_mv", reset_mv), Field("refractory_ms", cells.refractory_ms));
    if (cells.family != Family::kQif) {
      return StrCat("  lif { ", shared, Field("v_rest_mv", cells.rest_mv),
                    Field("v_threshold_mv", cells.rest_mv + cells.gap_mv), "}\n");
    }
    // The fixed points lie at rest and a gap above it.
    const double half_mv = cells.gap_mv / 2;
    const double curvature = dice_.LogUniform(0.03, 0.3);
    return StrCat("  qif { ", shared, Field("curvature_per_mv", curvature),
                  Field("v_apex_mv", cells.rest_mv + half_mv),
                  Field("offset_mv", curvature * half_mv * half_mv),
                  Field("v_peak_mv", cells.rest_mv + dice_.OneOf({30, 100, 1000})), "}\n");
  }

  std::string Bias(const DrawnPopulation& cells) {
    const double unit_pa = cells.rheobase_pa();
    if (cells.family == Family::kDelta) {
      const double share = dice_.OneOf({0, 0, 0.5, -1, dice_.Uniform(0, 1), 1 - 1e-9});
      return Constant(cells.tau_ms == kNoLeak ? 0 : Tidy(share * unit_pa));
    }
    if (cells.has_usual_taus() && dice_.Chance(0.7))
      return Constant(Tidy(dice_.OneOf({0, 0.5, 0.99, 2}) * unit_pa));
    if (dice_.Chance(0.25)) return Spread(0, 1.5 * unit_pa);
    const double share = dice_.OneOf({0, 0, 0.5, 1, 1, 2, dice_.Uniform(-1, 2), NearlyOne()});
    // A QIF at rheobase has no stable spike time.
    return Constant(Tidy(share * unit_pa * (cells.family == Family::kQif ? 0.77 : 1)));
  }

  std::string Overrides(const DrawnPopulation& cells) {
    std::string text;
    const auto vary = [&](const char* parameter, double low, double high) {
      if (!dice_.Chance(0.2)) return;
      StrAppend(&text, "  per_neuron { parameter: \"", parameter, "\" value ", Spread(low, high),
                "}\n");
    };
    if (cells.family == Family::kDelta || round()) return text;
    const double threshold_mv = cells.rest_mv + cells.gap_mv;
    if (cells.family != Family::kQif) vary("v_threshold_mv", threshold_mv - 1, threshold_mv + 1);
    vary("v_reset_mv", cells.rest_mv - 5, cells.rest_mv + 2);
    if (cells.plain()) return text;
    vary("capacitance_pf", cells.capacitance_pf, 2 * cells.capacitance_pf);
    vary("refractory_ms", cells.refractory_ms, cells.refractory_ms + 2);
    if (cells.tau_ms != kNoLeak) vary("tau_m_ms", cells.tau_ms, 2 * cells.tau_ms);
    return text;
  }

  DrawnPopulation AddPopulation(Family family, const std::string& name) {
    DrawnPopulation cells;
    cells.name = name;
    cells.family = family;
    cells.size = dice_.Between(recipe_.least_size, recipe_.greatest_size);
    if (family == Family::kSlices) cells.size += 8;
    if (family == Family::kCurrents && cells.size < 32) cells.size += 31;
    cells.capacitance_pf = round() ? 250 : dice_.LogUniform(1, 1000);
    cells.tau_ms = MembraneTauMs(family);
    cells.rest_mv = dice_.OneOf({-70, -70, 0, round() ? -65.3 : dice_.Uniform(-80, -50)});
    cells.gap_mv = round() ? 15 : dice_.Uniform(5, 25);
    cells.refractory_ms = dice_.OneOf({0, 0.5, 2, round() ? 1 : dice_.LogUniform(1e-3, 5)});

    std::string receptors;
    for (uint32_t n = dice_.Between(1, cells.plain() ? 3 : 4); n > 0; --n) {
      receptors += AddReceptor(cells);
    }
    const bool piles_up = std::ranges::any_of(
        cells.receptors, [&](const DrawnReceptor& r) { return r.decay_ms > cells.memory_ms(); });
    if (piles_up || family == Family::kStiff || cells.tau_ms < 1) {
      cells.refractory_ms = std::max(cells.refractory_ms, kSafeRefractoryMs);
    }

    StrAppend(&text_, "populations { name: \"", name, "\" size: ", cells.size, "\n", Model(cells),
              receptors);
    text_ += Overrides(cells);
    text_ += "  bias_pa " + Bias(cells);
    // A QIF that starts on its unstable fixed point has no stable spike time either.
    const double highest = family == Family::kQif ? 1.2 : 1;
    const double start_mv = cells.rest_mv + dice_.OneOf({0, 0, 0, 0.5, highest}) * cells.gap_mv;
    StrAppend(&text_, "v_init_mv ",
              !round() && dice_.Chance(0.6)
                  ? Spread(cells.rest_mv, cells.rest_mv + 1.1 * cells.gap_mv)
                  : Constant(start_mv),
              "}\n");
    return cells;
  }

  double InputTimeMs() {
    const double time_ms = dice_.Uniform(0, recipe_.duration_ms);
    return round() ? std::floor(2 * time_ms) / 2 : time_ms;
  }

  std::string Weight(const DrawnReceptor& receptor, double effect_mv) {
    if (receptor.conductance) effect_mv = std::abs(effect_mv);
    const double weight = Tidy(effect_mv * receptor.weight_per_mv);
    const double other = receptor.conductance ? 0 : -weight / 2;
    return StrCat(receptor.weight_field, " ",
                  !round() && dice_.Chance(0.4) ? Spread(other, weight) : Constant(weight));
  }

  double ExternalEffectMv(const DrawnPopulation& target, const DrawnReceptor& receptor) {
    if (target.family == Family::kStiff && receptor.conductance) return dice_.LogUniform(30, 2e4);
    const double size = round() ? dice_.OneOf({0.1, 0.2, 1.0 / 3, 0.5, 1}) : dice_.Uniform(0.1, 1);
    return recipe_.strength * target.gap_mv * size *
           (receptor.name == "r0" || dice_.Chance(0.4) ? 1 : -0.5);
  }

  std::string Delay(const DrawnPopulation& target, bool zero_allowed) {
    const double least_ms = zero_allowed ? 0 : 0.1;
    if (round()) return "delay_ms " + Constant(dice_.OneOf({least_ms, least_ms, 0.5, 1, 2}));
    if (!target.plain() && dice_.Chance(0.4)) {
      const double low_ms = dice_.OneOf({least_ms, 0.3});
      return "delay_ms " +
             Spread(low_ms, low_ms + dice_.LogUniform(0.002, 1) * recipe_.longest_delay_ms);
    }
    return "delay_ms " + Constant(dice_.OneOf({least_ms, least_ms + dice_.LogUniform(1e-15, 1e-3),
                                               0.1, 1.5, target.refractory_ms + least_ms,
                                               dice_.Uniform(0.1, recipe_.longest_delay_ms)}));
  }

  void AddProjection(const std::string& source, const DrawnPopulation& target,
                     const DrawnReceptor& receptor, const std::string& rest) {
    StrAppend(&text_, "projections { source: \"", source, "\" target: \"", target.name,
              "\" receptor: \"", receptor.name, "\" ", rest, "}\n");
  }

  void AddSources(const DrawnPopulation& target, const DrawnReceptor& receptor) {
    constexpr int kTrains = 3;
    const std::string name = StrCat("to_", target.name, "_", receptor.name);
    StrAppend(&text_, "populations { name: \"", name, "\" size: ", kTrains, " spike_times {\n");
    for (int train = 0; train < kTrains; ++train) {
      text_ += "  trains { times_ms: [" + Typed(dice_.Chance(0.1) ? 0 : InputTimeMs());
      for (uint32_t n = dice_.Between(0, 2 * recipe_.inputs / kTrains); n > 0; --n) {
        StrAppend(&text_, ", ", Typed(InputTimeMs()));
      }
      text_ += "] }\n";
    }
    text_ += "} }\n";
    std::string rest = dice_.Chance(0.5) ? "all_to_all {} " : "fixed_indegree { count: 3 } ";
    rest += Weight(receptor, ExternalEffectMv(target, receptor));
    AddProjection(name, target, receptor, rest + Delay(target, true));
  }

  void AddPoissonStimulus(const DrawnPopulation& target, const DrawnReceptor& receptor) {
    const double rate_hz = 1000 * recipe_.inputs / recipe_.duration_ms;
    StrAppend(&text_, "stimuli { target: \"", target.name, "\" poisson { receptor: \"",
              receptor.name, "\" rate_hz ",
              dice_.Chance(0.3) ? Spread(0, rate_hz) : Constant(rate_hz));
    StrAppend(&text_, Weight(receptor, ExternalEffectMv(target, receptor) / 3), "} }\n");
  }

  void AddCurrentSteps(const DrawnPopulation& target) {
    StrAppend(&text_, "stimuli { target: \"", target.name, "\" ",
              dice_.Chance(0.3) ? "neurons { list { ids: 0 } } " : "", "current_steps { ");
    for (double time_ms = dice_.OneOf({0, 3}); time_ms < recipe_.duration_ms;) {
      text_ += Field("times_ms", time_ms);
      text_ += Field("amplitudes_pa", Tidy(dice_.OneOf({0, -1, 1, 3}) * target.rheobase_pa()));
      time_ms += 0.5 + InputTimeMs() / 2;
    }
    text_ += "} }\n";
  }

  void AddFeedback(const DrawnPopulation& source, const DrawnPopulation& target,
                   const DrawnReceptor& receptor) {
    const uint32_t count = dice_.Between(1, 4);
    const std::string delay = Delay(target, recipe_.zero_delays);
    const bool bounded = target.refractory_ms >= kSafeRefractoryMs ||
                         (receptor.decay_ms == 0 && delay == "delay_ms " + Constant(0));
    double share = dice_.OneOf({-1, -0.2, 0.1, 0.2, 0.5, 1});
    if (!bounded && (share > 0 || receptor.conductance)) share = 0.02 / count;
    AddProjection(source.name, target, receptor,
                  StrCat("fixed_indegree { count: ", count, " } ",
                         Weight(receptor, share * target.gap_mv), delay));
  }

  std::string Recorder(const DrawnPopulation& target) {
    std::string text =
        StrCat("recorders { target: \"", target.name, "\" neurons { list { ids: ", target.size - 1,
               " } } samples { voltage: true ");
    text += Field("interval_ms", round() ? 0.5 : recipe_.duration_ms / dice_.Uniform(3, 40));
    for (const DrawnReceptor& receptor : target.receptors) {
      if (receptor.decay_ms == 0) continue;
      StrAppend(&text, "currents: \"", receptor.name, "\" ");
      if (receptor.conductance) StrAppend(&text, "conductances: \"", receptor.name, "\" ");
    }
    return text + "} }\n";
  }

  const Recipe& recipe_;
  Dice dice_;
  std::string text_;
};

uint64_t FromEnvironment(const char* name, uint64_t otherwise) {
  const char* value = std::getenv(name);
  return value == nullptr ? otherwise : std::stoull(value);
}

}  // namespace

double Dice::LogUniform(double low, double high) {
  return low * std::pow(high / low, Uniform(0, 1));
}

RandomNetwork DrawNetwork(const Recipe& recipe, uint64_t seed) {
  return Writer(recipe, seed).Write();
}

std::vector<uint64_t> Seeds(int usual) {
  std::vector<uint64_t> seeds(usual * FromEnvironment("TRUESPIKE_SEED_FACTOR", 1));
  std::iota(seeds.begin(), seeds.end(), FromEnvironment("TRUESPIKE_FIRST_SEED", 0));
  return seeds;
}

}  // namespace truespike
