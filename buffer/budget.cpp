#include "buffer/budget.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <cstdlib>
#include <cstring>

namespace xcsl::buffer {
namespace {

constexpr std::size_t page_size = 4096;
constexpr std::size_t smallest_mapping = std::size_t{16} << 10;
constexpr std::size_t huge_page_size = std::size_t{2} << 20;
constexpr std::size_t malloc_overhead = 16;

#ifdef __SANITIZE_THREAD__
constexpr bool can_move_pages = false;  // ThreadSanitizer does not follow mremap
#else
constexpr bool can_move_pages = true;
#endif

bool is_mapped(std::size_t bytes) { return bytes >= smallest_mapping; }

std::size_t footprint(std::size_t bytes) {
  return is_mapped(bytes) ? (bytes + page_size - 1) & ~(page_size - 1) : bytes + malloc_overhead;
}

/// A large mapping starts on a huge page, so that it keeps its huge pages when it moves.
void* map_pages(std::size_t bytes) {
  const std::size_t slack = bytes >= huge_page_size ? huge_page_size : 0;
  void* mapped = mmap(nullptr, bytes + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) return nullptr;  // NOLINT(performance-no-int-to-ptr)
  if (slack == 0) return mapped;
  const std::size_t lead = -reinterpret_cast<std::uintptr_t>(mapped) % huge_page_size;
  char* const block = static_cast<char*>(mapped) + lead;
  if (lead > 0) munmap(mapped, lead);
  munmap(block + footprint(bytes), slack - lead);
  madvise(block, bytes, MADV_HUGEPAGE);
  return block;
}

void* move_pages(void* block, std::size_t old_bytes, std::size_t new_bytes) {
  void* const target = map_pages(new_bytes);
  if (target == nullptr) return nullptr;
  if (!can_move_pages) {
    std::memcpy(target, block, old_bytes);
    munmap(block, old_bytes);
  } else if (mremap(block, old_bytes, new_bytes, MREMAP_MAYMOVE | MREMAP_FIXED, target) != target) {
    munmap(target, new_bytes);
    return nullptr;
  }
  if (new_bytes >= huge_page_size) madvise(target, new_bytes, MADV_HUGEPAGE);
  return target;
}

}  // namespace

Budget::~Budget() { assert(used() == 0 && "memory is still charged"); }

bool Budget::try_charge(std::size_t bytes) noexcept {
  const std::size_t charges_left = charges_left_.load(std::memory_order_relaxed);
  if (charges_left == 0) return false;
  charges_left_.store(charges_left - 1, std::memory_order_relaxed);
  std::size_t before = used();
  do {
    if (bytes > limit_ - before) return false;
  } while (!used_.compare_exchange_weak(before, before + bytes, std::memory_order_relaxed));
  return true;
}

void Budget::charge(std::size_t bytes) {
  if (!try_charge(bytes)) throw OutOfBudget(*this);
}

void Budget::give_up(std::size_t bytes) {
  if (bytes > available()) throw OutOfBudget(*this);
  limit_ -= bytes;
}

void* Budget::allocate(std::size_t bytes) {
  charge(footprint(bytes));
  void* block = is_mapped(bytes) ? map_pages(bytes) : std::malloc(std::max<std::size_t>(bytes, 1));
  if (block == nullptr) {
    release(footprint(bytes));
    throw OutOfBudget(*this);
  }
  return block;
}

void* Budget::allocate_zeroed(std::size_t bytes) {
  void* block = allocate(bytes);
  return is_mapped(bytes) ? block : std::memset(block, 0, bytes);
}

void* Budget::reallocate(void* block, std::size_t old_bytes, std::size_t new_bytes) {
  if (block != nullptr && is_mapped(old_bytes) && new_bytes > old_bytes) {
    const std::size_t growth = footprint(new_bytes) - footprint(old_bytes);
    charge(growth);
    if (void* moved = move_pages(block, old_bytes, new_bytes)) return moved;
    release(growth);
    throw OutOfBudget(*this);
  }
  void* moved = allocate(new_bytes);
  if (block != nullptr) std::memcpy(moved, block, std::min(old_bytes, new_bytes));
  deallocate(block, old_bytes);
  return moved;
}

void Budget::deallocate(void* block, std::size_t bytes) noexcept {
  if (block == nullptr) return;
  if (is_mapped(bytes)) {
    munmap(block, bytes);
  } else {
    std::free(block);
  }
  release(footprint(bytes));
}

}  // namespace xcsl::buffer
