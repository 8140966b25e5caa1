#include <sys/resource.h>

#include <algorithm>
#include <csignal>
#include <random>

#include "io/expectations.h"
#include "support/paths.h"
#include "truespike/spike_file.h"
#include "truespike/status_macros.h"

namespace truespike {

namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

absl::Status Save(const fs::path& path, std::span<const Spike> spikes) {
  TRUESPIKE_ASSIGN_OR_RETURN(auto writer, SpikeWriter::Open(path, {"a", "b", "silent"}));
  TRUESPIKE_RETURN_IF_ERROR(writer->Write(spikes.first(spikes.size() / 3)));
  TRUESPIKE_RETURN_IF_ERROR(writer->Write(spikes.subspan(spikes.size() / 3)));
  return writer->Commit();
}

// More than any writer buffers. The times are multiples of `grain`.
std::vector<Spike> ManySpikes(Time grain, int64_t most_grains) {
  std::mt19937_64 random(1);
  std::vector<Spike> spikes(150'000);
  for (Spike& spike : spikes) {
    spike = {grain * static_cast<int64_t>(random() % most_grains),
             static_cast<uint32_t>(random() % 2), static_cast<uint32_t>(random() % 1000)};
  }
  std::sort(spikes.begin(), spikes.end());
  return spikes;
}

TEST(SpikeWriter, PrintsTimesInFull) {
  const ScratchFolder folder;
  const std::vector<Spike> spikes = {{Ms("-0.5"), 0, 0},
                                     {Ms("1e-15"), 1, 4294967295},
                                     {Ms("12.030347647255677"), 0, 7},
                                     {Ms("12.999999999999999"), 0, 7},
                                     {Ms("13"), 0, 7},
                                     {Ms("1e15"), 0, 7}};
  ASSERT_TRUE(Save(folder / "s.csv", spikes).ok());
  EXPECT_EQ(FileBytes(folder / "s.csv"),
            "time_ms,population,neuron\n-0.500000000000000,a,0\n0.000000000000001,b,4294967295\n"
            "12.030347647255677,a,7\n12.999999999999999,a,7\n13.000000000000000,a,7\n"
            "1000000000000000.000000000000000,a,7\n");
}

TEST(SpikeWriter, CsvReadsBackToTheAttosecond) {
  const ScratchFolder folder;
  const std::vector<Spike> spikes = ManySpikes(Ms("7e-15"), INT64_MAX);
  ASSERT_TRUE(Save(folder / "s.csv", spikes).ok());
  EXPECT_TRUE(ReadSpikeFile(folder / "s.csv").value().spikes == spikes);
}

TEST(SpikeWriter, SonataKeepsEveryTimeThatADoubleHolds) {
  const ScratchFolder folder;
  const std::vector<Spike> spikes = ManySpikes(Ms("1e-6"), 1'000'000'000);
  ASSERT_TRUE(Save(folder / "s.h5", spikes).ok());
  const SpikeFile file = ReadSpikeFile(folder / "s.h5").value();
  EXPECT_TRUE(file.spikes == spikes);
  EXPECT_EQ(file.populations.at(2).name, "silent");
  EXPECT_EQ(file.precision, Ms("114e-15"));  // 2^-43, the spacing of doubles from 512 to 1024.
  EXPECT_LT(fs::file_size(folder / "s.h5"), 17 * spikes.size() + 100'000);
}

TEST(SpikeWriter, SonataIsCheckedAgainstThePopulationsAndForDamage) {
  const ScratchFolder folder;
  ASSERT_TRUE(Save(folder / "s.h5", std::vector<Spike>{{Ms("1"), 0, 5}}).ok());
  ExpectBadInput(ReadSpikeFile(folder / "s.h5", {{{"a", 5}}}).status(),
                 "\"/spikes/a\": entry 0: there is no neuron 5");
  const fs::path cut = folder.Write("cut.h5", FileBytes(folder / "s.h5").substr(0, 3000));
  ExpectBadInput(ReadSpikeFile(cut).status(), "damaged or incomplete");
}

// A limit on the size of files stands in for a full disk.
class SmallDisk {
 public:
  SmallDisk() {
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit limit{1'500'000, before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  ~SmallDisk() {
    setrlimit(RLIMIT_FSIZE, &before_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  rlimit before_{};
  void (*handler_)(int) = std::signal(SIGXFSZ, SIG_IGN);
};

TEST(SpikeWriter, AFullDiskIsAnErrorThatLeavesTheOldFile) {
  for (const char* name : {"s.csv", "s.h5"}) {
    const ScratchFolder folder;
    const fs::path path = folder.Write(name, "old");
    const SmallDisk disk;
    EXPECT_THAT(Save(path, ManySpikes(Ms("1"), 1000)).ToString(), HasSubstr("File too large"));
    EXPECT_EQ(FileBytes(path), "old");
    EXPECT_EQ(std::distance(fs::directory_iterator(path.parent_path()), {}), 1);
  }
}

TEST(SpikeWriter, RefusesAPopulationWithoutAName) {
  const ScratchFolder folder;
  for (const char* name : {"s.csv", "s.h5"}) {
    ExpectBadInput(Save(folder / name, std::vector<Spike>{{Ms("1"), 3, 0}}), "population 3");
  }
}

}  // namespace
}  // namespace truespike
