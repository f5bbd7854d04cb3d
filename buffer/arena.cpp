#include "buffer/arena.hpp"

namespace xcsl::buffer {

struct Arena::Chunk {
  Chunk* previous;
  std::size_t size;  // with this header

  char* begin() { return reinterpret_cast<char*>(this + 1); }
  char* end() { return reinterpret_cast<char*>(this) + size; }
};

namespace {

constexpr std::size_t first_chunk = 512;
constexpr std::size_t largest_spare = std::size_t{256} << 10;
constexpr std::size_t largest_chunk = std::size_t{16} << 20;

}  // namespace

void Arena::add_chunk(std::size_t bytes) {
  const std::size_t needed = bytes + sizeof(Chunk);
  Chunk* chunk = nullptr;
  if (spare_ != nullptr && spare_->size >= needed) {
    chunk = std::exchange(spare_, nullptr);
  } else {
    const std::size_t step = std::min({footprint_, budget_.limit() / 64, largest_chunk}) & ~std::size_t{7};
    const std::size_t size = std::max({needed, step, first_chunk});
    chunk = static_cast<Chunk*>(budget_.allocate(size));
    chunk->size = size;
    footprint_ += size;
  }
  chunk->previous = std::exchange(chunk_, chunk);
  at_ = chunk->begin();
  limit_ = chunk->end();
}

void Arena::drop_chunks(Chunk* keep) {
  while (chunk_ != keep) {
    Chunk* chunk = std::exchange(chunk_, chunk_->previous);
    const bool better_spare =
        chunk->size <= largest_spare && (spare_ == nullptr || chunk->size > spare_->size);
    free_chunk(better_spare ? std::exchange(spare_, chunk) : chunk);
  }
  limit_ = keep != nullptr ? keep->end() : nullptr;
}

void Arena::free_chunk(Chunk* chunk) {
  if (chunk == nullptr) return;
  footprint_ -= chunk->size;
  budget_.deallocate(chunk, chunk->size);
}

void Arena::release() {
  clear();
  free_chunk(std::exchange(spare_, nullptr));
}

}  // namespace xcsl::buffer
