#pragma once

#include <string_view>

#include "buffer/spill_file.hpp"

namespace xcsl::buffer {

/// A run of bytes of any length, which is read and written at any place. A cache of its pages is in memory,
/// and nothing goes to disk while they all fit there.
class PagedBytes {
 public:
  /// The cache takes at most `memory` bytes, and less while the budget is short.
  PagedBytes(SpillFile& file, std::size_t memory);
  PagedBytes(const PagedBytes&) = delete;
  PagedBytes& operator=(const PagedBytes&) = delete;
  ~PagedBytes() { clear(); }

  /// Returns where they start.
  std::uint64_t append(std::string_view bytes);
  /// These two stay within the size.
  void write(std::uint64_t at, std::string_view bytes);
  void read(std::uint64_t at, std::size_t size, char* to);

  template <class T>
  std::uint64_t append_value(const T& value) {
    return append({reinterpret_cast<const char*>(&value), sizeof value});
  }
  template <class T>
  T value_at(std::uint64_t at) {
    T value{};
    read(at, sizeof value, reinterpret_cast<char*>(&value));
    return value;
  }

  std::uint64_t size() const { return size_; }
  void truncate(std::uint64_t size) { size_ = size; }
  /// Gives the memory and the disk back.
  void clear() noexcept;

  SpillFile& file() const { return file_; }

 private:
  static constexpr std::uint64_t no_page = ~std::uint64_t{0};

  /// Page `n` can only be in frame `n` modulo their number.
  struct Frame {
    std::uint64_t page = no_page;
    char* bytes = nullptr;
    bool is_dirty = false;
  };

  Frame& frame_of(std::uint64_t page);
  void evict(Frame& frame);
  char* new_buffer();
  std::uint64_t place_on_disk(std::uint64_t page);

  SpillFile& file_;
  std::size_t page_size_;
  std::size_t most_frames_;
  Vector<Frame> frames_;
  std::size_t buffers_ = 0;
  std::size_t next_victim_ = 0;
  Vector<std::uint64_t> extents_;  // on disk; each is twice as long as the one before
  std::uint64_t size_ = 0;
  std::uint64_t pages_ = 0;  // that have been written to
};

}  // namespace xcsl::buffer
