#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace truespike {

// A file of the checkout, such as "examples/brunel.txtpb".
std::filesystem::path SourcePath(std::string_view relative);

// A built program, such as "truespike".
std::filesystem::path ProgramPath(std::string_view name);

// A new, empty folder that is removed with the object.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  std::filesystem::path operator/(std::string_view name) const { return path_ / name; }

  // Writes a file in the folder and returns its path.
  std::filesystem::path Write(std::string_view name, std::string_view bytes) const;

 private:
  std::filesystem::path path_;
};

std::string FileBytes(const std::filesystem::path& path);

}  // namespace truespike
