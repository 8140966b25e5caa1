// The C interface, for hosts in C, Fortran, Julia, Rust and the like. A function does what the
// method of the same name in truespike/simulation.h does, with the exact engine.
//
//   truespike_simulation* simulation;
//   if (truespike_create_from_file("cuba.txtpb", 0, &simulation) != TRUESPIKE_OK ||
//       truespike_advance_to(simulation, truespike_duration(simulation), &spikes, &count) !=
//           TRUESPIKE_OK) {
//     puts(truespike_error_message(simulation));
//   }
//   truespike_destroy(simulation);
//
// Arrays that a function hands out belong to the simulation, and last until that function is called
// on it again. One thread at a time may use a simulation.

#ifndef TRUESPIKE_C_H_
#define TRUESPIKE_C_H_

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)
// NOLINTBEGIN(modernize-use-using)

typedef struct truespike_simulation truespike_simulation;

typedef enum truespike_status {
  TRUESPIKE_OK = 0,
  TRUESPIKE_FAILED = 1,    // Such as runaway firing, or a lack of memory.
  TRUESPIKE_BAD_INPUT = 2  // A mistake in the call. Nothing has changed.
} truespike_status;

// An exact time: the sum of both fields, where an attosecond is 1e-15 ms. In a result, attoseconds
// lies in [0, 1e15). In an argument it need not, so times can be added field by field.
typedef struct truespike_time {
  int64_t ms;
  int64_t attoseconds;
} truespike_time;

// The `ms` of a time that never comes. No run goes beyond 1e15 ms.
#define TRUESPIKE_NEVER_MS (INT64_C(1) << 60)

typedef struct truespike_spike {
  truespike_time time;
  uint32_t population;
  uint32_t neuron;
} truespike_spike;

typedef struct truespike_synapse {
  uint32_t source;
  uint32_t target;
  double weight;
  truespike_time delay;
} truespike_synapse;

typedef struct truespike_population {
  uint32_t index;  // As in a spike.
  uint32_t size;
  truespike_time least_delay;
} truespike_population;

// Anything but 0 ends the run with TRUESPIKE_FAILED.
typedef int (*truespike_spike_handler)(void* context, const truespike_spike* spikes, size_t count);

// The shortest decimal that prints as `ms`. Never if it is not a number within 1e15 of 0.
truespike_time truespike_time_from_ms(double ms);
// A lossy view. Infinite for never.
double truespike_time_to_ms(truespike_time time);

// Text is a description in text format or JSON. 0 threads are as many as help. Even after an error
// there is a simulation to destroy, which holds only the message.
truespike_status truespike_create_from_file(const char* path, int threads,
                                            truespike_simulation** simulation);
truespike_status truespike_create_from_text(const char* text, int threads,
                                            truespike_simulation** simulation);
void truespike_destroy(truespike_simulation* simulation);

// Why the last call that returned a status failed, or "". Never null.
const char* truespike_error_message(const truespike_simulation* simulation);

truespike_time truespike_now(const truespike_simulation* simulation);
truespike_time truespike_duration(const truespike_simulation* simulation);
truespike_time truespike_quiet_until(const truespike_simulation* simulation);
truespike_status truespike_find_population(truespike_simulation* simulation, const char* name,
                                           truespike_population* population);

// A null handler removes the one before.
truespike_status truespike_on_spikes(truespike_simulation* simulation,
                                     truespike_spike_handler handler, void* context);

// Hands out the recorded spikes of this advance, unless `spikes` and `count` are null.
truespike_status truespike_advance_to(truespike_simulation* simulation, truespike_time until,
                                      const truespike_spike** spikes, size_t* count);

truespike_status truespike_inject(truespike_simulation* simulation, const truespike_spike* spikes,
                                  size_t count);

// To get, `count` is the size of the population. To set, it may also be 1.
truespike_status truespike_get(truespike_simulation* simulation, const char* population,
                               const char* quantity, double* values, size_t count);
truespike_status truespike_set(truespike_simulation* simulation, const char* population,
                               const char* quantity, const double* values, size_t count);

// Source sources[i] fires at times[i], in any order.
truespike_status truespike_set_spike_times(truespike_simulation* simulation, const char* population,
                                           const uint32_t* sources, const truespike_time* times,
                                           size_t count);

truespike_status truespike_get_synapses(truespike_simulation* simulation, const char* projection,
                                        const truespike_synapse** synapses, size_t* count);
truespike_status truespike_set_weights(truespike_simulation* simulation, const char* projection,
                                       const double* weights, size_t count);

// A null `trial` keeps the trial.
truespike_status truespike_reset(truespike_simulation* simulation, const uint64_t* trial);

truespike_status truespike_save(truespike_simulation* simulation, const char** checkpoint,
                                size_t* size);
truespike_status truespike_restore(truespike_simulation* simulation, const char* checkpoint,
                                   size_t size);

// NOLINTEND(modernize-use-using)
#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif  // TRUESPIKE_C_H_
