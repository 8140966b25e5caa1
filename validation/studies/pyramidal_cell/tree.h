#pragma once

#include <string>

namespace truespike::validation::pyramidal_cell {

// The text of an SWC file with the overall figures of the cell j4: a soma of 2749 um2, and 11 stems
// with 163 sections and 87 tips, which total 17,668 um and 53,225 um2.
std::string GenerateTree();

}  // namespace truespike::validation::pyramidal_cell
