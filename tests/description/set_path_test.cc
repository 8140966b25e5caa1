#include <gmock/gmock.h>

#include "absl/strings/str_replace.h"
#include "support/network_text.h"
#include "truespike/v1/network.pb.h"

namespace truespike {
namespace {

using namespace network_text;
using testing::HasSubstr;

constexpr char kText[] = R"(
populations { name: 'in' poisson { rate_hz { constant: 1 } } }
populations { name: 'a' lif { tau_m_ms: 2 } receptors { name: 'x' delta {} }
  per_neuron { parameter: 'v_rest_mv' value { normal { mean: 3 sd: 4 } } } }
projections { name: 'long_1' weight_ns { uniform { low: 5 high: 6 } } }
projections { name: 'long_2' weight_ns { constant: 7 } all_to_all {} }
projections { source: 'in' target: 'a' receptor: 'x' weight_mv { constant: 8 } }
stimuli { target: 'a' poisson { receptor: 'x' rate_hz { constant: 9 } } }
stimuli { target: 'a' current_steps { times_ms: [10, 11] } })";

using Edits = std::initializer_list<std::pair<absl::string_view, absl::string_view>>;

// Setting a path must equal editing the text.
void ExpectSet(const std::string& path, const std::string& value, Edits edits) {
  Description description = Describe(kText);
  EXPECT_EQ(description.Set(path, value), absl::OkStatus());
  EXPECT_EQ(description.message().DebugString(),
            Describe(absl::StrReplaceAll(kText, edits)).message().DebugString())
      << path;
}

TEST(Set, PicksEntriesByNameDefaultNameOrIndex) {
  for (const char* path : {"populations.a.lif.tau_m_ms", "populations.1.lif.tau_m_ms",
                           "populations[1].lif.tau_m_ms"}) {
    ExpectSet(path, "inf", {{"tau_m_ms: 2", "tau_m_ms: inf"}});
  }
  ExpectSet("projections.in_a_x.weight_mv.constant", "-1", {{"constant: 8", "constant: -1"}});
  ExpectSet("stimuli.poisson_a_x.poisson.rate_hz.constant", "0", {{"constant: 9", "constant: 0"}});
  ExpectSet("stimuli.current_steps_a.current_steps.times_ms.0", "1", {{"[10,", "[1,"}});
  ExpectSet("populations.a.per_neuron.v_rest_mv.value.normal.sd", "1", {{"sd: 4", "sd: 1"}});
}

TEST(Set, OneKindReplacesAnother) {
  ExpectSet("projections.long_*.weight_ns.constant", "1",
            {{"uniform { low: 5 high: 6 }", "constant: 1"}, {"constant: 7", "constant: 1"}});
  ExpectSet("projections.long_1.weight_ns", "1", {{"uniform { low: 5 high: 6 }", "constant: 1"}});
  ExpectSet("projections.long_2.fixed_indegree.count", "1e2",
            {{"all_to_all {}", "fixed_indegree { count: 100 }"}});
}

TEST(Set, TakesListsMessagesAndText) {
  ExpectSet("stimuli.1.current_steps.times_ms", "[1, 2, 3]", {{"[10, 11]", "[1, 2, 3]"}});
  ExpectSet("projections.long_2.weight_ns", "{ values: 1 }", {{"constant: 7", "values: 1"}});
  ExpectSet("projections.long_2.name", "b", {{"long_2", "b"}});
  ExpectSet("projections.long_2.name", "\"b\"", {{"long_2", "b"}});
}

TEST(Set, AWildcardLeavesOtherKindsAlone) {
  ExpectSet("populations.*.lif.tau_m_ms", "1", {{"tau_m_ms: 2", "tau_m_ms: 1"}});
  ExpectSet("populations.*.bias_pa.constant", "1", {{"lif {", "bias_pa { constant: 1 } lif {"}});
  ExpectSet("projections.*.weight_mv.constant", "1", {{"constant: 8", "constant: 1"}});
  ExpectSet("projections.*.weight_*.uniform.low", "1", {{"low: 5", "low: 1"}});
}

TEST(Set, AnErrorNamesItsCauseAndChangesNothing) {
  const std::string cases[][3] = {
      {"populations.inn.size", "1", "did you mean \"in\"?"},
      {"populations.a.lif.tau_ms", "1", "did you mean \"tau_m_ms\"?"},
      {"populations.2.size", "1", "it has 2, counted from 0"},
      {"projections.short_*.delay_ms", "1", "matches nothing"},
      {"populations.*.qif.tau_m_ms", "1", "matches nothing"},
      {"populations.*.size", "1.5", "expected a whole number"},
      {"projections.long_1.weight_ns.constant", "much", "expected a number"},
      {"projections.long_1.weight_ns", "{ konstant: 1 }", "did you mean \"constant\"?"},
      {"stimuli.1.current_steps.times_ms.0", "[1, 2]", "takes one value"},
      {"populations.a.lif", "1", "expected fields in braces"},
      {"seed.x", "1", "seed has no fields"},
      {"", "1", "matches nothing"},
  };
  for (const auto& [path, value, cause] : cases) {
    Description description = Describe(kText);
    EXPECT_THAT(Refusal(description.Set(path, value)), HasSubstr(cause)) << path;
    EXPECT_EQ(description.message().DebugString(), Describe(kText).message().DebugString());
  }
}

TEST(Set, ACopyIsApartAndAFaultSaysThatItWasSet) {
  const Description original = Describe(Cells("a", 1));
  Description copy = original;
  ASSERT_EQ(copy.Set("duration_ms", "-1"), absl::OkStatus());
  EXPECT_THAT(Refusal(copy.Validate()), HasSubstr("duration_ms (overridden): must be"));
  EXPECT_EQ(original.Validate(), absl::OkStatus());
}

}  // namespace
}  // namespace truespike
