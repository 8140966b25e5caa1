#include <filesystem>
#include <memory>

#include "framework/command.h"
#include "framework/network_flags.h"
#include "truespike/audit.h"

namespace truespike::tools {
namespace {

class ExportInstance final : public Command {
 public:
  std::string Summary() const override {
    return "Write the built wiring, states and input for another simulator";
  }

  void Declare(Flags& flags) override {
    network_.Declare(flags);
    flags.Add("--out", "FOLDER", "A new or empty folder; default: NET's name with .export",
              folder_);
  }

  absl::Status Run() override {
    TRUESPIKE_ASSIGN_OR_RETURN(const Description description, network_.Load());
    if (folder_.empty()) folder_ = network_.file.filename().replace_extension(".export");
    TRUESPIKE_RETURN_IF_ERROR(Export(description, folder_));
    return Print((folder_ / "network.txtpb").string() + "\n");
  }

 private:
  NetworkFlags network_;
  std::filesystem::path folder_;
};

}  // namespace

std::unique_ptr<Command> ExportCommand() { return std::make_unique<ExportInstance>(); }

}  // namespace truespike::tools
