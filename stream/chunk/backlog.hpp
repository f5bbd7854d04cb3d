#pragma once

#include <deque>
#include <vector>

#include "stream/input/bytes/input_file.hpp"
#include "stream/input/scan/window.hpp"

namespace xcsl::stream {

/// Text that has arrived and is not done with: in blocks that never move, or still in its file.
class Backlog {
 public:
  /// A stretch of it that any thread may copy, until it is released.
  struct Stretch {
    void copy_to(char* to) const;

    std::size_t size = 0;
    std::vector<std::string_view> pieces = {};
    const input::InputFile* file = nullptr;
    std::uint64_t file_offset = 0;
  };

  explicit Backlog(buffer::Budget& budget) : scratch_(budget) {}

  input::Offset end() const { return end_; }

  void append(std::string_view text);
  /// Until `detach`, the text is that file, where the end so far is at `from`.
  void attach(const input::InputFile& file, std::uint64_t from, std::uint64_t to);
  /// Keeps a copy of the text from `kept` on.
  void detach(input::Offset kept);

  Stretch stretch(input::Offset from, input::Offset to) const;
  /// Valid until the next call.
  std::string_view view(input::Offset from, input::Offset to);

  void release_before(input::Offset offset);
  /// All but one.
  void free_spare_blocks() {
    while (spare_.size() > 1) spare_.pop_back();
  }

 private:
  std::deque<buffer::Bytes> blocks_;
  std::vector<buffer::Bytes> spare_;
  input::Offset start_ = 0;  // of the first block
  input::Offset end_ = 0;
  const input::InputFile* file_ = nullptr;
  std::uint64_t file_lead_ = 0;  // of its offsets over those of the text
  buffer::Bytes scratch_;
};

}  // namespace xcsl::stream
