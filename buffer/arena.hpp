#pragma once

#include <cstddef>
#include <string_view>

#include "buffer/bytes.hpp"

namespace xcsl::buffer {

/// A bump allocator that is rewound as a whole. What it hands out never moves and is never destructed.
class Arena {
  struct Chunk;

 public:
  struct Mark {
    Chunk* chunk = nullptr;
    char* at = nullptr;
  };

  /// Rewinds the arena when it goes out of scope.
  class Scope {
   public:
    explicit Scope(Arena& arena) : arena_(arena), mark_(arena.mark()) {}
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() { arena_.rewind(mark_); }

   private:
    Arena& arena_;
    Mark mark_;
  };

  explicit Arena(Budget& budget) : budget_(budget) {}
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena() { release(); }

  /// Aligned to 8 bytes.
  char* allocate(std::size_t bytes) {
    bytes = (bytes + 7) & ~std::size_t{7};
    if (bytes > static_cast<std::size_t>(limit_ - at_)) [[unlikely]] {
      add_chunk(bytes);
    }
    return std::exchange(at_, at_ + bytes);
  }
  std::string_view copy(std::string_view bytes) {
    char* to = allocate(bytes.size());
    copy_bytes(to, bytes);
    return {to, bytes.size()};
  }

  Mark mark() const { return {chunk_, at_}; }
  void rewind(Mark mark) {
    if (mark.chunk != chunk_) drop_chunks(mark.chunk);
    at_ = mark.at;
  }
  /// Rewinds to the start, and keeps one small chunk for the next use.
  void clear() { rewind({}); }
  /// Rewinds to the start, and gives all memory back.
  void release();

  /// Bytes charged to the budget.
  std::size_t footprint() const { return footprint_; }
  Budget& budget() const { return budget_; }

 private:
  void add_chunk(std::size_t bytes);
  void drop_chunks(Chunk* keep);
  void free_chunk(Chunk* chunk);

  Budget& budget_;
  Chunk* chunk_ = nullptr;
  Chunk* spare_ = nullptr;
  char* at_ = nullptr;
  char* limit_ = nullptr;
  std::size_t footprint_ = 0;
};

}  // namespace xcsl::buffer
