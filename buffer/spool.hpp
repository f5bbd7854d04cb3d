#pragma once

#include <string_view>

#include "buffer/spill_file.hpp"

namespace xcsl::buffer {

/// Records that are read back in the order they were added. A spool lives in memory until its owner calls
/// `spill`; from then on it holds one block in memory, however long it grows.
class Spool {
 public:
  class Reader;

  explicit Spool(SpillFile& file) : file_(&file), full_(file.budget()), tail_(file.budget()) {}
  Spool(Spool&& other) noexcept : Spool(*other.file_) { swap(other); }
  Spool& operator=(Spool&& other) noexcept {
    swap(other);
    return *this;
  }
  ~Spool() { clear(); }

  void add(std::string_view record) {
    ++count_;
    size_ += record.size();
    if (record.size() + longest_varint <= tail_.spare()) [[likely]] {
      tail_.put_sized(record);
    } else {
      add_across_blocks(record);
    }
  }
  /// Adds the record that `write` puts at the address that it is given, returning its end. It may use `room`
  /// bytes.
  template <class Write>
  void add(std::size_t room, Bytes& spare, const Write& write) {
    constexpr std::size_t short_record = 0x80;
    if (room < tail_.spare()) [[likely]] {
      char* const record = tail_.data() + tail_.size() + 1;
      __builtin_prefetch(record + write_ahead, 1);
      const auto size = static_cast<std::size_t>(write(record) - record);
      if (size < short_record) [[likely]] {
        record[-1] = static_cast<char>(size);
        tail_.commit(record + size);
        ++count_;
        size_ += size;
        return;
      }
      spare.assign({record, size});
    } else {
      spare.clear();
      spare.commit(write(spare.prepare(room)));
    }
    add(spare.view());
  }
  /// Moves all to disk, and gives all memory back. Not while a Reader is open.
  void spill();
  void clear();
  void swap(Spool& other) noexcept;

  bool empty() const { return count_ == 0; }
  std::uint64_t count() const { return count_; }
  /// The sum of the records' sizes.
  std::uint64_t size() const { return size_; }
  /// Bytes charged to the budget.
  std::size_t footprint() const { return full_footprint_ + tail_.capacity(); }

 private:
  void add_across_blocks(std::string_view record);
  void append(std::string_view bytes);
  void write_out(std::string_view bytes);

  SpillFile* file_;
  bool spilled_ = false;
  SpillFile::Block first_ = 0;  // on disk: the chain from `first_` up to `unwritten_`
  SpillFile::Block unwritten_ = 0;
  Vector<Bytes> full_;  // in memory, if not spilled
  std::size_t full_footprint_ = 0;
  Bytes tail_;
  std::uint64_t count_ = 0;
  std::uint64_t size_ = 0;
};

/// One pass over a spool, which must not change meanwhile.
class Spool::Reader {
 public:
  /// `consume` frees each block once it is read, and leaves the spool empty.
  enum class Mode : bool { keep, consume };

  explicit Reader(Spool& spool, Mode mode = Mode::keep);
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;
  ~Reader() {
    if (mode_ == Mode::consume) spool_.clear();
  }

  /// The record is valid until the next call.
  bool next(std::string_view& record) {
    if (left_ == 0) return false;
    --left_;
    if (!take_whole(window_, record)) record = next_across_blocks();
    return true;
  }

  /// The records that follow in the current block, for looking ahead with `take_whole`.
  std::string_view window() const { return window_; }
  /// Passes over `records` that were taken off the window, of which `rest` is left.
  void skip(std::uint64_t records, std::string_view rest) {
    left_ -= records;
    window_ = rest;
  }
  /// Takes the first record off `window`, if all of it is there.
  static bool take_whole(std::string_view& window, std::string_view& record) {
    if (window.size() < 2) return false;
    std::size_t size = static_cast<unsigned char>(window[0]);
    std::size_t prefix = 1;
    if (size >= 0x80) {
      if (static_cast<unsigned char>(window[1]) >= 0x80) return false;
      size = (size & 0x7F) | static_cast<std::size_t>(window[1]) << 7;
      prefix = 2;
    }
    if (prefix + size > window.size()) return false;
    record = {window.data() + prefix, size};
    window.remove_prefix(prefix + size);
    return true;
  }

 private:
  std::string_view next_across_blocks();
  void next_window();

  Spool& spool_;
  Mode mode_;
  std::uint64_t left_;
  SpillFile::Block block_;
  std::size_t full_index_ = 0;
  std::string_view window_;
  Bytes loaded_;
  Bytes joined_;
};

}  // namespace xcsl::buffer
