#include "io/text.h"

#include <fcntl.h>
#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <optional>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "io/descriptor.h"
#include "truespike/status_macros.h"

namespace truespike::internal {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kUtf8Mark = "\xef\xbb\xbf";

// Converts from one encoding to UTF-8.
class Converter {
 public:
  explicit Converter(const char* encoding) : handle_(iconv_open("UTF-8", encoding)) {}
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter() {
    if (is_open()) iconv_close(handle_);
  }

  // Moves the longest valid start of `bytes` to the end of `text`.
  void Convert(std::string_view& bytes, std::string& text) const {
    for (bool more = is_open(); more;) {
      char piece[4096];
      char* in = const_cast<char*>(bytes.data());
      char* out = piece;
      size_t in_left = bytes.size();
      size_t out_left = sizeof piece;
      more = iconv(handle_, &in, &in_left, &out, &out_left) == SIZE_MAX && errno == E2BIG;
      text.append(piece, out);
      bytes.remove_prefix(bytes.size() - in_left);
    }
  }

 private:
  bool is_open() const { return reinterpret_cast<intptr_t>(handle_) != -1; }

  iconv_t handle_;
};

// By the byte-order mark, or else by the zero bytes of a first character that is ASCII.
const char* WideEncoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  if (bytes.size() < 2 || (bytes[0] == 0) == (bytes[1] == 0)) return nullptr;
  return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
}

// Byte by byte, since a file that two editors have touched may hold both encodings.
std::string FromUtf8OrLegacy(std::string_view bytes) {
  const Converter utf8("UTF-8");
  const Converter legacy("WINDOWS-1252");
  std::string text;
  text.reserve(bytes.size());
  for (utf8.Convert(bytes, text); !bytes.empty(); utf8.Convert(bytes, text)) {
    std::string_view byte = bytes.substr(0, 1);
    legacy.Convert(byte, text);
    if (!byte.empty()) text += bytes[0] > 0 ? std::string(1, bytes[0]) : "\ufffd";
    bytes.remove_prefix(1);
  }
  return text;
}

// Also drops a byte-order mark from the start of any line, where joining files leaves them, and the
// end-of-file mark of DOS.
void NormalizeLines(std::string& text) {
  if (text.ends_with('\x1a')) text.pop_back();
  if (text.find('\r') == std::string::npos && text.find(kUtf8Mark) == std::string::npos) return;
  size_t kept = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    if ((kept == 0 || text[kept - 1] == '\n') && text.compare(i, 3, kUtf8Mark) == 0) {
      i += kUtf8Mark.size() - 1;
    } else if (text[i] != '\r') {
      text[kept++] = text[i];
    } else if (text[i + 1] != '\n' && text.compare(i + 1, 2, "\r\n") != 0) {
      text[kept++] = '\n';
    }
  }
  text.resize(kept);
}

absl::Status NotText(std::string_view bytes) {
  if (bytes.starts_with("\x1f\x8b")) {
    return absl::InvalidArgumentError("this is compressed with gzip; unpack it first");
  }
  if (bytes.starts_with("PK\x03\x04")) {
    return absl::InvalidArgumentError("this is a workbook or a zip archive; save it as text");
  }
  return absl::InvalidArgumentError("this is binary data, not text");
}

}  // namespace

absl::StatusOr<std::string> ReadBytes(const std::filesystem::path& file) {
  const auto failure = [&](const std::string& cause) {
    return absl::InvalidArgumentError(absl::StrCat("cannot read ", file.string(), ": ", cause));
  };
  const Descriptor descriptor(open(file.c_str(), O_RDONLY | O_CLOEXEC));
  if (!descriptor.is_open()) return failure(ErrorText(errno));
  std::error_code no_size;
  const uintmax_t size = std::filesystem::file_size(file, no_size);
  std::string bytes;
  if (!no_size) bytes.reserve(size);
  // A device such as /dev/zero never ends.
  constexpr size_t kDeviceLimit = 1 << 24;
  const size_t limit = std::filesystem::is_character_file(file, no_size) ? kDeviceLimit : SIZE_MAX;
  if (const int error = descriptor.ReadAll(bytes, limit)) return failure(ErrorText(error));
  if (bytes.size() >= limit) return failure("it is a device, not a file");
  return bytes;
}

absl::StatusOr<std::string> DecodeText(std::string bytes) {
  if (const char* encoding = WideEncoding(bytes)) {
    std::string text;
    std::string_view rest = bytes;
    Converter(encoding).Convert(rest, text);
    if (!rest.empty()) {
      return absl::InvalidArgumentError(absl::StrCat("this starts as ", encoding,
                                                     " text, but is not that at byte ",
                                                     bytes.size() - rest.size()));
    }
    bytes = std::move(text);
  }
  if (bytes.find('\0') != std::string::npos) return NotText(bytes);
  unsigned char bits = 0;
  for (const char c : bytes) bits |= c;
  if (bits >= 0x80) bytes = FromUtf8OrLegacy(bytes);
  NormalizeLines(bytes);
  return bytes;
}

absl::StatusOr<std::string> ReadText(const std::filesystem::path& file) {
  TRUESPIKE_ASSIGN_OR_RETURN(std::string bytes, ReadBytes(file));
  absl::StatusOr<std::string> text = DecodeText(std::move(bytes));
  if (text.ok()) return text;
  return absl::InvalidArgumentError(absl::StrCat(file.string(), ": ", text.status().message()));
}

std::string Quoted(std::string_view text) {
  size_t length = std::min<size_t>(text.size(), 60);
  while (length > 0 && length < text.size() && (text[length] & 0xc0) == 0x80) --length;
  return absl::StrCat("\"", absl::Utf8SafeCHexEscape(std::string(text.substr(0, length))),
                      length < text.size() ? "...\"" : "\"");
}

}  // namespace truespike::internal
