#include "truespike/output.h"

#include <unistd.h>

#include "absl/strings/str_cat.h"
#include "io/descriptor.h"
#include "io/expectations.h"
#include "support/paths.h"

namespace truespike {

using namespace internal;

namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

TEST(OutputFile, ReplacesAFileOnlyAtCommit) {
  const ScratchFolder folder;
  const fs::path path = folder.Write("a.csv", "old");
  const std::string large(200'000, 'x');
  EXPECT_TRUE(OutputFile::Open(path).value().Write(large).ok());
  EXPECT_EQ(std::distance(fs::directory_iterator(path.parent_path()), {}), 1);

  OutputFile file = OutputFile::Open(path).value();
  for (const std::string& part : {std::string("a"), large, std::string("z")}) {
    EXPECT_TRUE(file.Write(part).ok());
  }
  EXPECT_EQ(FileBytes(path), "old");
  EXPECT_TRUE(file.Commit().ok());
  EXPECT_TRUE(FileBytes(path) == absl::StrCat("a", large, "z"));
}

TEST(OutputFile, KeepsALinkAndThePermissions) {
  const ScratchFolder folder;
  const fs::path target = folder.Write("target", "old");
  const fs::perms owner_only = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(target, owner_only);
  fs::create_symlink("target", folder / "link");
  EXPECT_TRUE(WriteFile(folder / "link", "new").ok());
  EXPECT_TRUE(fs::is_symlink(folder / "link"));
  EXPECT_EQ(FileBytes(target), "new");
  EXPECT_EQ(fs::status(target).permissions(), owner_only);
}

TEST(OutputFile, KeepsAPartUnderANameThatIsFree) {
  const ScratchFolder folder;
  folder.Write("a.csv", "old");
  folder.Write("a.partial.csv", "older");
  OutputFile file = OutputFile::Open(folder / "a.csv").value();
  EXPECT_TRUE(file.Write("part").ok());
  EXPECT_EQ(file.KeepPartial().value().filename(), "a.partial2.csv");
  EXPECT_EQ(FileBytes(folder / "a.partial2.csv"), "part");
  EXPECT_EQ(FileBytes(folder / "a.partial.csv"), "older");
  EXPECT_EQ(FileBytes(folder / "a.csv"), "old");
}

TEST(OutputFile, WritesDevicesDirectly) {
  EXPECT_TRUE(WriteFile("/dev/null", "text").ok());
  EXPECT_TRUE(fs::is_character_file("/dev/null"));
  EXPECT_THAT(WriteFile("/dev/full", "text").ToString(), HasSubstr("No space left"));
}

TEST(OutputFile, ReportsAClosedPipeWithoutASignal) {
  int ends[2];
  ASSERT_EQ(pipe(ends), 0);
  Descriptor reader(ends[0]);
  const Descriptor writer(ends[1]);
  OutputFile file = OutputFile::Open(absl::StrCat("/dev/fd/", writer.number())).value();
  reader.Close();
  EXPECT_TRUE(file.Write("text").ok());
  EXPECT_THAT(file.Commit().ToString(), HasSubstr("Broken pipe"));
  EXPECT_FALSE(file.Write("more").ok());
}

TEST(CheckOutputs, SeesOneFileUnderTwoNames) {
  const ScratchFolder folder;
  const fs::path input = folder.Write("net", "text");
  fs::create_hard_link(input, folder / "hard");
  fs::create_symlink("new", folder / "dangling");
  ExpectBadInput(CheckOutputs({folder / "hard"}, {input}), "would overwrite the input");
  ExpectBadInput(CheckOutputs({folder / "new", folder / "./new"}), "two outputs");
  ExpectBadInput(CheckOutputs({folder / "new", folder / "dangling"}), "two outputs");
  ExpectBadInput(CheckOutputs({"-", "/dev/stdout"}), "two outputs");
  EXPECT_TRUE(CheckOutputs({"/dev/null", "/dev/null", "", "", folder / "new"}, {input}).ok());
  EXPECT_FALSE(fs::exists(folder / "new"));
}

TEST(CheckOutputs, NamesWhatCannotBeWritten) {
  const ScratchFolder folder;
  ExpectBadInput(CheckOutputs({folder / "absent/a.csv"}), "its folder does not exist");
  ExpectBadInput(CheckOutputs({folder / "."}), "Is a directory");
  ExpectBadInput(CheckOutputs({folder / "absent/"}), "Is a directory");
  ExpectBadInput(CheckOutputs({folder / std::string(300, 'x')}), "too long");
}

TEST(Table, AlignsNumbersToTheRight) {
  Table table({"name", "µ"});
  table.AddRow({"é", "-1.5"});
  table.AddRow({"long name", "10"});
  table.AddRow({"x"});
  EXPECT_EQ(table.ToText(), "name          µ\né          -1.5\nlong name    10\nx\n");
}

TEST(Table, KeepsTextAsTextInCsv) {
  Table table({"a,b", "say \"hi\"", "=1+1", "-2.5", "-"});
  EXPECT_EQ(table.ToCsv(), "\"a,b\",\"say \"\"hi\"\"\",'=1+1,-2.5,-\n");
}

TEST(FormatNumber, IsShortAndExact) {
  EXPECT_EQ(FormatNumber(100000), "100000");
  EXPECT_EQ(FormatNumber(0.1 + 0.2), "0.30000000000000004");
  EXPECT_EQ(FormatNumber(-1e-300), "-1e-300");
}

}  // namespace
}  // namespace truespike
