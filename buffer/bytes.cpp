#include "buffer/bytes.hpp"

namespace xcsl::buffer {

void Bytes::reserve(std::size_t capacity) {
  if (capacity <= this->capacity()) return;
  const std::size_t used = size();
  begin_ = static_cast<char*>(budget_->reallocate(begin_, this->capacity(), capacity));
  end_ = begin_ + used;
  limit_ = begin_ + capacity;
}

void Bytes::grow(std::size_t bytes) {
  // Large runs grow in place, so small steps are cheap and leave less of the budget idle.
  constexpr std::size_t large = std::size_t{1} << 20;
  const std::size_t step = capacity() < large ? capacity() : capacity() / 8;
  reserve(std::max({size() + bytes, capacity() + step, std::size_t{64}}));
}

}  // namespace xcsl::buffer
