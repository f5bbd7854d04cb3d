#include "buffer/spool.hpp"

#include <array>

namespace xcsl::buffer {
namespace {

constexpr std::size_t largest_piece = std::size_t{8} << 20;
constexpr std::size_t largest_kept_tail = 4096;

}  // namespace

void Spool::add_across_blocks(std::string_view record) {
  std::array<char, longest_varint> prefix{};
  append({prefix.data(), write_varint(prefix.data(), record.size())});
  append(record);
}

void Spool::append(std::string_view bytes) {
  const std::size_t block = file_->block_size();
  while (!bytes.empty()) {
    if (tail_.spare() == 0) {
      if (tail_.capacity() < block) {
        tail_.reserve(std::min(block, std::max<std::size_t>(256, tail_.capacity() * 4)));
      } else if (spilled_) {
        write_out(tail_.view());
        tail_.clear();
      } else {
        full_.push_back(std::move(tail_));
        full_footprint_ += full_.back().capacity();
        tail_.reserve(
            std::max(block, std::min({full_footprint_, file_->budget().limit() / 64, largest_piece})));
      }
    }
    const std::string_view part = bytes.substr(0, tail_.spare());
    tail_.append(part);
    bytes.remove_prefix(part.size());
  }
}

void Spool::write_out(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::string_view part = bytes.substr(0, file_->block_size());
    const SpillFile::Block next = file_->reserve();
    file_->write(unwritten_, next, part);
    unwritten_ = next;
    bytes.remove_prefix(part.size());
  }
}

void Spool::spill() {
  if (!spilled_) {
    first_ = unwritten_ = file_->reserve();
    spilled_ = true;
  }
  for (Bytes& chunk : full_) {
    write_out(chunk.view());
    chunk.release();
  }
  full_.clear();
  full_footprint_ = 0;
  write_out(tail_.view());
  tail_.release();
}

void Spool::clear() {
  if (spilled_) file_->free(first_, unwritten_);
  spilled_ = false;
  first_ = unwritten_ = 0;
  full_.clear();
  full_footprint_ = 0;
  tail_.clear();
  if (tail_.capacity() > largest_kept_tail) tail_.release();
  count_ = size_ = 0;
}

void Spool::swap(Spool& other) noexcept {
  std::swap(file_, other.file_);
  std::swap(spilled_, other.spilled_);
  std::swap(first_, other.first_);
  std::swap(unwritten_, other.unwritten_);
  full_.swap(other.full_);
  std::swap(full_footprint_, other.full_footprint_);
  tail_.swap(other.tail_);
  std::swap(count_, other.count_);
  std::swap(size_, other.size_);
}

Spool::Reader::Reader(Spool& spool, Mode mode)
    : spool_(spool),
      mode_(mode),
      left_(spool.count_),
      block_(spool.first_),
      loaded_(spool.file_->budget()),
      joined_(spool.file_->budget()) {
  if (left_ > 0) next_window();
}

void Spool::Reader::next_window() {
  if (mode_ == Mode::consume && full_index_ > 0) {
    Bytes& finished = spool_.full_[full_index_ - 1];
    spool_.full_footprint_ -= finished.capacity();
    finished.release();
  }
  if (block_ != spool_.unwritten_) {
    const SpillFile::Block read = std::exchange(block_, spool_.file_->read(block_, loaded_));
    window_ = loaded_.view();
    if (mode_ == Mode::consume) {
      spool_.file_->free(read, read);
      spool_.first_ = block_;
    }
  } else {
    window_ = full_index_ < spool_.full_.size() ? spool_.full_[full_index_++].view() : spool_.tail_.view();
  }
}

std::string_view Spool::Reader::next_across_blocks() {
  std::size_t size = 0;
  for (unsigned shift = 0;; shift += 7) {
    if (window_.empty()) next_window();
    const std::size_t byte = static_cast<unsigned char>(window_.front());
    window_.remove_prefix(1);
    size |= (byte & 0x7F) << shift;
    if (byte < 0x80) break;
  }
  joined_.clear();
  joined_.reserve(size);
  while (joined_.size() < size) {
    if (window_.empty()) next_window();
    const std::string_view part = window_.substr(0, size - joined_.size());
    joined_.append(part);
    window_.remove_prefix(part.size());
  }
  return joined_.view();
}

}  // namespace xcsl::buffer
