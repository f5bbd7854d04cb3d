#include "stream/input/scan/window.hpp"

#include <cstring>
#include <span>

namespace xcsl::stream::input {
namespace {

void resize(buffer::Bytes& bytes, std::size_t size) {
  if (size > bytes.size()) bytes.prepare(size - bytes.size());
  bytes.truncate(size);
}

void drop_front(buffer::Bytes& bytes, std::size_t size) {
  std::memmove(bytes.data(), bytes.data() + size, bytes.size() - size);
  bytes.truncate(bytes.size() - size);
}

}  // namespace

Window::Window(buffer::Budget& budget)
    : text_(budget), text_stops_(budget), value_stops_(budget), lines_(budget) {}

void Window::append(std::string_view text) {
  if (text.empty()) return;
  buffer::copy_bytes(prepare(text.size()), text);
  commit(text.size());
}

char* Window::prepare(std::size_t more) {
  const std::size_t size = size_ + more;
  // One block holds the end, and a search for stops may load a word beyond it.
  const std::size_t blocks = size / index_block_size + 2;
  resize(text_stops_, blocks * sizeof(std::uint64_t));
  resize(value_stops_, blocks * sizeof(std::uint64_t));
  resize(lines_, blocks * sizeof(LineBlock));
  resize(text_, lead_in + size + padding);
  if (size_ == 0) {
    std::memset(text_.data(), 0, lead_in);
    index().lines[0] = {.line = 1};
  }
  return text_.data() + lead_in + size_;
}

void Window::commit(std::size_t more) {
  const std::size_t size = size_ + more;
  const std::string_view text(text_.data() + lead_in + size_, more);
  std::memset(text_.data() + lead_in + size, 0, padding);
  extend_index(index(), size_, size, uncounted_, traits_);
  if (traits_.has_non_ascii && first_non_ascii_ > end()) {
    const auto found = std::ranges::find_if(text, [](const char& byte) { return byte_at(&byte) >= 0x80; });
    if (found != text.end()) first_non_ascii_ = end() + static_cast<Offset>(found - text.begin());
  }
  if (size / index_block_size != size_ / index_block_size) uncounted_ = 0;
  size_ = size;
}

void Window::append_uncounted(char byte) {
  uncounted_ |= std::uint64_t{1} << size_ % index_block_size;
  append({&byte, 1});
}

void Window::restart(Offset offset) {
  start_ = offset;
  size_ = uncounted_ = 0;
  traits_ = {};
}

void Window::place(Offset offset, Position position) {
  const Position found = this->position(offset);
  const std::span<LineBlock> blocks(index().lines, size_ / index_block_size + 1);
  for (auto block = blocks.begin(); block != blocks.end() && block->line <= found.line; ++block)
    block->column += block->line == found.line ? position.column - found.column : 0;
  for (LineBlock& block : blocks) block.line += position.line - found.line;
}

void Window::release_before(Offset offset) {
  if (offset < start_ + history + index_block_size) return;
  const std::size_t blocks = (offset - start_ - history) / index_block_size;
  drop_front(text_, blocks * index_block_size);
  drop_front(text_stops_, blocks * sizeof(std::uint64_t));
  drop_front(value_stops_, blocks * sizeof(std::uint64_t));
  drop_front(lines_, blocks * sizeof(LineBlock));
  start_ += blocks * index_block_size;
  size_ -= blocks * index_block_size;
}

}  // namespace xcsl::stream::input
