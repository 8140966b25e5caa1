#include "analysis/fourier.h"

#include <algorithm>

namespace truespike::internal::analysis {
namespace {

size_t SmoothSize(size_t least) {
  for (size_t size = std::max<size_t>(least, 2);; ++size) {
    size_t rest = size;
    for (const size_t factor : {2, 3, 5}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return size;
  }
}

}  // namespace

Fourier::Fourier(size_t least_size)
    : size_(SmoothSize(least_size)), plan_(size_, /*inverse=*/false) {}

std::vector<Complex> Fourier::Transform(std::span<const double> values) const {
  std::vector<Complex> padded(size_);
  std::copy(values.begin(), values.end(), padded.begin());
  return Transform(std::move(padded));
}

std::vector<Complex> Fourier::Transform(std::vector<Complex> values) const {
  values.resize(size_);
  std::vector<Complex> result(size_);
  plan_.transform(values.data(), result.data());
  return result;
}

}  // namespace truespike::internal::analysis
