#include "support/paths.h"

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace truespike {

namespace fs = std::filesystem;

fs::path SourcePath(std::string_view relative) { return fs::path(TRUESPIKE_SOURCE_DIR) / relative; }

fs::path ProgramPath(std::string_view name) { return fs::path(TRUESPIKE_BIN_DIR) / name; }

ScratchFolder::ScratchFolder() {
  std::string pattern = fs::temp_directory_path() / "truespike-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot create " + pattern);
  path_ = pattern;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

fs::path ScratchFolder::Write(std::string_view name, std::string_view bytes) const {
  std::ofstream(path_ / name, std::ios::binary) << bytes;
  return path_ / name;
}

std::string FileBytes(const fs::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

}  // namespace truespike
