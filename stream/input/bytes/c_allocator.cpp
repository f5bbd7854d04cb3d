#include "stream/input/bytes/c_allocator.hpp"

#include <new>

namespace xcsl::stream::input {
namespace {

struct alignas(std::max_align_t) Header {
  buffer::Budget* budget;
  std::size_t size;  // with the header
};

Header* header_of(void* block) { return static_cast<Header*>(block) - 1; }

}  // namespace

void* c_allocate(buffer::Budget& budget, std::size_t size) noexcept {
  return c_reallocate(budget, nullptr, size);
}

void* c_reallocate(buffer::Budget& budget, void* block, std::size_t size) noexcept {
  if (size > budget.limit()) return nullptr;
  size += sizeof(Header);
  try {
    void* moved = block == nullptr ? budget.allocate(size)
                                   : budget.reallocate(header_of(block), header_of(block)->size, size);
    return new (moved) Header{&budget, size} + 1;
  } catch (const buffer::OutOfBudget&) {
    return nullptr;
  }
}

void c_free(void* block) noexcept {
  if (block == nullptr) return;
  Header* header = header_of(block);
  header->budget->deallocate(header, header->size);
}

}  // namespace xcsl::stream::input
