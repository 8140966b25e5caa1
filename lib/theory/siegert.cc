// First passage of the Ornstein-Uhlenbeck process. With u = (V - mean) / sigma and
// f(u) = exp(u^2) (1 + erf u), both integrals over u running from reset to threshold:
//
//   mean     = tau sqrt(pi) int f(u) du
//   variance = 2 pi tau^2 int du int_{-inf}^{u} exp(u^2 - v^2) f(v)^2 dv        (Brunel 2000)

#include "theory/siegert.h"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <limits>
#include <numbers>

#include "theory/parameters.h"
#include "truespike/status_macros.h"
#include "truespike/theory.h"

namespace truespike::internal::predicting {

using namespace theory;

namespace {

constexpr double kSqrtPi = 1 / std::numbers::inv_sqrtpi;

// |zeta(1/2)| / sqrt(2). Filtering acts as if the threshold were higher by this times
// sigma sqrt(tau_synapse / tau_m) (Fourcaud and Brunel 2002).
constexpr double kFilterShift = 1.4603545088095868 / std::numbers::sqrt2;

// Distances of more sigmas than this count as free of noise, which keeps their cubes in range.
constexpr double kMaxSigmas = 1e90;

// exp(z^2) erfc(z) for z >= 0. Beyond 25 erfc nears underflow, and the asymptotic series is good to
// 1e-17 after 8 terms.
double ScaledErfc(double z) {
  if (z < 25) return std::exp(z * z) * std::erfc(z);
  double sum = 1;
  for (int n = 7; n >= 1; --n) sum = 1 - sum * (n - 0.5) / (z * z);
  return sum / (z * kSqrtPi);
}

// The integral over [0, length] of a function of the depth below `top`. The integrands fall off
// exponentially or as a power, so panels that double in width resolve them to full precision.
template <class Function>
double IntegrateBelow(double top, double length, const Function& function) {
  double sum = 0;
  double from = 0;
  double to = 1 / (1 + 2 * std::abs(top));
  while (from < length) {
    sum +=
        boost::math::quadrature::gauss<double, 20>::integrate(function, from, std::min(to, length));
    from = to;
    to *= 2;
  }
  return sum;
}

// The moments in units of tau exp(log_scale()), in which they cannot overflow.
class ScaledPassage {
 public:
  // In sigmas: the threshold above the mean, and the reset below the threshold.
  ScaledPassage(double threshold, double gap) : threshold_(threshold), gap_(gap) {}

  double log_scale() const { return threshold_ > 0 ? threshold_ * threshold_ : 0; }

  double Mean() const {
    return kSqrtPi * IntegrateBelow(threshold_, gap_, [&](double depth) { return F(depth, 0); });
  }

  double Variance() const {
    return 2 * std::numbers::pi *
           IntegrateBelow(threshold_, gap_, [&](double depth) { return Inner(depth); });
  }

 private:
  // f(threshold - depth) exp(exponent - log_scale).
  double F(double depth, double exponent) const {
    const double u = threshold_ - depth;
    if (u > 0) return std::exp(exponent - depth * (threshold_ + u)) * std::erfc(-u);
    return std::exp(exponent - log_scale()) * ScaledErfc(-u);
  }

  double Inner(double depth) const {
    const double u = threshold_ - depth;
    // Further down the integrand is below exp(-49) of its peak.
    const double length = std::abs(u) > 10 ? 40 / std::abs(u) : std::max(u, 0.0) + 7;
    return IntegrateBelow(u, length, [&](double below) {
      const double root = F(depth + below, below * (u - below / 2));
      return root * root;
    });
  }

  double threshold_;
  double gap_;
};

bool Noiseless(const Geometry& geometry) {
  return geometry.sigma * kMaxSigmas <= std::abs(geometry.threshold) + geometry.gap;
}

ScaledPassage Scaled(const Geometry& geometry) {
  return {geometry.threshold / geometry.sigma, geometry.gap / geometry.sigma};
}

// The shift is the voltage that the excess of the current at a spike has yet to bring. Fourcaud and
// Brunel take the drift at threshold as small against the noise of the current. A neuron that is
// driven over the threshold needs less of an excess: by Rice's formula, its mean at an upward
// crossing is P(x) / (p(x) + x P(x)) standard deviations, for a drift of x of them.
double ThresholdShiftMv(const Neuron& neuron, const Diffusion& input) {
  const double root = std::sqrt(input.tau_synapse_ms / neuron.tau_m_ms);
  const double shift_mv = kFilterShift * input.sigma_mv * root;
  const double drive_mv = neuron.v_rest_mv + input.mean_mv - neuron.v_threshold_mv;
  if (shift_mv == 0 || drive_mv <= 0) return shift_mv;
  const double y = drive_mv * root / input.sigma_mv;  // x / sqrt(2).
  return shift_mv * std::erfc(-y) / (std::exp(-y * y) + kSqrtPi * y * std::erfc(-y));
}

}  // namespace

absl::StatusOr<Geometry> MakeGeometry(const Neuron& neuron, const Diffusion& input) {
  TRUESPIKE_RETURN_IF_ERROR(CheckNeuron(neuron));
  TRUESPIKE_RETURN_IF_ERROR(CheckFinite("tau_m_ms", neuron.tau_m_ms));
  TRUESPIKE_RETURN_IF_ERROR(CheckFinite("mean_mv", input.mean_mv));
  TRUESPIKE_RETURN_IF_ERROR(CheckNotNegative("sigma_mv", input.sigma_mv));
  TRUESPIKE_RETURN_IF_ERROR(CheckNotNegative("tau_synapse_ms", input.tau_synapse_ms));
  const double shift_mv = ThresholdShiftMv(neuron, input);
  // The excess would raise the reset by as much, but it decays while V is held there.
  const double lost_mv =
      shift_mv == 0 ? 0 : shift_mv * -std::expm1(-neuron.refractory_ms / input.tau_synapse_ms);
  return Geometry{.threshold = neuron.v_threshold_mv - neuron.v_rest_mv - input.mean_mv + shift_mv,
                  .gap = neuron.v_threshold_mv - neuron.v_reset_mv + lost_mv,
                  .sigma = input.sigma_mv};
}

}  // namespace truespike::internal::predicting

namespace truespike::theory {

using namespace internal::predicting;

absl::StatusOr<double> SiegertPassageMs(const Neuron& neuron, const Diffusion& input) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Geometry geometry, MakeGeometry(neuron, input));
  if (Noiseless(geometry)) {
    if (geometry.threshold >= -kTieMv) return std::numeric_limits<double>::infinity();
    return neuron.tau_m_ms * std::log1p(geometry.gap / -geometry.threshold);
  }
  const ScaledPassage passage = Scaled(geometry);
  return std::exp(passage.log_scale() + std::log(neuron.tau_m_ms * passage.Mean()));
}

absl::StatusOr<double> SiegertRateHz(const Neuron& neuron, const Diffusion& input) {
  TRUESPIKE_ASSIGN_OR_RETURN(const double passage_ms, SiegertPassageMs(neuron, input));
  return 1000 / (passage_ms + neuron.refractory_ms);
}

absl::StatusOr<double> SiegertCv(const Neuron& neuron, const Diffusion& input) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Geometry geometry, MakeGeometry(neuron, input));
  if (Noiseless(geometry)) return 0.0;
  const ScaledPassage passage = Scaled(geometry);
  const double refractory = neuron.refractory_ms / neuron.tau_m_ms * std::exp(-passage.log_scale());
  return std::sqrt(passage.Variance()) / (passage.Mean() + refractory);
}

}  // namespace truespike::theory
