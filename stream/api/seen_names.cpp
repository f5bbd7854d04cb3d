#include "stream/api/seen_names.hpp"

#include "stream/input/scan/name_table.hpp"

namespace xcsl::stream {
namespace {

constexpr std::size_t allowance = std::size_t{1} << 20;
constexpr std::size_t entry_overhead = 160;

}  // namespace

void SeenNames::add(const NameTable& table) {
  const auto note = [&](const Name& name, bool is_attribute) {
    if (entries_.insert({std::string(name.local), std::string(name.uri), is_attribute}).second) {
      footprint_ += name.local.size() + name.uri.size() + entry_overhead;
    }
  };
  for (std::size_t id = 0; id < table.size() && is_complete_; ++id) {
    const Name& name = table.at(id);
    if (table.seen_as_element(name)) note(name, false);
    if (table.seen_as_attribute(name)) note(name, true);
    is_complete_ = footprint_ <= allowance;
  }
  if (!is_complete_) entries_.clear();
}

}  // namespace xcsl::stream
