#include "stream/chunk/backlog.hpp"

#include <cassert>

namespace xcsl::stream {

using input::block_size;
using input::Offset;

void Backlog::Stretch::copy_to(char* to) const {
  if (file != nullptr) return file->read_at(file_offset, {to, size});
  for (const std::string_view piece : pieces) to = buffer::copy_bytes(to, piece);
}

void Backlog::append(std::string_view text) {
  while (!text.empty()) {
    if (blocks_.empty() || blocks_.back().size() == block_size) {
      if (spare_.empty()) spare_.emplace_back(scratch_.budget());
      blocks_.push_back(std::move(spare_.back()));
      spare_.pop_back();
      blocks_.back().clear();
      blocks_.back().reserve(block_size);
    }
    const std::string_view part = text.substr(0, block_size - blocks_.back().size());
    blocks_.back().append(part);
    text.remove_prefix(part.size());
    end_ += part.size();
  }
}

void Backlog::attach(const input::InputFile& file, std::uint64_t from, std::uint64_t to) {
  blocks_.clear();
  file_ = &file;
  file_lead_ = from - end_;
  end_ += to - from;
}

void Backlog::detach(Offset kept) {
  const std::string_view text = view(kept, end_);
  file_ = nullptr;
  start_ = end_ = kept;
  append(text);
}

Backlog::Stretch Backlog::stretch(Offset from, Offset to) const {
  Stretch stretch{to - from};
  if (file_ != nullptr) return {to - from, {}, file_, from + file_lead_};
  assert(start_ <= from && to <= end_);
  for (; from < to; from += stretch.pieces.back().size())
    stretch.pieces.push_back(
        blocks_[(from - start_) / block_size].view((from - start_) % block_size).substr(0, to - from));
  return stretch;
}

std::string_view Backlog::view(Offset from, Offset to) {
  const Stretch text = stretch(from, to);
  if (text.pieces.size() == 1) return text.pieces[0];
  char* const copy = scratch_.prepare(text.size);
  text.copy_to(copy);
  return {copy, text.size};
}

void Backlog::release_before(Offset offset) {
  for (; !blocks_.empty() && start_ + block_size <= offset; start_ += block_size) {
    spare_.push_back(std::move(blocks_.front()));
    blocks_.pop_front();
  }
}

}  // namespace xcsl::stream
