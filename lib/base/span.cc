#include "base/span.h"

#include "absl/strings/numbers.h"

namespace truespike::internal {

double TypedMs(Time time) {
  double ms = 0;
  (void)absl::SimpleAtod(time.ToString(), &ms);
  return ms;
}

}  // namespace truespike::internal
