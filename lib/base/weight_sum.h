#pragma once

#include <cmath>

namespace truespike::internal {

// Adds weights with compensation, so that any number of them meets a tie that is exact as typed.
class WeightSum {
 public:
  void Add(double weight) {
    const double next = sum_ + weight;
    lost_ += std::abs(sum_) >= std::abs(weight) ? (sum_ - next) + weight : (weight - next) + sum_;
    sum_ = next;
  }

  double total() const { return sum_ + lost_; }

 private:
  double sum_ = 0;
  double lost_ = 0;
};

}  // namespace truespike::internal
