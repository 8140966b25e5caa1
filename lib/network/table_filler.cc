#include "network/table_filler.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/huge_pages.h"
#include "network/sort_rows.h"

namespace truespike::internal {
namespace {

template <class T>
bool AllEqual(const std::vector<T>& values) {
  return std::ranges::adjacent_find(values, std::not_equal_to()) == values.end();
}

void StoreSharedValuesOnce(SynapseTable& table) {
  if (!table.weights.empty() && AllEqual(table.weights)) {
    table.weight = table.weights[0];
    table.weights = std::vector<double>();
  }
  if (table.extra_delays.empty()) return;
  const int64_t least = std::ranges::min(table.extra_delays);
  table.least_delay += Time::FromAttoseconds(least);
  for (int64_t& delay : table.extra_delays) delay -= least;
  if (AllEqual(table.extra_delays)) table.extra_delays = std::vector<int64_t>();
}

// Indexes the rows densely, at 4 bytes a source, unless that costs more than 8 bytes a synapse.
void IndexRows(SynapseTable& table) {
  std::vector<uint32_t> sources;
  std::vector<uint32_t> starts;
  for (uint32_t k = 0; k + 1 < table.row_starts.size(); ++k) {
    if (table.row_starts[k] == table.row_starts[k + 1]) continue;
    sources.push_back(table.sparse_sources.empty() ? table.first_source + k
                                                   : table.sparse_sources[k]);
    starts.push_back(table.row_starts[k]);
  }
  starts.push_back(table.row_starts.back());
  table.first_source = sources.front();
  const size_t span = sources.back() - sources.front() + 1;
  if (span > 2 * table.targets.size()) {
    // Copies, which have no spare capacity.
    table.sparse_sources = std::vector(sources);
    table.row_starts = std::vector(starts);
    return;
  }
  table.sparse_sources = std::vector<uint32_t>();
  table.row_starts = std::vector<uint32_t>(span + 1);
  for (size_t k = 0; k < sources.size(); ++k) {
    table.row_starts[sources[k] - table.first_source + 1] = starts[k + 1] - starts[k];
  }
  std::partial_sum(table.row_starts.begin(), table.row_starts.end(), table.row_starts.begin());
}

}  // namespace

TableFiller::TableFiller(SynapseTable blank, uint32_t span, uint32_t sparseness)
    : table_(std::move(blank)), span_(span), sparseness_(sparseness) {}

// Until Allocate, sparse_sources holds the source of every synapse.
void TableFiller::CountSparse(uint32_t source) {
  table_.sparse_sources.push_back(source);
  if (table_.sparse_sources.size() * sparseness_ < span_) return;
  dense_ = true;
  table_.row_starts.resize(size_t{span_} + 1);
  for (const uint32_t earlier : std::exchange(table_.sparse_sources, {})) Count(earlier);
}

void TableFiller::Allocate(bool own_weights, bool own_delays) {
  std::vector<uint32_t>& starts = table_.row_starts;
  if (!dense_) {
    std::vector<uint32_t>& sources = table_.sparse_sources;
    if (!std::ranges::is_sorted(sources)) std::ranges::sort(sources);
    starts = {0};
    for (size_t i = 0; i < sources.size(); ++i) {
      if (i == 0 || sources[i] != sources[i - 1]) starts.push_back(0);
      ++starts.back();
    }
    sources.erase(std::unique(sources.begin(), sources.end()), sources.end());
  }
  uint32_t total = 0;
  for (uint32_t& start : starts) total += std::exchange(start, total);
  ResizeOnHugePages(table_.targets, total);
  if (own_weights) ResizeOnHugePages(table_.weights, total);
  if (own_delays) ResizeOnHugePages(table_.extra_delays, total);
}

size_t TableFiller::SparseRow(uint32_t source) {
  const std::vector<uint32_t>& sources = table_.sparse_sources;
  // Many rules give their sources in order.
  if (sources[last_row_] == source) return last_row_;
  if (last_row_ + 1 < sources.size() && sources[last_row_ + 1] == source) return ++last_row_;
  return last_row_ = std::ranges::lower_bound(sources, source) - sources.begin();
}

SynapseTable TableFiller::Finish() && {
  StoreSharedValuesOnce(table_);
  IndexRows(table_);
  SortRows(table_);
  return std::move(table_);
}

}  // namespace truespike::internal
