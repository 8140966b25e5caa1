#include <gmock/gmock.h>

#include "absl/strings/str_replace.h"
#include "support/network_text.h"
#include "support/paths.h"

namespace truespike {
namespace {

using namespace network_text;

// Uses every message of the schema.
constexpr char kValid[] = R"(duration_ms: 100
populations { name: 'cell' size: 3
  lif { capacitance_pf: 250 tau_m_ms: inf v_rest_mv: -70 v_threshold_mv: -55 v_reset_mv: -65 }
  bias_pa { values: [1, 2, 3] } v_init_mv { uniform { low: -70 high: -60 } }
  per_neuron { parameter: 'refractory_ms' value { normal { mean: 2 sd: 1 low: 0 } } }
  receptors { name: 'jump' delta {} }
  receptors { name: 'shunt' delta {} conductance { reversal_mv: -80 } }
  receptors { name: 'fast' alpha { tau_ms: 1 } }
  receptors { name: 'nmda' double_exponential { rise_ms: 2 decay_ms: 100 }
    conductance { reversal_mv: 0 magnesium_block { strength: 0.28 slope_per_mv: 0.062 v_offset_mv: 0 } } } }
populations { name: 'quad' size: 4 v_init_mv { constant: -61 }
  qif { capacitance_pf: 200 tau_m_ms: 10 curvature_per_mv: 0.1 v_apex_mv: -60 offset_mv: 2 v_peak_mv: 30 v_reset_mv: -62 }
  receptors { name: 'ampa' exponential { tau_ms: 3 } } }
populations { name: 'given' size: 2 spike_times { trains { times_ms: [7, 6] } trains {} } }
populations { name: 'noise' size: 5
  poisson { rate_hz { constant: 8 } start_ms: 5 stop_ms: 50 rate_steps { times_ms: [10, 20] rates_hz: [0, 9] } } }
populations { name: 'beat' size: 6 regular { period_ms { constant: 11 } } }
populations { name: 'burst' size: 7 volleys { rate_hz: 12 spread_ms: 13 members: 4 } }
projections { source: 'given' target: 'cell' receptor: 'jump' listed { sources: [0, 1] targets: [2, 2] }
  weight_mv { values: [0.5, 0.6] } delay_ms { constant: 0 } }
projections { source: 'cell' target: 'cell' receptor: 'nmda' fixed_indegree { count: 2 }
  allow_self_connections: false allow_repeated_pairs: false weight_ns { constant: 14 } delay_ms { constant: 1 } }
projections { source: 'noise' target: 'quad' receptor: 'ampa' one_to_one {}
  source_neurons { range { start: 1 } } weight_pa { constant: 15 } delay_ms { constant: 2 } }
projections { name: 'loose' source: 'beat' target: 'cell' receptor: 'fast' pairwise_bernoulli { probability: 0.3 }
  weight_pa { constant: 16 } delay_ms { constant: 3 } }
stimuli { target: 'cell' neurons { list { ids: [2, 0] } }
  poisson { receptor: 'shunt' rate_hz { values: [17, 18] } weight_ns_ms { constant: 19 } } }
stimuli { target: 'quad' current_steps { times_ms: [30, 40] amplitudes_pa: [21, 22] } }
recorders { target: 'noise' spikes {} }
recorders { target: 'cell' samples { interval_ms: 0.1 currents: 'fast' conductances: 'nmda' } })";

struct Damage {
  const char* from;
  const char* to;
  const char* error;
};

// Each does one damage, which must give one fault.
void ExpectFaults(std::initializer_list<Damage> damages, const std::string& valid = kValid) {
  for (const Damage& damage : damages) {
    const std::string text = absl::StrReplaceAll(valid, {{damage.from, damage.to}});
    EXPECT_THAT(
        Refusal(Must(Description::FromText(text)).Validate()),
        testing::AllOf(testing::HasSubstr(damage.error), testing::Not(testing::HasSubstr("\n"))))
        << damage.from << " -> " << damage.to;
  }
}

TEST(Validate, TheWholeSchemaBuilds) {
  EXPECT_EQ(BuildNetwork(Must(Description::FromText(kValid))).status(), absl::OkStatus());
}

TEST(Validate, Cells) {
  ExpectFaults(
      {{"v_init_mv { constant: -66 }", "", "v_init_mv: is missing"},
       {"resistance_kohm_cm2: 17", "", "dendritic_cell.resistance_kohm_cm2: is missing"},
       {"step_ms: 0.025", "step_ms: 0", "step_ms: must be from 1e-06"},
       {"\"k_m\"", "\"k_a\"", "another channel is named \"k_a\""},
       {"slope_mv: -3", "slope_mv: 0", "slope_mv: must be at least 1e-06 from 0"},
       {"tau_ms { constant: 300 }", "", "needs alpha_per_ms and beta_per_ms, or steady_state and"},
       {"sigmoid { v_offset_mv: -45", "exponential { v_offset_mv: -45", "this form has no bound"},
       {"sigmoid { v_offset_mv: -45", "sigmoid { base: 0.5 v_offset_mv: -45",
        "base + scale is more"},
       {"sigmoid { v_offset_mv: -45", "sigmoid { scale: -1 v_offset_mv: -45", "sign of slope_mv"},
       {"constant: 300", "constant: 0", "tau_ms.constant: must be from 1e-09"},
       {"power: 2 steady_state { calcium", "power: 9 steady_state { calcium", "from 1 to 8, not 9"},
       {"\"soma_ampa\" alpha { tau_ms: 1.5 }", "\"soma_ampa\" map { decay: 1 }",
        "is for map neurons only"}},
      FileBytes(SourcePath("examples/pyramidal_cell.txtpb")));
}

TEST(Validate, MapsAndLayouts) {
  ExpectFaults(
      {{"size: 102400", "size: 102401", "has 320 x 320 = 102400 places, but the size is 102401"},
       {"y { start: 70 stop: 570 }", "y { stop: 641 }", "\"py\" is 640 wide and 640 high"},
       {"height: 640", "height: 64", "has 640 x 64 = 40960 places"},
       {"radius: 4", "radius: 20000", "disc.radius: must be from 0 to 10000"},
       {"radius: 4", "", "disc.radius: is missing"},
       {"decay: 0.3", "decay: 1.5", "map.decay: must be from 0 to 1"},
       {"weight_map { constant: 0.0865801", "weight_ns { constant: 1", "which takes weight_map"},
       {"constant: 0.0865801", "constant: -1", "weight_map.constant: must be from 0"},
       {"size: 102400", "size: 102400 bias_pa { constant: 1 }", "is not for map neurons"},
       {"sigma_steps { times_ms: 100 amplitudes:", "current_steps { times_ms: 100 amplitudes_pa:",
        "rulkov_regular takes sigma_steps"}},
      FileBytes(SourcePath("examples/gamma_sheet.txtpb")));
}

TEST(Validate, AFootprintOfASheetNeedsALayoutAtItsOtherEnd) {
  const std::string text = absl::StrReplaceAll(FileBytes(SourcePath("examples/gamma_sheet.txtpb")),
                                               {{"layout { width: 320 height: 320 }", ""}});
  EXPECT_THAT(Refusal(Must(Description::FromText(text)).Validate()),
              testing::HasSubstr("\"py\" and \"in\", which has no layout"));
}

TEST(Validate, Neurons) {
  ExpectFaults({
      {"duration_ms: 100", "", "description: duration_ms: is missing"},
      {"duration_ms: 100", "duration_ms: inf", ":1: duration_ms: must be from 0 to 1e+15, not inf"},
      {"'burst'", "'bur st'", "letters, digits and underscores"},
      {"'burst'", "'beat'", "another population is named \"beat\""},
      {"size: 3", "", ":2: populations[0].size: is missing"},
      {"size: 3", "size: 0", "must be from 1 to 1000000000"},
      {"v_rest_mv: -70", "", ":3: populations[0].lif.v_rest_mv: is missing"},
      {"capacitance_pf: 250", "capacitance_pf: 0", "lif.capacitance_pf: must be from 1e-06"},
      {"tau_m_ms: inf", "tau_m_ms: -inf", "or inf, not -inf"},
      {"tau_m_ms: 10", "tau_m_ms: inf", "qif.tau_m_ms: must be"},
      {"v_reset_mv: -65", "v_reset_mv: -55", "must be below v_threshold_mv"},
      {"v_reset_mv: -62", "v_reset_mv: 31", "must be below v_peak_mv"},
      {"curvature_per_mv: 0.1", "curvature_per_mv: 0", "curvature_per_mv: must be"},
      {"v_init_mv { constant: -61 }", "", "populations[1].v_init_mv: is missing"},
      {"'refractory_ms'", "'refractory'", "did you mean \"refractory_ms\"?"},
      {"'refractory_ms'", "'bias_pa'", "give it as a field of the population"},
      {"exponential { tau_ms: 3 }", "exponential {}", "exponential.tau_ms: is missing"},
      {"exponential { tau_ms: 3 }", "", "has no kernel; give one of delta, exponential"},
      {"rise_ms: 2", "rise_ms: 0", "rise_ms: must be from 1e-09"},
      {"reversal_mv: -80", "", "conductance.reversal_mv: is missing"},
      {"strength: 0.28", "strength: -1", "magnesium_block.strength: must be"},
      {"reversal_mv: -80",
       "reversal_mv: 0 magnesium_block { strength: 1 slope_per_mv: 1 v_offset_mv: 0 }",
       "needs a filtered kernel"},
      {"receptors { name: 'jump' delta {} }",
       "receptors: [{ name: 'jump' delta {} }, { name: 'jump' delta {} }]", "another receptor"},
  });
}

TEST(Validate, Values) {
  ExpectFaults({
      {"[1, 2, 3]", "[1, 2]", "bias_pa.values: has 2 entries, but needs 3"},
      {"[1, 2, 3]", "[1, 2, 3] constant: 1", "several kinds of value"},
      {"high: -60", "high: -71", "uniform.low: -70 is above high"},
      {"high: -60", "", "uniform.high: is missing"},
      {"sd: 1", "sd: -1", "normal.sd: must be"},
      {"mean: 2", "mean: nan", "normal.mean: must be"},
      {"low: 0", "low: 9", "the bounds keep less than"},
      {"low: 0", "low: 3 high: 1", "with low below high"},
      {"low: 0", "low: nan", "must be numbers"},
  });
}

TEST(Validate, Sources) {
  ExpectFaults({
      {"[7, 6]", "[7, -6]", "trains[0].times_ms[1]: must be from 0"},
      {"trains {}", "", "has 1 entries, but the size is 2"},
      {"trains {}", "file: 'a.csv'", "cannot stand beside file"},
      {"rate_hz { constant: 8 }", "", "poisson.rate_hz: is missing"},
      {"stop_ms: 50", "stop_ms: 4", "is before start_ms"},
      {"[10, 20]", "[10, 10]", "rate_steps.times_ms[1]: the times must rise"},
      {"[0, 9]", "[0]", "rates_hz: has 1 entries, but times_ms has 2"},
      {"constant: 11", "constant: 0", "period_ms.constant: must be from 1e-06"},
      {"regular { period_ms { constant: 11 } }", "", "has no model"},
      {"size: 6", "size: 6 bias_pa { constant: 1 }", "is for neurons"},
      {"rate_hz: 12", "", "needs either times_ms or rate_hz"},
      {"rate_hz: 12", "rate_hz: 1e8", "volleys would overlap"},
      {"spread_ms: 13", "", "spread_ms: is missing"},
      {"members: 4", "members: 8", "8 is more than the size, 7"},
  });
}

TEST(Validate, Projections) {
  ExpectFaults({
      {"source: 'noise'", "source: 'nose'", "unknown population \"nose\"; did you mean \"noise\"?"},
      {"'noise' target: 'quad'", "'noise' target: 'beat'", "is a source of spikes"},
      {"receptor: 'nmda'", "receptor: 'NMDA'", "no receptor \"NMDA\"; did you mean \"nmda\"?"},
      {"receptor: 'ampa'", "receptor: 'excitatory'", "the choices are ampa"},
      {"weight_ns {", "weight_pa {", "does not fit the receptor \"nmda\", which takes weight_ns"},
      {"weight_ns { constant: 14 }", "", "projections[1].weight_ns: is missing"},
      {"constant: 14", "constant: -14", "weight_ns.constant: must be from 0"},
      {"constant: 14", "values: [1, 2]", "needs the rule listed or one_to_one"},
      {"delay_ms { constant: 0 }", "", "projections[0].delay_ms: is missing"},
      {"delay_ms { constant: 0 }", "delay_ms { constant: -1 }", "delay_ms.constant: must be"},
      {"[2, 2]", "[2, 3]", "listed.targets[1]: neuron 3 is out of range"},
      {"[2, 2]", "[2]", "has 1 entries, but sources has 2"},
      {"[0.5, 0.6]", "[0.5]", "has 1 entries, but needs 2"},
      {"count: 2", "count: 3", "3 is more than the 2 that can be drawn"},
      {"fixed_indegree { count: 2 }", "fixed_outdegree { count: 3 }", "more than the 2"},
      {"fixed_indegree { count: 2 }", "fixed_total_number { count: 7 }", "more than the 6"},
      {"count: 2", "", "count: is missing"},
      {"one_to_one {}", "", "has no rule"},
      {"start: 1", "start: 2", "as many sources as targets, not 3 and 4"},
      {"start: 1", "start: 5", "range.start: must be below 5"},
      {"start: 1", "stop: 6", "range.stop: 6 is out of range"},
      {"probability: 0.3", "probability: 1.1", "must be from 0 to 1"},
      {"'loose'", "'cell_cell_nmda'", "projections[1] is also named"},
  });
}

TEST(Validate, StimuliAndRecorders) {
  ExpectFaults({
      {"[2, 0]", "[2, 2]", "ids[1]: neuron 2 is listed twice"},
      {"[2, 0]", "[]", "selects no neuron"},
      {"[17, 18]", "[17, 18, 19]", "has 3 entries, but needs 2"},
      {"[17, 18]", "[17, 1e10]", "must be from 0 to 1e+09"},
      {"weight_ns_ms", "weight_ns", "which takes weight_ns_ms"},
      {"[30, 40]", "[40, 30]", "the times must rise"},
      {"spikes {}", "", "has no kind"},
      {"spikes {}", "samples { interval_ms: 1 }", "is a source of spikes"},
      {"interval_ms: 0.1", "interval_ms: 0", "interval_ms: must be"},
      {"currents: 'fast'", "currents: 'jump'", "has a delta kernel"},
      {"conductances: 'nmda'", "conductances: 'fast'", "is a current"},
      {"currents: 'fast' conductances: 'nmda'", "voltage: false", "records nothing"},
  });
}

TEST(Validate, LimitsTheReceptors) {
  std::string receptors;
  for (int i = 0; i < 1000; ++i)
    absl::StrAppend(&receptors, "receptors { name: 'r", i, "' delta {} }");
  EXPECT_THAT(Refusal(Describe(Cells("a", 1, receptors)).Validate()),
              testing::HasSubstr("has 1001 entries; the limit is 1000"));
}

}  // namespace
}  // namespace truespike
