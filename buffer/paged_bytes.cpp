#include "buffer/paged_bytes.hpp"

namespace xcsl::buffer {
namespace {

constexpr std::size_t smallest_page = 64;
constexpr std::size_t largest_page = 4096;
constexpr std::size_t fewest_frames = 4;

}  // namespace

PagedBytes::PagedBytes(SpillFile& file, std::size_t memory)
    : file_(file),
      page_size_(std::clamp(std::bit_floor(memory / 16), smallest_page, largest_page)),
      most_frames_(std::bit_floor(std::max(memory / page_size_, fewest_frames))),
      frames_(file.budget()),
      extents_(file.budget()) {}

std::uint64_t PagedBytes::append(std::string_view bytes) {
  write(size_, bytes);
  return std::exchange(size_, size_ + bytes.size());
}

void PagedBytes::write(std::uint64_t at, std::string_view bytes) {
  while (!bytes.empty()) {
    const std::size_t offset = at & (page_size_ - 1);
    const std::string_view part = bytes.substr(0, page_size_ - offset);
    Frame& frame = frame_of(at >> std::countr_zero(page_size_));
    copy_bytes(frame.bytes + offset, part);
    frame.is_dirty = true;
    at += part.size();
    bytes.remove_prefix(part.size());
  }
}

void PagedBytes::read(std::uint64_t at, std::size_t size, char* to) {
  while (size > 0) {
    const std::size_t offset = at & (page_size_ - 1);
    const std::size_t part = std::min(size, page_size_ - offset);
    to = copy_bytes(to, {frame_of(at >> std::countr_zero(page_size_)).bytes + offset, part});
    at += part;
    size -= part;
  }
}

PagedBytes::Frame& PagedBytes::frame_of(std::uint64_t page) {
  const std::size_t number = page & (most_frames_ - 1);
  if (number >= frames_.size()) frames_.resize(number + 1);
  Frame& frame = frames_[number];
  if (frame.page == page) [[likely]] {
    return frame;
  }
  evict(frame);
  if (frame.bytes == nullptr) frame.bytes = new_buffer();
  if (page < pages_) {
    file_.read_at(place_on_disk(page), page_size_, frame.bytes);
  } else {
    std::memset(frame.bytes, 0, page_size_);
    pages_ = page + 1;
  }
  frame.page = page;
  return frame;
}

void PagedBytes::evict(Frame& frame) {
  if (frame.is_dirty) file_.write_at(place_on_disk(frame.page), {frame.bytes, page_size_});
  frame.page = no_page;
  frame.is_dirty = false;
}

char* PagedBytes::new_buffer() {
  Budget& budget = file_.budget();
  if (buffers_ < fewest_frames || budget.available() > budget.limit() / 8) {
    char* const bytes = static_cast<char*>(budget.allocate(page_size_));
    ++buffers_;
    return bytes;
  }
  while (frames_[++next_victim_ % frames_.size()].bytes == nullptr) continue;
  Frame& victim = frames_[next_victim_ % frames_.size()];
  evict(victim);
  return std::exchange(victim.bytes, nullptr);
}

std::uint64_t PagedBytes::place_on_disk(std::uint64_t page) {
  const auto extent = static_cast<std::size_t>(std::bit_width(page / most_frames_ + 1) - 1);
  while (extents_.size() <= extent)
    extents_.push_back(file_.reserve_extent((most_frames_ * page_size_) << extents_.size()));
  return extents_[extent] + (page + most_frames_ - (most_frames_ << extent)) * page_size_;
}

void PagedBytes::clear() noexcept {
  for (const Frame& frame : frames_) {
    if (frame.bytes != nullptr) file_.budget().deallocate(frame.bytes, page_size_);
  }
  for (std::size_t extent = 0; extent < extents_.size(); ++extent)
    file_.free_extent(extents_[extent], (most_frames_ * page_size_) << extent);
  frames_.clear();
  extents_.clear();
  buffers_ = size_ = pages_ = 0;
}

}  // namespace xcsl::buffer
