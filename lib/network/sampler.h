#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "base/random.h"
#include "description/faults.h"
#include "description/limits.h"
#include "description/selection.h"
#include "network/per_selected.h"
#include "network/population.h"
#include "truespike/time.h"

namespace truespike::v1 {
class Value;
}

namespace truespike::internal {

// Gives the numbers of a valid Value, which must outlive it. One that is not set gives 0.
class Sampler {
 public:
  // `path` is that of the field, and `range` holds its legal numbers.
  Sampler(const v1::Value& value, const Range& range, std::string path);

  bool drawn() const { return kind_ == Kind::kUniform || kind_ == Kind::kNormal; }
  bool listed() const { return kind_ == Kind::kListed; }
  bool constant() const { return kind_ == Kind::kConstant; }

  // The number at a place, if they are not drawn.
  double Typed(size_t place) const;
  double Draw(RandomStream& stream) const;
  // Fills `numbers` with the first draws of a stream.
  void DrawMany(RandomKey key, std::span<double> numbers) const;

  // A legal number of ms as a time.
  Time ToTime(double ms) const;

  // Bounds on every legal number that it can give.
  Range Support() const;

  const Range& range() const { return range_; }
  bool IsLegal(double number) const { return range_.Holds(number); }
  double ChanceOfIllegalDraw() const;

  // The error for a number that is not legal.
  std::string IllegalDraw(double number, const Description& description) const;

 private:
  enum class Kind { kConstant, kListed, kUniform, kNormal };

  const v1::Value* value_;
  Range range_;
  std::string path_;
  Kind kind_ = Kind::kConstant;
  double center_ = 0;  // A draw is center_ + scale_ x, with x from the standard distribution.
  double scale_ = 0;
  Range bounds_;
};

// The numbers of the selected neurons of a population, each from its own stream. The others get 0.
// An illegal draw is added to `faults`.
PerNeuron<double> SampleNeurons(const Sampler& sampler, RandomKey key, const Selection& selection,
                                uint32_t size, Faults& faults);

// The same numbers, in a form that is small if the selection is.
PerSelected<double> SampleSelected(const Sampler& sampler, RandomKey key,
                                   const Selection& selection, uint32_t size, Faults& faults);

std::vector<uint32_t> NeuronsInOrder(const Selection& selection);

// Numbers that `sampler` gave, as times.
PerNeuron<Time> ToTimes(const Sampler& sampler, const PerNeuron<double>& ms);

// The inverse for typed numbers.
PerNeuron<double> ToTypedMs(const PerNeuron<Time>& times);

// Has a Value list these numbers.
void ListNumbers(const PerNeuron<double>& numbers, v1::Value& value);

// A valid time of a description. Infinity is Never.
inline Time TypedTime(double ms) { return Time::FromMs(ms).value_or(Time::Never()); }

}  // namespace truespike::internal
