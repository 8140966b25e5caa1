#include "truespike/prediction.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "network/build.h"
#include "theory/caveats.h"
#include "theory/mean_field.h"
#include "truespike/status_macros.h"

namespace truespike::theory {
namespace {

// Rates from which to look for a second steady state.
constexpr double kOtherStartsHz[] = {20, 1000};

bool Differ(double a_hz, double b_hz) { return std::abs(a_hz - b_hz) > 1e-3 * (1 + a_hz); }

// Solves the stages of a mean field in order, twice over: all in the diffusion limit, and with
// finite jumps wherever they apply.
class Predictor {
 public:
  Predictor(const Network& network, const MeanField& field)
      : network_(network),
        field_(field),
        diffusion_(field.pools().size()),
        best_(field.pools().size()),
        predictions_(network.populations.size()) {}

  std::vector<Prediction> Run() && {
    for (const std::vector<uint32_t>& stage : field_.stages()) {
      for (const uint32_t population : stage) {
        predictions_[population].name = network_.populations[population].name;
        predictions_[population].recurrent = field_.Feeds(population, population);
        predictions_[population].reason = field_.Obstacle(population);
      }
      if (!PassOnObstacle(stage)) Solve(stage);
    }
    std::erase_if(predictions_, [](const Prediction& entry) { return entry.name.empty(); });
    return std::move(predictions_);
  }

 private:
  // Returns whether the stage, or anything that feeds it, has no prediction.
  bool PassOnObstacle(const std::vector<uint32_t>& stage) {
    for (uint32_t source = 0; source < predictions_.size(); ++source) {
      if (predictions_[source].reason.empty()) continue;
      if (source != stage[0] && !field_.Feeds(source, stage[0])) continue;
      for (const uint32_t population : stage) {
        std::string& reason = predictions_[population].reason;
        if (!reason.empty()) continue;
        reason = "it depends on " + predictions_[source].name + ", which has no prediction";
      }
      return true;
    }
    return false;
  }

  void Solve(const std::vector<uint32_t>& stage) {
    std::vector<size_t> pools;
    for (size_t k = 0; k < field_.pools().size(); ++k) {
      if (std::ranges::count(stage, field_.pools()[k].population) > 0) pools.push_back(k);
    }
    const bool same_input = diffusion_ == best_;
    const std::optional<Rates> diffusion = Settle(pools, diffusion_, 0);
    const std::optional<Rates> best = same_input ? diffusion : Settle(pools, best_, 0);
    if (!diffusion || !best) {
      for (const uint32_t population : stage) {
        predictions_[population].reason = "the rates run away or reach no steady state";
      }
      return;
    }
    diffusion_ = *diffusion;
    best_ = *best;
    const bool finite_jumps = !predictions_[stage[0]].recurrent && UseFiniteJumps(pools);
    for (const uint32_t population : stage) Describe(population, finite_jumps);
    if (predictions_[stage[0]].recurrent) WarnOfOtherStates(stage, pools);
  }

  // `rates` with those of some pools made self-consistent, starting from start_hz.
  std::optional<Rates> Settle(const std::vector<size_t>& pools, Rates rates,
                              double start_hz) const {
    const auto place = [&](const Rates& own) {
      for (size_t k = 0; k < pools.size(); ++k) rates[pools[k]] = own[k];
    };
    const auto respond = [&](Rates own) {
      place(own);
      for (size_t k = 0; k < pools.size(); ++k) {
        own[k] = field_.DiffusionRateHz(field_.pools()[pools[k]], rates);
      }
      return own;
    };
    const Rates start(pools.size(), start_hz);
    const bool recurrent = predictions_[field_.pools()[pools[0]].population].recurrent;
    const std::optional<Rates> own = recurrent ? FindFixedPoint(respond, start) : respond(start);
    if (!own) return std::nullopt;
    place(*own);
    return rates;
  }

  bool UseFiniteJumps(const std::vector<size_t>& pools) {
    Rates rates = best_;
    for (const size_t pool : pools) {
      const std::optional<double> rate_hz = field_.FiniteJumpRateHz(field_.pools()[pool], best_);
      if (!rate_hz) return false;
      rates[pool] = *rate_hz;
    }
    best_ = rates;
    return true;
  }

  // The neuron whose kind fires the most spikes.
  OperatingPoint TypicalPoint(uint32_t population) const {
    Pool::Kind typical;
    double most_hz = -1;
    for (const Pool::Kind& kind : field_.pools()[population].kinds) {
      const OperatingPoint point = field_.PointOf(population, kind.neuron, best_);
      const double part_hz = kind.share * point.DiffusionRateHz();
      if (part_hz <= most_hz) continue;
      most_hz = part_hz;
      typical = kind;
    }
    return field_.PointOf(population, typical.neuron, best_);
  }

  void Describe(uint32_t population, bool finite_jumps) {
    Prediction& prediction = predictions_[population];
    const OperatingPoint point = TypicalPoint(population);
    if (field_.afferents(population).empty()) {
      prediction.approximation = Approximation::kNoiseless;
    } else if (finite_jumps && !point.drives().empty()) {
      prediction.approximation = Approximation::kFiniteJumps;
    } else if (!point.leaky()) {
      prediction.approximation = Approximation::kDrift;
    } else {
      const bool filtered = point.diffusion().tau_synapse_ms > 0;
      prediction.approximation =
          filtered ? Approximation::kFilteredSiegert : Approximation::kSiegert;
    }
    prediction.rate_hz = best_[population];
    prediction.siegert_rate_hz = diffusion_[population];
    prediction.warnings = Caveats(field_, population, point, prediction.approximation);
    if (!point.leaky() || field_.pools()[population].kinds.size() > 1) return;
    prediction.mean_v_mv = point.neuron().v_rest_mv + point.diffusion().mean_mv;
    prediction.sigma_mv = point.diffusion().sigma_mv;
    const absl::StatusOr<double> cv = SiegertCv(point.neuron(), point.diffusion());
    if (cv.ok() && best_[population] > 0) prediction.cv = *cv;
  }

  void WarnOfOtherStates(const std::vector<uint32_t>& stage, const std::vector<size_t>& pools) {
    for (const double start_hz : kOtherStartsHz) {
      const std::optional<Rates> other = Settle(pools, best_, start_hz);
      const auto differs = [&](uint32_t k) { return !other || Differ(best_[k], (*other)[k]); };
      if (std::ranges::none_of(stage, differs)) continue;
      for (const uint32_t population : stage) {
        predictions_[population].warnings.push_back(absl::StrFormat(
            "this is the steady state reached from silence; from %g Hz the rate %s", start_hz,
            other ? absl::StrFormat("settles at %.4g Hz", (*other)[population])
                  : "does not settle"));
      }
      return;
    }
  }

  const Network& network_;
  const MeanField& field_;
  Rates diffusion_;  // For each pool, as is the next.
  Rates best_;
  std::vector<Prediction> predictions_;  // For each population. Sources have no name.
};

}  // namespace

absl::StatusOr<std::vector<Prediction>> Predict(const Description& description) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Network network, BuildUnwired(description));
  TRUESPIKE_ASSIGN_OR_RETURN(auto afferents, CollectAfferents(description, network));
  const MeanField field(network, std::move(afferents));
  return Predictor(network, field).Run();
}

}  // namespace truespike::theory
