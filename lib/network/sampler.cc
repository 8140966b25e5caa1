#include "network/sampler.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "base/random_batches.h"
#include "base/span.h"
#include "description/field_checks.h"

namespace truespike::internal {
namespace {

// RandomStream::Normal gives at most sqrt(-2 ln(2^-104)).
constexpr double kMaxDeviations = 12.1;

}  // namespace

Sampler::Sampler(const v1::Value& value, const Range& range, std::string path)
    : value_(&value), range_(range), path_(std::move(path)) {
  if (value.has_uniform()) {
    kind_ = Kind::kUniform;
    center_ = value.uniform().low();
    scale_ = value.uniform().high() - center_;
    bounds_ = {center_, value.uniform().high()};
  } else if (value.has_normal()) {
    kind_ = Kind::kNormal;
    center_ = value.normal().mean();
    scale_ = value.normal().sd();
    bounds_ = BoundsOf(value.normal());
  } else if (!value.values().empty()) {
    kind_ = Kind::kListed;
  } else {
    center_ = value.constant();
  }
  // A distribution without width is a number that someone typed, and ties with others as typed.
  if (drawn() && scale_ == 0 && IsLegal(center_)) kind_ = Kind::kConstant;
}

// Adding 0 turns -0 into 0, which sorts as its equal.
double Sampler::Typed(size_t place) const {
  return (listed() ? value_->values(static_cast<int>(place)) : center_) + 0.0;
}

double Sampler::Draw(RandomStream& stream) const {
  if (kind_ == Kind::kUniform) return std::min(center_ + scale_ * stream.Uniform(), bounds_.high);
  while (true) {
    const double number = center_ + scale_ * stream.Normal();
    if (bounds_.Holds(number)) return number;
  }
}

void Sampler::DrawMany(RandomKey key, std::span<double> numbers) const {
  RandomBatches stream(key);
  const bool uniform = kind_ == Kind::kUniform;
  for (size_t filled = 0; filled < numbers.size();) {
    const size_t left = numbers.size() - filled;
    for (const double x : uniform ? stream.Uniform(left) : stream.Normal(left)) {
      const double number = center_ + scale_ * x;
      numbers[filled] = uniform ? std::min(number, bounds_.high) : number;
      filled += uniform || bounds_.Holds(number);
      if (filled == numbers.size()) return;
    }
  }
}

Time Sampler::ToTime(double ms) const { return drawn() ? NearestSpan(ms) : TypedTime(ms); }

Range Sampler::Support() const {
  if (listed()) {
    const auto [low, high] = std::ranges::minmax(value_->values());
    return {low, high};
  }
  if (constant()) return {center_, center_};
  const auto legal = [&](double x) {
    return std::clamp(std::clamp(x, bounds_.low, bounds_.high), range_.low, range_.high);
  };
  return {legal(center_ - kMaxDeviations * scale_), legal(center_ + kMaxDeviations * scale_)};
}

double Sampler::ChanceOfIllegalDraw() const {
  if (kind_ != Kind::kNormal) return 0;
  const v1::Value::Normal& normal = value_->normal();
  const double below = NormalShare(normal, bounds_.low, std::min(range_.low, bounds_.high));
  const double above = NormalShare(normal, std::max(range_.high, bounds_.low), bounds_.high);
  return (below + above) / NormalShare(normal, bounds_.low, bounds_.high);
}

std::string Sampler::IllegalDraw(double number, const Description& description) const {
  const bool low = number < range_.low;
  return absl::StrCat(description.Locate(Member(path_, "normal")), ": drew ", number,
                      ", but the value must be ", range_.ToString(),
                      "; give the distribution bounds, such as ",
                      low ? "low: " : "high: ", low ? range_.low : range_.high);
}

namespace {

// The number of the neuron at a place of the selection. An illegal one is added to `faults`.
std::optional<double> SampleAt(const Sampler& sampler, RandomKey key, const Selection& selection,
                               uint32_t place, Faults& faults) {
  if (!sampler.drawn()) return sampler.Typed(place);
  RandomStream stream(key.Child(selection.AtPlace(place)));
  const double number = sampler.Draw(stream);
  if (sampler.IsLegal(number)) return number;
  faults.AddLine(sampler.IllegalDraw(number, faults.description()));
  return std::nullopt;
}

}  // namespace

PerNeuron<double> SampleNeurons(const Sampler& sampler, RandomKey key, const Selection& selection,
                                uint32_t size, Faults& faults) {
  if (sampler.constant() && selection.size() == size) return PerNeuron(sampler.Typed(0));
  std::vector<double> numbers(size);
  for (uint32_t place = 0; place < selection.size(); ++place) {
    const std::optional<double> number = SampleAt(sampler, key, selection, place, faults);
    if (!number) return {};
    numbers[selection.AtPlace(place)] = *number;
  }
  if (std::ranges::count(numbers, numbers[0]) == size) return PerNeuron(numbers[0]);
  return PerNeuron(std::move(numbers));
}

PerSelected<double> SampleSelected(const Sampler& sampler, RandomKey key,
                                   const Selection& selection, uint32_t size, Faults& faults) {
  if (!PerSelected<double>::IsFew(selection.size(), size)) {
    return PerSelected(SampleNeurons(sampler, key, selection, size, faults));
  }
  std::vector<double> numbers;
  for (uint32_t rank = 0; rank < selection.size(); ++rank) {
    const std::optional<double> number =
        SampleAt(sampler, key, selection, selection.PlaceOfRank(rank), faults);
    if (!number) return {};
    numbers.push_back(*number);
  }
  return {NeuronsInOrder(selection), PerNeuron(std::move(numbers))};
}

std::vector<uint32_t> NeuronsInOrder(const Selection& selection) {
  std::vector<uint32_t> neurons(selection.size());
  for (uint32_t rank = 0; rank < selection.size(); ++rank) neurons[rank] = selection.AtRank(rank);
  return neurons;
}

PerNeuron<Time> ToTimes(const Sampler& sampler, const PerNeuron<double>& ms) {
  std::vector<Time> times(ms.stored().size());
  std::ranges::transform(ms.stored(), times.begin(), [&](double x) { return sampler.ToTime(x); });
  return PerNeuron(std::move(times));
}

PerNeuron<double> ToTypedMs(const PerNeuron<Time>& times) {
  std::vector<double> ms(times.stored().size());
  std::ranges::transform(times.stored(), ms.begin(), TypedMs);
  return PerNeuron(std::move(ms));
}

void ListNumbers(const PerNeuron<double>& numbers, v1::Value& value) {
  value.Clear();
  if (numbers.shared()) {
    value.set_constant(numbers[0]);
  } else {
    value.mutable_values()->Add(numbers.stored().begin(), numbers.stored().end());
  }
}

}  // namespace truespike::internal
