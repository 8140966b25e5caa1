#pragma once

// Cells with known answers, for the tests of both engines.

#include <array>
#include <cmath>
#include <filesystem>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/substitute.h"
#include "support/paths.h"

namespace truespike::cells {

inline std::string Axon(const std::string& more_fields = "") {
  return absl::StrReplaceAll(
      FileBytes(SourcePath("examples/hodgkin_huxley.txtpb")),
      {{"duration_ms: 100", ""}, {"point_cell {", "point_cell {" + more_fields}});
}

// The example's equations as Hodgkin and Huxley wrote them, by the classical Runge-Kutta method at
// 1 us, where its error is below 1e-9 ms.
class Squid {
 public:
  std::vector<double> SpikesMs(int duration_ms) {
    constexpr double kStepMs = 1e-3;
    const auto steady = [](const std::pair<double, double>& r) {
      return r.first / (r.first + r.second);
    };
    State y = {-65, steady(M(-65)), steady(H(-65)), steady(N(-65))};
    std::vector<double> spikes_ms;
    for (int step = 0; step < duration_ms * 1000; ++step) {
      injected_ = step >= 10'000 ? 10 : 0;
      const State next = Step(y, kStepMs);
      if (y[0] < 0 && next[0] >= 0) {
        double ms = 0;
        for (int i = 0; i < 4; ++i) ms -= Step(y, ms)[0] / Slopes(Step(y, ms))[0];
        spikes_ms.push_back(step * kStepMs + ms);
      }
      y = next;
    }
    return spikes_ms;
  }

 private:
  using State = std::array<double, 4>;

  static std::pair<double, double> M(double v) {
    return {0.1 * (v + 40) / -std::expm1(-(v + 40) / 10), 4 * std::exp(-(v + 65) / 18)};
  }
  static std::pair<double, double> H(double v) {
    return {0.07 * std::exp(-(v + 65) / 20), 1 / (1 + std::exp(-(v + 35) / 10))};
  }
  static std::pair<double, double> N(double v) {
    return {0.01 * (v + 55) / -std::expm1(-(v + 55) / 10), 0.125 * std::exp(-(v + 65) / 80)};
  }

  State Slopes(const State& y) const {
    const auto [v, m, h, n] = y;
    const auto gate = [](const std::pair<double, double>& r, double x) {
      return r.first * (1 - x) - r.second * x;
    };
    return {injected_ - 120 * m * m * m * h * (v - 50) - 36 * n * n * n * n * (v + 77) -
                0.3 * (v + 54.3),
            gate(M(v), m), gate(H(v), h), gate(N(v), n)};
  }

  State Step(const State& y, double ms) const {
    const auto moved = [](State from, const State& slopes, double by) {
      for (size_t i = 0; i < from.size(); ++i) from[i] += by * slopes[i];
      return from;
    };
    const State a = Slopes(y);
    const State b = Slopes(moved(y, a, ms / 2));
    const State c = Slopes(moved(y, b, ms / 2));
    const State d = Slopes(moved(y, c, ms));
    return moved(moved(moved(moved(y, a, ms / 6), b, ms / 3), c, ms / 3), d, ms / 6);
  }

  double injected_ = 0;
};

// tau = 10 ms, rest at -70 mV, threshold at -55 mV.
inline std::string Passive(const std::string& fields = "", const std::string& channels = "") {
  return absl::StrCat(R"(populations { name: "cell" size: 1 v_init_mv { constant: -70 }
    point_cell { capacitance_pf: 250 v_threshold_mv: -55 tolerance: 1e-11
      channels { name: "leak" conductance_ns { constant: 25 } reversal_mv: -70 } )",
                      channels, "}", fields, "}");
}

inline std::string Input(const std::string& name, const std::string& times_ms,
                         const std::string& weight) {
  return absl::StrCat("populations { name: '", name, "' size: 1 spike_times { trains { times_ms: [",
                      times_ms, "] } } } projections { source: '", name,
                      "' target: 'cell' receptor: '", name, "' all_to_all {} ", weight,
                      " delay_ms { constant: 0 } }");
}

// tau = 20 ms and rest at 0 mV. A cable with a radius of 0.5 um has a length constant of 500 um.
inline std::string PassiveTree(const std::filesystem::path& swc, const std::string& grid,
                               const std::string& fields, int size = 1) {
  return absl::Substitute(R"(populations { name: "cell" size: $0 v_init_mv { constant: 0 } $1
      dendritic_cell { morphology_file: "$2" capacitance_uf_per_cm2: 1 resistance_kohm_cm2: 20
                       leak_reversal_mv: 0 axial_resistivity_ohm_cm: 200 v_threshold_mv: 1000 $3 } })",
                          size, fields, swc.string(), grid);
}

// A sealed cable of one length constant on a soma of the same area.
inline constexpr const char* kBallAndStick =
    "1 1 0 0 0 11.180339887498949 -1\n2 3 20 0 0 0.5 1\n3 3 520 0 0 0.5 2\n";
inline constexpr const char* kTenPa = "bias_pa { constant: 10 }";

// The response to 10 pA into the soma, at x length constants from it. In units of tau and of the
// length constant the modes are cos(a (1 - x)) exp(-(1 + a^2) t), with tan a = -a (Rall 1969).
inline double CableMv(double x, double ms) {
  using std::numbers::pi;
  constexpr double kNs = 0.01 * 500 * pi / 20;  // Of the soma, and of the cable's membrane.
  double sum = std::cosh(1 - x) / (std::cosh(1) + std::sinh(1)) - std::exp(-ms / 20) / 2;
  for (int n = 1; n < 200; ++n) {
    double a = n * pi;
    for (int i = 0; i < 60; ++i) a = n * pi - std::atan(a);
    const double norm = std::cos(a) * std::cos(a) + 0.5 + std::sin(2 * a) / (4 * a);
    sum -=
        std::cos(a) * std::cos(a * (1 - x)) / norm / (1 + a * a) * std::exp(-(1 + a * a) * ms / 20);
  }
  return 10 / kNs * sum;
}

}  // namespace truespike::cells
