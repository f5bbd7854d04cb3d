#pragma once

#include <cstdint>
#include <functional>
#include <mutex>
#include <stdexcept>
#include <string>
#include <string_view>

#include "buffer/bytes.hpp"

namespace xcsl::buffer {

/// The temporary disk failed. The message names the folder and the cause.
class SpillError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// One private, nameless file that holds any number of chains of equal blocks. It is created at the first
/// write, and vanishes with the process. Freed blocks are used again. Thread-safe.
class SpillFile {
 public:
  using Block = std::uint64_t;

  /// An empty `folder` means $TMPDIR, or else /var/tmp. The block size follows from the budget's limit.
  SpillFile(Budget& budget, std::string folder);
  SpillFile(const SpillFile&) = delete;
  SpillFile& operator=(const SpillFile&) = delete;
  ~SpillFile();

  Budget& budget() const { return budget_; }
  /// The most bytes that a block holds.
  std::size_t block_size() const { return block_size_; }

  /// How much a PartitionedSpool stages, and the most that it allocates at once for its runs.
  std::size_t stage_size() const { return stage_size_; }
  std::size_t slab_size() const { return slab_size_; }
  void set_sizes(std::size_t stage, std::size_t slab) {
    stage_size_ = stage;
    slab_size_ = slab;
  }

  /// For work that must fit in memory: from now on, to spill is a SpillError.
  void forbid() { is_forbidden_ = true; }

  /// Creates the file if there is none. So does `reserve`, on any thread.
  void open();
  Block reserve();
  void write(Block block, Block next, std::string_view bytes);
  /// Returns the block's successor.
  Block read(Block block, Bytes& bytes) const;
  /// Frees the chain from `first` to `last`, of which only `last` need not have been written.
  void free(Block first, Block last) noexcept;

  /// An extent is room for bytes that are read and written at any place. It takes disk as it is written.
  std::uint64_t reserve_extent(std::uint64_t size);
  void write_at(std::uint64_t place, std::string_view bytes);
  void read_at(std::uint64_t place, std::size_t size, char* to) const;
  void free_extent(std::uint64_t place, std::uint64_t size) const noexcept;

  std::uint64_t bytes_written() const { return bytes_written_; }
  std::uint64_t peak_size() const { return blocks_ * stride(); }

  /// For tests: the disk is full after the next `writes`.
  void fail_after(std::uint64_t writes) { most_writes_ = writes; }

  /// Is called before the first byte spills.
  void on_open(std::function<void()> call) { on_open_ = std::move(call); }

 private:
  struct Header {
    Block next;
    std::uint64_t size;
  };
  static constexpr Block no_block = ~Block{0};

  std::uint64_t stride() const { return block_size_ + sizeof(Header); }
  void create();
  [[noreturn]] void fail(std::string_view action, int error) const;

  Budget& budget_;
  std::string folder_;
  std::function<void()> on_open_;
  std::size_t block_size_;
  std::size_t stage_size_;
  std::size_t slab_size_;
  bool is_forbidden_ = false;
  std::mutex mutex_;  // for the list of free blocks, and for creating the file
  int descriptor_ = -1;
  Block blocks_ = 0;
  Block first_free_ = no_block;
  std::atomic<std::uint64_t> bytes_written_ = 0;
  std::atomic<std::uint64_t> writes_ = 0;
  std::uint64_t most_writes_ = ~std::uint64_t{0};
};

/// A whole message if the folder, or else the default one, is itself kept in memory; otherwise nothing.
std::string warning_about_temp_folder(const std::string& folder);

}  // namespace xcsl::buffer
