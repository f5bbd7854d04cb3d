#include "stream/pass/seen_names.hpp"

#include "stream/input/scan/name_table.hpp"

namespace xcsl::stream {
namespace {

constexpr std::size_t allowance = std::size_t{1} << 20;
constexpr std::size_t entry_overhead = 160;

}  // namespace

void SeenNames::add(const NameTable& table) {
  for (std::size_t id = 0; id < table.size() && is_complete_; ++id) {
    const Name& name = table.at(id);
    if (table.seen_as_element(name)) add({std::string(name.local), std::string(name.uri), false});
    if (table.seen_as_attribute(name)) add({std::string(name.local), std::string(name.uri), true});
  }
}

void SeenNames::add(Entry entry) {
  const std::size_t size = entry.local.size() + entry.uri.size() + entry_overhead;
  if (is_complete_ && entries_.insert(std::move(entry)).second) footprint_ += size;
  if (footprint_ > allowance) give_up();
}

void SeenNames::give_up() {
  is_complete_ = false;
  entries_.clear();
}

}  // namespace xcsl::stream
