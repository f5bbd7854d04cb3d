#pragma once

#include <cstddef>

#include "buffer/budget.hpp"

namespace xcsl::stream::input {

// malloc, realloc and free within a budget, for C libraries. What does not fit is null.
void* c_allocate(buffer::Budget& budget, std::size_t size) noexcept;
void* c_reallocate(buffer::Budget& budget, void* block, std::size_t size) noexcept;
void c_free(void* block) noexcept;

}  // namespace xcsl::stream::input
