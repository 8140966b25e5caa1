#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "network/network.h"
#include "neurons/firing_log.h"
#include "neurons/lanes/dynamics.h"
#include "neurons/lanes/inboxes.h"

namespace truespike {

// Holds the neurons of a block, and takes them through their inboxes, many at a time in lanes.
//
// A neuron's state is kept at its anchor: its last input, spike or full step. Nothing else ever
// moves the anchor, so where a slice ends leaves no trace in any result.
class LaneRunner {
 public:
  LaneRunner(const Neurons& neurons, const Block& block, FiringLog& log);

  // Without input, the neuron needs no attention before this time.
  Time calm_until(uint32_t neuron) const { return courses_[neuron].calm_until; }

  // Runs the neuron of each inbox through the slice from `start` to `until`.
  void Run(Time start, Stamp until, std::span<const Inboxes::Inbox> inboxes);

  NeuronState Observe(uint32_t neuron, Time time) const;

  void SetState(uint32_t neuron, const NeuronState& state, Time now);
  void Exchange(Archive& archive);

 private:
  static constexpr size_t kLanes = 32;

  // What is due when a neuron's calm ends.
  enum class Due : uint8_t { kStep, kCrossing, kSearch };

  struct Course {
    Time anchor;
    Time calm_until;
    Time held_until;  // The end of the refractory period.
    Due due = Due::kStep;
    // The refractory period was 0, so the deltas of that instant are lost.
    bool fired_at_release = false;

    void Exchange(Archive& archive) {
      archive(anchor, calm_until, held_until, due, fired_at_release);
    }
  };

  // A neuron in a lane.
  struct Seat {
    uint32_t neuron;
    LaneInput* next;
    LaneInput* end;
    // Where the step under way ends.
    int64_t offset;
    uint32_t round;
    bool sensitive;  // It is past its refractory period.
  };

  Lane LaneAt(size_t index) {
    return Lane(&lanes_[index / kLaneGroup * kLaneGroup * layout_.rows + index % kLaneGroup]);
  }
  void Load(uint32_t neuron, Lane lane) const;
  void Store(uint32_t neuron, Lane lane);

  // Each of these sets up the lane's next step. False means that the neuron is through the slice.
  bool Enter(const Inboxes::Inbox& inbox, Seat& seat, Lane lane);
  bool Continue(Seat& seat, Lane lane);
  bool Review(Seat& seat, Lane lane);
  bool Plan(Seat& seat, Lane lane);

  void StepTo(Time time, Seat& seat, Lane lane);
  void TakeInputs(Seat& seat, Lane lane);
  void TakeRound(Seat& seat, Lane lane);
  void Search(Course& course, Lane lane, Time horizon);

  const Neurons& neurons_;
  uint32_t first_;
  FiringLog& log_;
  std::unique_ptr<Dynamics> dynamics_;
  const LaneLayout& layout_;

  // A neuron's record is its lane from this row on. Parameters that all share stay in the lanes.
  uint32_t first_kept_row_;
  uint32_t record_size_;
  std::vector<double> records_;
  std::vector<Course> courses_;

  Time start_;
  Stamp until_;
  std::array<Seat, kLanes> seats_{};
  std::vector<double> lanes_;
};

}  // namespace truespike
