#include "fuzz/mutator.h"

#include <cmath>
#include <limits>
#include <memory>
#include <vector>

#include "fuzz/fields.h"
#include "fuzz/seeds.h"
#include "truespike/description.h"
#include "truespike/v1/checkpoint.pb.h"
#include "truespike/v1/host_changes.pb.h"
#include "truespike/v1/network.pb.h"

namespace truespike::fuzz {
namespace {

using Limits = std::numeric_limits<double>;

// The ends of the ranges in description/limits.h, and those of a double.
constexpr double kEdges[] = {0,
                             0,
                             5e-324,
                             1e-300,
                             1e-100,
                             1e-15,
                             1e-13,
                             1e-12,
                             1e-9,
                             1e-6,
                             1e-6,
                             1e-3,
                             1e-2,
                             1,
                             1,
                             10,
                             1e3,
                             1e6,
                             1e6,
                             1e9,
                             1e12,
                             1e12,
                             1e15,
                             1e100,
                             Limits::infinity(),
                             Limits::quiet_NaN()};

// Around the width of a vector, the size of a block and the limits on counts.
constexpr double kCounts[] = {0,  1,  1,  2,  2,   3,    4,    5,    7,   8,   9,    17,  25,
                              32, 33, 64, 65, 100, 4095, 4096, 4097, 1e4, 1e9, 1e15, 1e20};

template <class List>
const auto& Pick(const List& list, Random& random) {
  return list[random() % std::size(list)];
}

bool OneIn(unsigned count, Random& random) { return random() % count == 0; }

double OtherNumber(const Slot& slot, Random& random) {
  const double old = slot.number();
  const double sign = OneIn(3, random) ? -1 : 1;
  if (slot.field->cpp_type() != FieldDescriptor::CPPTYPE_DOUBLE) {
    return OneIn(3, random) ? old + sign : Pick(kCounts, random);
  }
  if (OneIn(12, random)) return std::nextafter(old, sign * Limits::infinity());
  if (OneIn(12, random)) return -old;
  if (OneIn(4, random))
    return old * std::pow(10, std::uniform_real_distribution(-3.0, 3.0)(random));
  return sign * Pick(kEdges, random);
}

// Fills a slot from one of the same kind, if there is any.
void Borrow(const Slot& slot, std::vector<Slot> donors, Random& random) {
  std::erase_if(donors, [&](const Slot& donor) {
    return donor.field->cpp_type() != slot.field->cpp_type() ||
           donor.field->message_type() != slot.field->message_type();
  });
  if (donors.empty()) return;
  const Slot& donor = Pick(donors, random);
  if (slot.field->message_type() != nullptr) return slot.message().CopyFrom(donor.message());
  if (slot.field->cpp_type() == FieldDescriptor::CPPTYPE_STRING) return slot.Set(donor.text());
  slot.Set(donor.number());
}

// Makes one change. `donors` are slots of other messages.
void Change(Message& message, const std::vector<Slot>& donors, Random& random) {
  const std::vector<Slot> slots = SlotsOf(message);
  if (slots.empty()) return;
  Slot slot = Pick(slots, random);
  if (OneIn(12, random)) return slot.Remove();
  if (OneIn(6, random)) {
    const auto& type = *slot.holder->GetDescriptor();
    // This may displace the member of a oneof, and with it some of `slots`.
    slot = AddSlot(*slot.holder, *type.field(static_cast<int>(random() % type.field_count())));
  }
  const bool is_number = slot.field->message_type() == nullptr &&
                         slot.field->cpp_type() != FieldDescriptor::CPPTYPE_STRING;
  if (is_number && !OneIn(8, random)) return slot.Set(OtherNumber(slot, random));
  // Values from the message itself make ties, and names that exist.
  const bool from_itself = slot.field->message_type() == nullptr && !OneIn(4, random);
  Borrow(slot, from_itself ? SlotsOf(message) : donors, random);
}

const std::vector<Slot>& SlotsOfSeeds() {
  static v1::Network all;
  static const std::vector<Slot> slots = [] {
    for (const std::string& seed : AllNetworkSeeds()) {
      v1::Network network;
      if (ParseText(seed, network)) all.MergeFrom(network);
    }
    return SlotsOf(all);
  }();
  return slots;
}

// No single change keeps a size and a layout in agreement.
void FitSizesToLayouts(v1::Network& network) {
  for (v1::Population& population : *network.mutable_populations()) {
    if (!population.has_layout()) continue;
    const v1::Layout& layout = population.layout();
    population.set_size(layout.width() * (layout.has_height() ? layout.height() : 1));
  }
}

}  // namespace

std::string MutateNetwork(std::string_view text, Random& random) {
  v1::Network network;
  ParseText(text, network);
  // A run costs far more than a change, and most faults need several extremes at once.
  for (unsigned tries = 2 + random() % 10; tries > 0; --tries) {
    v1::Network changed = network;
    Change(changed, SlotsOfSeeds(), random);
    FitSizesToLayouts(changed);
    if (Description::FromMessage(changed).Validate().ok()) network = std::move(changed);
  }
  return ToText(network);
}

std::string MutateCheckpoint(std::string_view text, Random& random) {
  v1::Checkpoint checkpoint;
  ParseText(text, checkpoint);
  v1::HostChanges changes;
  if (OneIn(4, random) && changes.ParseFromString(checkpoint.host_changes())) {
    v1::HostChanges donor = changes;
    Change(changes, SlotsOf(donor), random);
    checkpoint.set_host_changes(changes.SerializeAsString());
  } else {
    v1::Checkpoint donor = checkpoint;
    Change(checkpoint, SlotsOf(donor), random);
  }
  return ToText(checkpoint);
}

}  // namespace truespike::fuzz
