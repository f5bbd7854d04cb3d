#pragma once

#include <compare>
#include <set>
#include <string>

namespace xcsl::stream {

class NameTable;

/// The names of elements and attributes in all inputs of a run, as long as they fit in a small allowance.
class SeenNames {
 public:
  struct Entry {
    std::string local;
    std::string uri;
    bool is_attribute = false;

    auto operator<=>(const Entry&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm
  };

  void add(const NameTable& table);
  void add(Entry entry);
  void give_up();

  /// Sorted by local name.
  const std::set<Entry>& entries() const { return entries_; }
  /// If not, nothing can be said about any name, and there are no entries.
  bool is_complete() const { return is_complete_; }

 private:
  std::set<Entry> entries_;
  std::size_t footprint_ = 0;
  bool is_complete_ = true;
};

}  // namespace xcsl::stream
