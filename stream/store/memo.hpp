#pragma once

#include "buffer/paged_map.hpp"
#include "stream/store/open_nodes.hpp"

namespace xcsl::stream {

/// What was costly to find out and may be asked again: the search trees of large keys, and some answers. All
/// of it can be made anew, so it is dropped whole once the nodes that it is about have ended.
class Memo {
 public:
  Memo(buffer::SpillFile& file, std::size_t memory) : map_(file, memory) {}

  std::optional<std::string_view> find(std::string_view key, buffer::Arena& arena) {
    return map_.find(key, arena);
  }
  /// It is of use until the node at `home` ends.
  void assign(std::string_view key, std::string_view value, Depth home, buffer::Arena& arena) {
    home_ = home_ == no_depth ? home : std::min(home_, home);
    map_.assign(key, value, arena);
  }
  /// Between contexts.
  void end_of(Depth depth) {
    if (home_ < depth) return;
    map_.clear();
    home_ = no_depth;
  }

  buffer::PagedBytes& pages() { return map_.pages(); }

 private:
  buffer::PagedMap map_;
  Depth home_ = no_depth;
};

}  // namespace xcsl::stream
