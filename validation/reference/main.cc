// truespike-reference STUDY > validation/reference/STUDY.csv
//
// Makes the reference values of the studies whose results no formula covers. It uses only the
// standard library, so it shares no code with what it judges.

#include <cstdio>
#include <sstream>
#include <string>

#include "validation/reference/models.h"

namespace truespike::reference {

void Print(const std::string& condition, const Measures& measures) {
  for (const auto& [name, value] : measures) {
    std::printf("%s %s,%.4g\n", condition.c_str(), name.c_str(), value);
  }
}

void PrintMeans(const std::string& condition, const std::function<Measures(int seed)>& run,
                int wirings) {
  Measures means;
  for (int seed = 1; seed <= wirings; ++seed) {
    for (const auto& [name, value] : run(seed)) means[name] += value / wirings;
  }
  Print(condition, means);
}

std::string Text(double value) {
  std::ostringstream text;
  text << value;
  return text.str();
}

}  // namespace truespike::reference

int main(int argc, char** argv) {
  const std::string study = argc == 2 ? argv[1] : "";
  if (study != "overcrowding" && study != "two-columns" && study != "two-areas") {
    std::fputs("usage: truespike-reference overcrowding|two-columns|two-areas\n", stderr);
    return 2;
  }
  std::puts("quantity,value");
  if (study == "overcrowding") {
    truespike::reference::Volleys();
  } else if (study == "two-columns") {
    truespike::reference::TwoColumns();
  } else {
    truespike::reference::LayeredAreas();
    truespike::reference::HodgkinHuxleyAreas();
  }
  return std::fflush(stdout) == 0 && std::ferror(stdout) == 0 ? 0 : 1;
}
