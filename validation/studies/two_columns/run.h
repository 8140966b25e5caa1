#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "truespike/analysis.h"
#include "truespike/simulation.h"

namespace truespike::validation::two_columns {

inline constexpr double kBalancedRatio = 1.6;
inline constexpr double kPaperDurationMs = 2000;

// The populations of examples/columns.txtpb.
enum Population : uint32_t { kExc1, kInh1, kExc2, kInh2 };

// A variant of that network. The defaults are the paper's, with the columns apart.
struct Setup {
  double input_hz = 300;  // Of each of ten trains.
  double duration_ms = kPaperDurationMs;
  double to_e_ns = 0;  // The long-range weights.
  double to_i_ns = 0;
  double long_delay_ms = 1.5;  // The middle of a range of 1 ms.
  bool qif = false;
  int size = 2000;              // Excitatory cells in a column.
  bool fixed_indegree = false;  // 40 local excitatory inputs, not 10% with weights as 1 / size.
  std::optional<ClockScheme> scheme{};  // At 0.1 ms, in place of the exact engine.
  bool coupled = true;  // Otherwise the long-range weights only pick other input spikes.
  int trial = 0;

  // With the weight W onto excitatory cells and 1.6 W onto inhibitory ones.
  Setup Balanced(double weight_ns) const;

  const char* engine() const;

  // The run without its first 200 ms.
  TimeWindow window() const;

  friend auto operator<=>(const Setup&, const Setup&) = default;
};

// Each is the mean over both columns. Synchrony and power are those of the excitatory cells.
enum Measure {
  kRateE,
  kRateI,
  kRateAll,
  kInterSynchrony,
  kIntraSynchrony,
  kInterPower,
  kIntraPower,
  kCvE,
  kCvI,
  kChanceSd,     // Of inter-column synchrony, when one column is shifted in time.
  kPeakHz,       // The centre of the spectral peak.
  kPeakErrorHz,  // Its standard error, from the scatter within the run.
  kGammaLagRad,  // The mean size of the phase lag from 30 to 90 Hz.
  kMeasureCount
};

inline constexpr std::array<const char*, kMeasureCount> kMeasureNames = {
    "e_rate_hz",    "i_rate_hz", "rate_hz", "inter_synchrony", "intra_synchrony", "inter_power",
    "intra_power",  "e_cv",      "i_cv",    "chance_sd",       "peak_hz",         "peak_error_hz",
    "gamma_lag_rad"};

struct Outcome {
  std::array<double, kMeasureCount> measures{};
  Spectrum spectrum;          // Of the autocorrelogram.
  Spectrum lag_rad;           // Its size.
  std::vector<Spike> spikes;  // Empty for most runs: see below.
};

// Figures 2 and 7 look at single cells, in runs that other protocols share. So the first trial of
// the paper's own network at these weights keeps the spikes of each population's first cells.
inline constexpr std::array kWeightsWithSpikesNs = {0.0, 0.9, 1.8};
inline constexpr uint32_t kKeptCells = 640;

absl::StatusOr<Outcome> Run(const Setup& setup);

}  // namespace truespike::validation::two_columns
