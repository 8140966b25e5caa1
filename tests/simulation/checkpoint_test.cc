#include "truespike/checkpoint.h"

#include <gmock/gmock.h>

#include <cmath>
#include <functional>

#include "absl/strings/str_replace.h"
#include "support/network_text.h"
#include "support/paths.h"
#include "truespike/simulation.h"

namespace truespike {
namespace {

using network_text::Ms;
using network_text::Must;
using network_text::Refusal;
using testing::HasSubstr;

std::string NetworkText() { return FileBytes(SourcePath("tests/simulation/checkpoint.txtpb")); }

Simulation Create(const std::string& text = NetworkText()) {
  return Must(Simulation::Create(Must(Description::FromText(text)), {.clock = {}, .threads = 1}));
}

std::vector<Spike> Advance(Simulation& simulation, double ms) {
  std::vector<Spike> all;
  simulation.OnSpikes([&](std::span<const Spike> spikes) {
    all.insert(all.end(), spikes.begin(), spikes.end());
    return absl::OkStatus();
  });
  EXPECT_EQ(simulation.AdvanceTo(Ms(ms)), absl::OkStatus());
  simulation.OnSpikes(nullptr);
  return all;
}

class CheckpointTest : public testing::Test {
 protected:
  CheckpointTest() {
    Advance(whole_, 30);
    bytes_ = Must(whole_.Save());
  }

  std::string Edited(const std::function<void(v1::Checkpoint&)>& edit) const {
    v1::Checkpoint checkpoint = Must(DecodeCheckpoint(bytes_));
    edit(checkpoint);
    return Must(EncodeCheckpoint(checkpoint));
  }

  static void ExpectGoesOnCorrectly(const std::string& bytes) {
    Simulation whole = Create();
    Advance(whole, 30);
    const std::vector<Spike> expected = Advance(whole, 50);
    Simulation resumed = Create();
    ASSERT_EQ(resumed.Restore(bytes), absl::OkStatus());
    const std::vector<Spike> spikes = Advance(resumed, 50);
    ASSERT_GT(expected.size(), 30);
    ASSERT_EQ(spikes.size(), expected.size());
    for (size_t i = 0; i < spikes.size(); ++i) {
      EXPECT_EQ(spikes[i].neuron, expected[i].neuron);
      EXPECT_NEAR((spikes[i].time - expected[i].time).ms(), 0, 1e-9);
    }
    EXPECT_THAT(resumed.notes(), testing::Contains(HasSubstr("not to the bit")));
  }

  Simulation whole_ = Create();
  std::string bytes_;
};

TEST(Checksum, IsCrc64XzAndCanBeContinued) {
  EXPECT_EQ(Checksum("123456789"), 0x995DC9BBDF1939FA);  // The check value that defines it.
  EXPECT_EQ(Checksum("6789", Checksum("12345")), 0x995DC9BBDF1939FA);
}

TEST_F(CheckpointTest, GoesForwardAndBackToTheBit) {
  const std::vector<Spike> expected = Advance(whole_, 60);
  Simulation resumed = Create();
  for (int pass = 0; pass < 2; ++pass) {
    ASSERT_EQ(resumed.Restore(bytes_), absl::OkStatus());
    EXPECT_EQ(Must(resumed.Save()), bytes_);
    EXPECT_EQ(Advance(resumed, 60), expected);
    EXPECT_EQ(resumed.synaptic_events(), whole_.synaptic_events());
    EXPECT_EQ(resumed.populations()[1].spikes, whole_.populations()[1].spikes);
    EXPECT_THAT(resumed.notes(), testing::IsEmpty());
  }
}

TEST_F(CheckpointTest, AnotherWriterOrOtherBlocksLeaveThePhysicalState) {
  ExpectGoesOnCorrectly(Edited([](v1::Checkpoint& c) { c.set_writer("another release"); }));
  ExpectGoesOnCorrectly(Edited(
      [](v1::Checkpoint& c) { c.mutable_populations(1)->mutable_internal(0)->set_size(7); }));
}

TEST_F(CheckpointTest, EveryDamagedOrMissingByteIsNoticedAndChangesNothing) {
  Simulation other = Create();
  for (size_t i = 0; i < bytes_.size(); i += i < 40 || i + 40 > bytes_.size() ? 1 : 97) {
    std::string flipped = bytes_;
    flipped[i] ^= 4;
    EXPECT_THAT(Refusal(other.Restore(flipped)), HasSubstr("damaged")) << i;
    EXPECT_THAT(Refusal(other.Restore(bytes_.substr(0, i))), HasSubstr("damaged")) << i;
  }
  Advance(other, 30);
  EXPECT_EQ(Must(other.Save()), bytes_);
}

TEST_F(CheckpointTest, ContentsAreCheckedEvenIfTheChecksumHolds) {
  using Population = v1::Checkpoint::Population;
  const std::vector<std::pair<std::function<void(Population&)>, std::string>> edits = {
      {[](Population& p) { p.add_v_mv(0); }, "wrong length"},
      {[](Population& p) { p.set_v_mv(3, std::nan("")); }, "not finite"},
      {[](Population& p) { p.mutable_receptors(0)->set_values(0, -5); }, "out of range"},
      {[](Population& p) { p.mutable_receptors(0)->clear_rises(); }, "wrong length"},
      {[](Population& p) { p.clear_receptors(); }, "receptors"},
      {[](Population& p) { p.add_refractory()->set_neuron(1); }, "refractory"},
      {[](Population& p) { p.add_in_flight()->set_neuron(20); }, "neuron of a spike"},
      {[](Population& p) { p.add_in_flight()->mutable_time()->set_whole_ms(30); }, "of a spike"},
      {[](Population& p) { p.add_in_flight(); }, "out of order"},
      {[](Population& p) { p.add_injected()->mutable_time()->set_whole_ms(40); }, "of a spike"},
      {[](Population& p) { p.set_name("other"); }, "another network"}};
  for (const auto& edit : edits) {
    const std::string bytes = Edited([&](auto& c) { edit.first(*c.mutable_populations(3)); });
    EXPECT_THAT(Refusal(whole_.Restore(bytes)), HasSubstr(edit.second));
  }
  EXPECT_THAT(Refusal(whole_.Restore(Edited([](auto& c) { c.set_version(2); }))),
              HasSubstr("version 2"));
  EXPECT_THAT(Refusal(whole_.Restore(Edited([](auto& c) { c.mutable_now()->set_whole_ms(-1); }))),
              HasSubstr("its time"));
  EXPECT_EQ(Must(whole_.Save()), bytes_);
}

TEST_F(CheckpointTest, AnotherNetworkIsRefusedWithThePartThatDiffers) {
  const auto restore = [&](const char* from, const char* to) {
    return Create(absl::StrReplaceAll(NetworkText(), {{from, to}})).Restore(bytes_);
  };
  EXPECT_THAT(Refusal(restore("seed: 3", "seed: 4")), HasSubstr("differs in the seed"));
  EXPECT_THAT(Refusal(restore("tau_ms: 2", "tau_ms: 3")), HasSubstr("population \"currents\""));
  EXPECT_THAT(Refusal(restore("high: 4", "high: 5")), HasSubstr("projection \"jumps_currents_r\""));
  EXPECT_THAT(Refusal(restore("3000", "3001")), HasSubstr("the stimuli of \"jumps\""));
  EXPECT_EQ(restore("duration_ms: 60", "duration_ms: 90 recorders { target: 'in' spikes {} }"),
            absl::OkStatus());
}

TEST(Checkpoint, CountsWhatFilesMeanAndNotTheirNamesOrLayout) {
  const ScratchFolder folder;
  int count = 0;
  const auto create = [&](const std::string& spikes, const std::string& synapses) {
    const auto write = [&](const std::string& text) {
      return folder.Write(absl::StrCat(++count, ".csv"), text).string();
    };
    return Create(absl::StrCat(
        "duration_ms: 9 populations { name: 'in' size: 2 spike_times { file: '",
        write("time_ms,population,neuron\n" + spikes), "' } }", network_text::Cells("a", 2),
        network_text::Connect(
            "in", "a",
            "listed { file: '" + write("source,target,weight_mv,delay_ms\n" + synapses) + "' }",
            "")));
  };
  const std::string bytes = Must(create("1,in,0\n2,in,1\n", "0,0,1,1\n1,1,2,1\n").Save());
  EXPECT_EQ(create("2.0,in,1\r\n1,in,0\r\n", "1,1,2.0,1\n0,0,1,1\n").Restore(bytes),
            absl::OkStatus());
  EXPECT_THAT(Refusal(create("1,in,0\n3,in,1\n", "0,0,1,1\n1,1,2,1\n").Restore(bytes)),
              HasSubstr("population \"in\""));
  EXPECT_THAT(Refusal(create("1,in,0\n2,in,1\n", "0,0,2,1\n1,1,1,1\n").Restore(bytes)),
              HasSubstr("projection \"in_a_syn\""));
}

TEST(Checkpoint, IsNotForTheClockEngine) {
  Simulation clock = Must(Simulation::Create(network_text::Describe(network_text::Cells("a", 1)),
                                             {.clock = ClockOptions()}));
  EXPECT_THAT(Refusal(clock.Save().status()), HasSubstr("exact engine"));
  EXPECT_THAT(Refusal(clock.Restore("")), HasSubstr("exact engine"));
}

}  // namespace
}  // namespace truespike
