#include <fcntl.h>
#include <sys/file.h>

#include "io/descriptor.h"
#include "io/expectations.h"
#include "io/hdf5_handle.h"
#include "support/paths.h"
#include "truespike/spike_file.h"

namespace truespike {

using namespace internal;

namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// Makes reports as other programs do.
class Sonata : public testing::Test {
 protected:
  Sonata() { H5Pset_create_intermediate_group(*links_, 1); }

  void AddGroup(const char* name) const {
    ASSERT_TRUE(Hdf5Handle(H5Gcreate2(*file_, name, *links_, H5P_DEFAULT, H5P_DEFAULT)).ok());
  }

  void AddList(const char* name, const std::vector<double>& values, hid_t type = H5T_IEEE_F64LE,
               hid_t creation = H5P_DEFAULT) const {
    const hsize_t length = values.size();
    const Hdf5Handle space(H5Screate_simple(1, &length, nullptr));
    const Hdf5Handle list(H5Dcreate2(*file_, name, type, *space, *links_, creation, H5P_DEFAULT));
    ASSERT_GE(H5Dwrite(*list, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()), 0);
  }

  absl::StatusOr<SpikeFile> Read(const SpikeFileOptions& options = {}) const {
    H5Fflush(*file_, H5F_SCOPE_GLOBAL);
    return ReadSpikeFile(folder_ / "s.h5", options);
  }

  const ScratchFolder folder_;
  const Hdf5Handle links_{H5Pcreate(H5P_LINK_CREATE)};
  const Hdf5Handle file_{
      H5Fcreate((folder_ / "s.h5").c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT)};
};

TEST_F(Sonata, ListsWithoutAPopulationHaveGlobalIds) {
  AddList("spikes/gids", {3, 0}, H5T_STD_U64LE);
  AddList("spikes/timestamps", {1.5, 2.25});
  AddGroup("spikes/unused");
  EXPECT_THAT(Read().value().spikes, ElementsAre(Spike{Ms("1.5"), 0, 3}, Spike{Ms("2.25"), 0, 0}));
  EXPECT_THAT(Read({{{"a", 2}, {"b", 2}}}).value().spikes,
              ElementsAre(Spike{Ms("1.5"), 1, 1}, Spike{Ms("2.25"), 0, 0}));
  ExpectBadInput(Read({{{"a", 3}}}).status(), "the id 3 belongs to no population");

  AddList("spikes/a/timestamps", {1});
  ExpectBadInput(Read().status(), "keep only one of the two layouts");
}

TEST_F(Sonata, APopulationWithoutSpikesNeedsNoListsAndNoSize) {
  AddGroup("spikes/bare");
  AddList("spikes/silent/timestamps", {});
  AddList("spikes/silent/node_ids", {});
  AddList("spikes/z/timestamps", {7});
  AddList("spikes/z/node_ids", {1});
  const SpikeFile file = Read({{{"z", 2}}}).value();
  EXPECT_THAT(file.spikes, ElementsAre(Spike{Ms("7"), 0, 1}));
  EXPECT_THAT(file.notes, ElementsAre(HasSubstr("taken as ms")));

  AddList("spikes/half/timestamps", {1});
  ExpectBadInput(Read().status(), "two lists of one length");
}

TEST_F(Sonata, AFloatMeansItsShortestDecimal) {
  AddList("spikes/a/timestamps", {8.2}, H5T_IEEE_F32LE);
  AddList("spikes/a/node_ids", {0});
  EXPECT_THAT(Read().value().spikes, ElementsAre(Spike{Ms("8.2"), 0, 0}));
  EXPECT_EQ(Read().value().precision, Time::FromMs(0x1p-20));
}

TEST_F(Sonata, NamesAMissingFilter) {
  constexpr H5Z_filter_t kFilter = 300;  // In the range for tests.
  const H5Z_class2_t filter = {
      H5Z_CLASS_T_VERS,
      kFilter,
      1,
      1,
      "squeeze",
      nullptr,
      nullptr,
      [](unsigned, size_t, const unsigned*, size_t bytes, size_t*, void**) { return bytes; }};
  ASSERT_GE(H5Zregister(&filter), 0);
  const Hdf5Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  const hsize_t chunk = 1;
  H5Pset_chunk(*creation, 1, &chunk);
  H5Pset_filter(*creation, kFilter, H5Z_FLAG_OPTIONAL, 0, nullptr);
  AddList("spikes/a/timestamps", {1});
  AddList("spikes/a/node_ids", {0}, H5T_STD_U64LE, *creation);
  EXPECT_EQ(Read().status(), absl::OkStatus());
  ASSERT_GE(H5Zunregister(kFilter), 0);
  ExpectBadInput(Read().status(), "the HDF5 filter 300 (\"squeeze\"), which is not installed");
}

TEST(SonataWriter, MarksItsFileAndTakesNoLock) {
  const ScratchFolder folder;
  const auto writer = SpikeWriter::Open(folder / "s.h5", {"a"}).value();
  const std::filesystem::path unfinished = *std::filesystem::directory_iterator(folder / "");
  EXPECT_EQ(flock(Descriptor(open(unfinished.c_str(), O_RDONLY)).number(), LOCK_EX | LOCK_NB), 0);
  ASSERT_EQ(writer->Commit(), absl::OkStatus());

  const Hdf5Handle file(H5Fopen((folder / "s.h5").c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
  const auto numbers = [&](const char* name) {
    const Hdf5Handle attribute(H5Aopen(*file, name, H5P_DEFAULT));
    std::vector<uint32_t> values(H5Aget_storage_size(*attribute) / sizeof(uint32_t));
    H5Aread(*attribute, H5T_NATIVE_UINT32, values.data());
    return values;
  };
  EXPECT_THAT(numbers("magic"), ElementsAre(0x0A7A));
  EXPECT_THAT(numbers("version"), ElementsAre(0, 1));
}

}  // namespace
}  // namespace truespike
