// Model 2 of Chawla, Lumer and Friston (1999) by exponential Euler, in ms, mV, uF and mS.

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "validation/reference/models.h"
#include "validation/reference/wiring.h"

namespace truespike::reference {
namespace {

constexpr int kStepsInAMs = 40;
constexpr double kStepMs = 1.0 / kStepsInAMs;
constexpr int kDurationMs = 2000;
constexpr int kAreaCells = 100;
enum Receptor { kAmpa, kGaba };

// Over one step a gate closes this share of its gap to the steady state.
struct Relaxation {
  double steady;
  double share;
};
using Gates = std::array<Relaxation, 4>;  // m, h, n, y.

Gates GatesAt(double v) {
  const auto f = [](double u, double k) { return u == 0 ? k : -u / std::expm1(-u / k); };
  const auto gate = [](double steady, double tau_ms) {
    return Relaxation{steady, -std::expm1(-kStepMs / tau_ms)};
  };
  const auto sodium = [&](double a, double b) { return gate(a / (a + b), 2 / (a + b)); };
  const auto alpha_n = [&](double u) { return 0.0047 * f(u + 12, 12); };
  const auto sum_n = [&](double u) { return alpha_n(u) + std::exp(-(u + 147) / 30); };
  return {sodium(0.36 * f(v + 33, 3), 0.4 * f(-v - 42, 20)),
          sodium(0.1 * f(-v - 55, 6), 4.5 / (1 + std::exp(-v / 10))),
          gate(alpha_n(v - 20) / sum_n(v - 20), 1 / sum_n(v)),
          gate(1 / (1 + std::exp((v + 25) / 4)), v < -25 ? 6000 : 50)};
}

// In steps of 0.02 mV. V stays between the reversal potentials of potassium and sodium.
const Gates& TabulatedGatesAt(double v) {
  static const std::vector<Gates> table = [] {
    std::vector<Gates> rows(140 * 50 + 1);
    for (int k = 0; k < std::ssize(rows); ++k) rows[k] = GatesAt((k + 0.5) / 50 - 90);
    return rows;
  }();
  return table[static_cast<size_t>((v + 90) * 50)];
}

struct Condition {
  double noise_hz = 120;
  double background_hz = 10;
  double probability = 0.95;
  double between_factor = 1;
  bool connected = true;
  int duration_ms = kDurationMs;
};

Wiring Wire(const Condition& condition, int seed) {
  Wiring wiring(2 * kAreaCells, 2, kStepMs, seed);
  wiring.AddNoise({0, kAreaCells}, condition.noise_hz, {kAmpa, 1});
  wiring.AddNoise({0, 2 * kAreaCells}, condition.background_hz, {kAmpa, 1});
  if (!condition.connected) return wiring;
  for (const int start : {0, kAreaCells}) {
    const Cells area = {start, start + kAreaCells};
    const Cells other = {kAreaCells - start, 2 * kAreaCells - start};
    const Cells excitatory = {start, start + 80};
    wiring.Connect(excitatory, area, 0.9, {{kAmpa, 0.05}}, NormalDelay(2), false);
    wiring.Connect({excitatory.stop, area.stop}, area, 0.9, {{kGaba, 0.175}}, NormalDelay(2),
                   false);
    wiring.Connect(excitatory, other, condition.probability,
                   {{kAmpa, 0.05 * condition.between_factor}}, NormalDelay(5), false);
  }
  return wiring;
}

struct Runs {
  std::array<std::vector<double>, 2> counts;  // Of each area in each ms, run after run.
  double taus_ms = 0;                         // Summed over the steps and the cells of area 1.
  double last_mv = 0;
};

void Simulate(int duration_ms, Wiring& wiring, Runs& runs) {
  struct State {
    double v = -60;
    std::array<double, 4> gates = {0, 0.97, 0, 1};
    double ampa = 0;
    double gaba = 0;
    bool armed = true;
  };
  std::vector<State> states(2 * kAreaCells);
  wiring.Restart();
  for (int step = 0; step < duration_ms * kStepsInAMs; ++step) {
    if (step % kStepsInAMs == 0) {
      for (std::vector<double>& counts : runs.counts) counts.push_back(0);
    }
    const std::span<const float> arrivals = wiring.Step();
    for (int cell = 0; cell < 2 * kAreaCells; ++cell) {
      auto& [v, gates, ampa, gaba, armed] = states[cell];
      ampa = ampa * (1 - kStepMs / 3) + arrivals[2 * cell + kAmpa];
      gaba = gaba * (1 - kStepMs / 7) + arrivals[2 * cell + kGaba];
      const Gates& now = TabulatedGatesAt(v);
      for (size_t k = 0; k < gates.size(); ++k)
        gates[k] += (now[k].steady - gates[k]) * now[k].share;
      const auto [m, h, n, y] = gates;
      const double sodium = 200 * m * m * h;
      const double potassium = 170 * n * n * y;
      const double total = 1 + sodium + potassium + ampa + gaba;
      const double steady = (50 * sodium - 90 * potassium - 60 - 70 * gaba) / total;
      v = steady + (v - steady) * std::exp(-kStepMs * total);
      if (cell < kAreaCells) runs.taus_ms += 1 / (1 + ampa + gaba);
      armed |= v < -20;
      if (!armed || v < 0) continue;
      armed = false;
      wiring.Fire(cell);
      ++runs.counts[cell / kAreaCells].back();
    }
  }
  runs.last_mv = states[0].v;
}

Runs Repeat(const Condition& condition, int count, int seed) {
  Wiring wiring = Wire(condition, seed);
  Runs runs;
  for (int run = 0; run < count; ++run) Simulate(condition.duration_ms, wiring, runs);
  return runs;
}

double Mean(const std::vector<double>& values) {
  return std::reduce(values.begin(), values.end()) / std::ssize(values);
}

// The peak of the correlogram of the areas within 50 ms, less that with the next run.
double Locking(Runs runs) {
  double scale = 1;
  for (std::vector<double>& counts : runs.counts) {
    const double mean = Mean(counts);
    for (double& count : counts) count -= mean;
    scale *= std::sqrt(std::inner_product(counts.begin(), counts.end(), counts.begin(), 0.0));
  }
  const auto& [a, b] = runs.counts;
  double peak = -1;
  for (int lag = -50; lag <= 50; ++lag) {
    double sum = 0;
    for (int t = 0; t < std::ssize(a); ++t) {
      const int within_run = t % kDurationMs + lag;
      if (within_run < 0 || within_run >= kDurationMs) continue;
      sum += a[t] * (b[t + lag] - b[(t + lag + kDurationMs) % b.size()]);
    }
    peak = std::max(peak, sum / scale);
  }
  return peak;
}

void PrintRate(const std::string& name, const Condition& condition) {
  PrintMeans(name + " at " + Text(condition.noise_hz) + " Hz", [&](int seed) -> Measures {
    const Runs runs = Repeat(condition, 2, seed);
    if (condition.noise_hz == 0) return {{"rest_mv", runs.last_mv}};
    return {{"rate_hz", 1000 * Mean(runs.counts[0]) / kAreaCells},
            {"tau_ms", runs.taus_ms * kStepMs / std::ssize(runs.counts[0]) / kAreaCells}};
  });
}

void PrintLocking(const Condition& condition) {
  PrintMeans("2T p=" + Text(condition.probability) + " x" + Text(condition.between_factor),
             [&](int seed) {
               return Measures{{"locking", Locking(Repeat(condition, 8, seed))}};
             });
}

}  // namespace

void HodgkinHuxleyAreas() {
  for (const double noise_hz : {0, 10, 100}) {
    PrintRate("unconnected",
              {.noise_hz = noise_hz, .background_hz = 0, .connected = false, .duration_ms = 4000});
  }
  for (const double noise_hz : {3, 10, 30, 60, 120, 300, 1000}) {
    PrintRate("2T", {.noise_hz = noise_hz});
    PrintRate("2P", {.noise_hz = noise_hz, .background_hz = 0});
  }
  for (const double probability : {0.15, 0.45, 0.65, 0.75, 0.85, 0.95}) {
    PrintLocking({.probability = probability});
  }
  for (const double factor : {1, 4, 8, 16}) {
    PrintLocking({.probability = 0.05, .between_factor = factor});
  }
}

}  // namespace truespike::reference
