#pragma once

#include <optional>

#include "buffer/group.hpp"
#include "buffer/paged_bytes.hpp"

namespace xcsl::buffer {

/// Where in `Group::overflow` the rows lie. Its bytes are that group's `data`.
struct Overflow {
  std::uint64_t at = 0;
  std::uint64_t size = 0;
};

/// Reads the data of a group of rows in pieces, each of whole rows.
class GroupRows {
 public:
  explicit GroupRows(const Group& group) : pages_(group.overflow), in_memory_(group.data) {
    if (pages_ == nullptr) return;
    rest_ = ByteReader(group.data).get<Overflow>();
    window_.emplace(pages_->file().budget());
  }

  /// The rows are valid until the next call.
  bool next(std::string_view& rows) {
    rows = window_ ? load(*window_) : std::exchange(in_memory_, {});
    return !rows.empty();
  }

 private:
  std::string_view load(Bytes& window);

  PagedBytes* pages_;
  std::string_view in_memory_;
  Overflow rest_;
  std::optional<Bytes> window_;
};

}  // namespace xcsl::buffer
