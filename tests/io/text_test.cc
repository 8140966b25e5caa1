#include "io/text.h"

#include "absl/strings/str_cat.h"
#include "io/expectations.h"
#include "support/paths.h"

namespace truespike {

using namespace internal;

namespace {

using namespace std::string_literals;

TEST(DecodeText, GivesTheSameTextForEveryEncoding) {
  for (const std::string& bytes : {
           "a\xc2\xb5\n1\n"s,
           "\xef\xbb\xbf"
           "a\xc2\xb5\r\n1\r\n"s,
           "a\xb5\r1\r\x1a"s,
           "a\xb5\r\r\n1\r\r\n"s,
           "\xff\xfe"
           "a\0\xb5\0\r\0\n\0\x31\0\n\0"s,
           "a\0\xb5\0\n\0\x31\0\n\0"s,
           "\xfe\xff\0a\0\xb5\0\n\0\x31\0\n"s,
           "\xff\xfe\0\0a\0\0\0\xb5\0\0\0\n\0\0\0\x31\0\0\0\n\0\0\0"s,
       }) {
    EXPECT_EQ(DecodeText(bytes).value_or("failed"), "aµ\n1\n") << Quoted(bytes);
  }
}

TEST(DecodeText, KeepsUtf8BesideLegacyBytes) {
  EXPECT_EQ(DecodeText("\xc3\xa9 \xe9 \x80 \x81").value(), "é é € \ufffd");
}

TEST(DecodeText, NamesWhatIsNotText) {
  ExpectBadInput(DecodeText("\x1f\x8b\x08\0\0"s).status(), "gzip");
  ExpectBadInput(DecodeText("PK\x03\x04\x14\0"s).status(), "workbook");
  ExpectBadInput(DecodeText("abc\0def"s).status(), "binary");
  ExpectBadInput(DecodeText("\xff\xfe\x61\0\x62"s).status(), "UTF-16LE");
}

TEST(ReadText, NamesTheFileAndTheCause) {
  const ScratchFolder folder;
  ExpectBadInput(ReadText(folder / "absent.txt").status(), "absent.txt: No such file");
  ExpectBadInput(ReadText(folder / ".").status(), "Is a directory");
  ExpectBadInput(ReadText("/dev/zero").status(), "device");
}

TEST(Quoted, IsShortAndHoldsNoControlCharacter) {
  EXPECT_EQ(Quoted("a\x1b[0m"), "\"a\\x1b[0m\"");
  const std::string start(59, 'x');
  EXPECT_EQ(Quoted(absl::StrCat(start, "µµ")), absl::StrCat("\"", start, "...\""));
}

}  // namespace
}  // namespace truespike
