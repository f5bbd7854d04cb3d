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

/// Visits groups that add up to this one, so that a long run of rows need not be copied whole. Each has about
/// `size` bytes of rows at most.
template <class Visit>
void for_each_piece(const Aggregate& aggregate, const Group& group, std::size_t size, const Visit& visit) {
  if (!aggregate.appends || (group.overflow == nullptr && group.data.size() <= size)) return visit(group);
  Group piece{.count = group.count, .number = group.number, .origin = group.origin};
  GroupRows all(group);
  for (std::string_view rest; all.next(rest);) {
    for (; !rest.empty(); piece = {}) {
      ByteReader rows(rest);
      while (!rows.done() && rest.size() - rows.rest().size() < size) rows.sized();
      piece.data = rest.substr(0, rest.size() - rows.rest().size());
      rest = rows.rest();
      visit(piece);
    }
  }
}

}  // namespace xcsl::buffer
