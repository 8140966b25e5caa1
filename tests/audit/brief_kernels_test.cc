#include <gtest/gtest.h>

#include <algorithm>
#include <string>

#include "absl/strings/substitute.h"
#include "audit/subjects.h"
#include "base/random.h"
#include "truespike/audit.h"

namespace truespike {

using namespace internal;

namespace {

struct Subject {
  const char* excitation;  // A receptor's kernel.
  const char* excitatory_weight;
  const char* inhibition;
  const char* inhibitory_weight;
  double refractory_ms = 2;
};

constexpr Subject kSubjects[] = {
    {"alpha { tau_ms: 0.5 }", "weight_pa { constant: 24 }", "alpha { tau_ms: 0.5 }",
     "weight_pa { constant: -20 }"},
    {"exponential { tau_ms: 0.1 }", "weight_pa { constant: 320 }", "delta {}",
     "weight_mv { constant: -0.1 }", 0},
    {"double_exponential { rise_ms: 0.1 decay_ms: 0.4 }", "weight_pa { constant: 60 }",
     "exponential { tau_ms: 30 }", "weight_pa { constant: -1 }"},
    {"alpha { tau_ms: 0.2 } conductance { reversal_mv: 70 }", "weight_ns { constant: 1.2 }",
     "alpha { tau_ms: 0.3 } conductance { reversal_mv: -10 }", "weight_ns { constant: 1 }"},
    {"alpha { tau_ms: 0.3 }", "weight_pa { constant: 45 }",
     "exponential { tau_ms: 0.3 } conductance { reversal_mv: 12 }", "weight_ns { constant: 4 }"},
};

// Dense input, all of it from the spike file.
Description Describe(const Subject& subject) {
  return Description::FromText(absl::Substitute(R"(duration_ms: 150
      populations { name: "cell" size: 4
        lif { capacitance_pf: 250 tau_m_ms: 20 v_rest_mv: 0 v_threshold_mv: 20 v_reset_mv: 0
              refractory_ms: $4 }
        receptors { name: "ex" $0 } receptors { name: "in" $2 } }
      populations { name: "ex" size: 4 poisson { rate_hz { constant: 18000 } } }
      populations { name: "in" size: 4 poisson { rate_hz { constant: 3000 } } }
      projections { source: "ex" target: "cell" receptor: "ex" one_to_one {} $1
        delay_ms { constant: 1.5 } }
      projections { source: "in" target: "cell" receptor: "in" one_to_one {} $3
        delay_ms { constant: 1.5 } }
      recorders { target: "cell" spikes {} } recorders { target: "ex" spikes {} }
      recorders { target: "in" spikes {} })",
                                                subject.excitation, subject.excitatory_weight,
                                                subject.inhibition, subject.inhibitory_weight,
                                                subject.refractory_ms))
      .value();
}

// `offset` gives what each time is off by, in halves of the precision.
template <class Offset>
SpikeFile Blurred(SpikeFile file, double precision_ms, Offset offset) {
  file.precision = Time::FromMs(precision_ms).value();
  for (Spike& spike : file.spikes) {
    const Time error = Time::FromAttoseconds(file.precision.attoseconds() / 2 * offset(spike));
    spike.time = std::max(Time(), spike.time + error);
  }
  std::ranges::sort(file.spikes);
  return file;
}

TEST(AuditOfBriefKernels, FindsASpikeThatIsOffBySixtyRoundings) {
  for (const Subject& subject : kSubjects) {
    const Description description = Describe(subject);
    const SpikeFile exact = RunToFile(description);
    for (const uint32_t neuron : {0, 1, 2, 3}) {
      const int direction = neuron % 2 == 0 ? 1 : -1;
      int count = 0;
      const SpikeFile file = Blurred(exact, 0.001, [&](const Spike& spike) {
        return spike.population == 0 && spike.neuron == neuron && ++count == 3 ? 60 * direction : 0;
      });
      const AuditReport report = Audit(description, file).value();
      ASSERT_TRUE(report.first_fault) << subject.excitation << " " << neuron;
      EXPECT_EQ(report.first_fault->neuron, neuron);
      EXPECT_NEAR(report.first_fault->error_ms(), 0.03 * direction, 1e-8);
    }
  }
}

// Errors that share a sign add up, so each population takes either sign, or else each spike does.
TEST(AuditOfBriefKernels, NeverAccusesACorrectRun) {
  RandomStream random{RandomKey(2)};
  for (const Subject& subject : kSubjects) {
    const Description description = Describe(subject);
    const SpikeFile exact = RunToFile(description);
    for (const double precision_ms : {1e-3, 0.08}) {
      for (int signs = 0; signs < 10; ++signs) {
        const SpikeFile file = Blurred(exact, precision_ms, [&](const Spike& spike) {
          const bool late = signs < 8 ? (signs >> spike.population & 1) != 0 : random.Below(2) != 0;
          return late ? 1 : -1;
        });
        const AuditReport report = Audit(description, file, {.tolerance_ms = 1e-9}).value();
        EXPECT_TRUE(report.passed()) << subject.excitation << " " << precision_ms << " " << signs;
      }
    }
  }
}

}  // namespace
}  // namespace truespike
