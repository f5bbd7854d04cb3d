#pragma once

#include "buffer/group.hpp"
#include "buffer/paged_bytes.hpp"

namespace xcsl::stream {

/// A sum in document order of items that arrive at their end tags, so that one comes after those inside it.
/// Each item is logged with the total up to it, and one that comes late redoes only the log that follows it.
class RunningTotal {
 public:
  /// `start` is the total of all items before any that will be added.
  RunningTotal(buffer::SpillFile& file, const buffer::Aggregate& aggregate, const buffer::Group& start);

  void add(std::uint64_t order, const buffer::Group& item);
  /// Valid until the next call.
  buffer::Group total() { return last().total; }

 private:
  struct Entry {
    std::uint64_t at;
    std::uint64_t order;
    std::string_view encoded_item;
    buffer::Group total;
  };

  Entry last();
  void append(std::uint64_t order, const buffer::Group& item);

  const buffer::Aggregate& aggregate_;
  buffer::PagedBytes log_;
  buffer::Bytes read_;
  buffer::Bytes written_;
  buffer::Arena arena_;
};

}  // namespace xcsl::stream
