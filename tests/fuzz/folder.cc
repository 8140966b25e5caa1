#include "fuzz/folder.h"

#include "support/paths.h"

namespace truespike::fuzz {
namespace {

struct Folder : ScratchFolder {
  Folder() {
    for (const char* name :
         {"from_files_connections.csv", "from_files_spikes.csv", "pyramidal_cell.swc"}) {
      Write(name, FileBytes(SourcePath("examples") / name));
    }
  }
};

}  // namespace

std::filesystem::path WriteInput(std::string_view name, std::string_view bytes) {
  static const Folder folder;
  // Some file systems flush a file that is overwritten, which takes longer than the test.
  std::filesystem::remove(folder / name);
  return folder.Write(name, bytes);
}

}  // namespace truespike::fuzz
