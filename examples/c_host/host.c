// A host in C: it switches a current on, injects a spike, and prints exact spike times.

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <truespike/c.h>

static const char kNetwork[] =
    "duration_ms: 40 "
    "populations { name: 'port' size: 1 spike_times { trains {} } } "
    "populations { name: 'cell' size: 1 receptors { name: 'syn' delta {} } "
    "  lif { capacitance_pf: 250 tau_m_ms: 10 v_rest_mv: -70 v_threshold_mv: -55 "
    "        v_reset_mv: -70 } } "
    "projections { source: 'port' target: 'cell' receptor: 'syn' one_to_one {} "
    "  weight_mv { constant: 20 } delay_ms { constant: 0.2 } }";

static void Check(const truespike_simulation* simulation, truespike_status status) {
  if (status == TRUESPIKE_OK) return;
  fprintf(stderr, "%s\n", truespike_error_message(simulation));
  exit(EXIT_FAILURE);
}

static void AdvanceTo(truespike_simulation* simulation, truespike_time until) {
  const truespike_spike* spikes;
  size_t count;
  Check(simulation, truespike_advance_to(simulation, until, &spikes, &count));
  for (size_t i = 0; i < count; ++i) {
    printf("spike at %" PRId64 ".%015" PRId64 " ms\n", spikes[i].time.ms,
           spikes[i].time.attoseconds);
  }
}

int main(void) {
  truespike_simulation* simulation;
  const truespike_status created = truespike_create_from_text(kNetwork, 1, &simulation);
  Check(simulation, created);

  AdvanceTo(simulation, truespike_time_from_ms(10));
  const double bias_pa = 500;
  Check(simulation, truespike_set(simulation, "cell", "bias_pa", &bias_pa, 1));

  AdvanceTo(simulation, truespike_time_from_ms(20));
  double v_mv;
  Check(simulation, truespike_get(simulation, "cell", "v_mv", &v_mv, 1));
  printf("%.6f mV at 20 ms\n", v_mv);

  truespike_population port;
  Check(simulation, truespike_find_population(simulation, "port", &port));
  const truespike_spike spike = {truespike_time_from_ms(30.1), port.index, 0};
  Check(simulation, truespike_inject(simulation, &spike, 1));
  AdvanceTo(simulation, truespike_duration(simulation));

  truespike_destroy(simulation);
  return EXIT_SUCCESS;
}
