#include "stream/chunk/chunk_splitter.hpp"

#include <cstring>

namespace xcsl::stream {
namespace {

using input::Offset;

/// How long text may wait for its chunk to fill, before it is read in order.
constexpr std::chrono::milliseconds patience{40};
constexpr std::size_t searched_at_once = 4096;
constexpr std::size_t longest_lead = 64;
constexpr std::size_t shortest_sample = 48;
constexpr std::size_t smallest_chunk = std::size_t{8} << 10;
/// An epoch with fewer chunks has hardly repaid the cost of making its lanes.
constexpr std::size_t chunks_of_good_epoch = 8;
constexpr std::size_t chunks_between_reviews = 32;

Offset before(Offset offset, std::size_t size) { return offset - std::min<Offset>(offset, size); }

}  // namespace

ChunkSplitter::ChunkSplitter(const Stages& stages, input::DocumentParser& parser)
    : stages_(stages), parser_(parser), backlog_(stages.input_budget), chunk_size_(stages.sizes.chunk) {
  plan_sample(chunk_size_ / 4);
}

void ChunkSplitter::feed(std::string_view text) {
  backlog_.append(text);
  advance(false);
}

void ChunkSplitter::feed(const input::InputFile& file, std::uint64_t from, std::uint64_t to) {
  settle();
  backlog_.attach(file, from, to);
  is_in_file_ = true;
  advance(true);
  is_in_file_ = false;
  backlog_.detach(before(done_, input::Window::history));
}

void ChunkSplitter::pause() {
  if (epoch_ != nullptr && Clock::now() - last_deal_ > patience) return settle();
  while (epoch_ != nullptr && epoch_->size() > 0 && epoch_->oldest().fate != Chunk::Fate::waiting)
    commit_chunk();
  advance(false);
}

void ChunkSplitter::advance(bool is_all) {
  while (epoch_ != nullptr ? deal_chunks(is_all) : read_sample(is_all)) {
    if (stages_.monitor.stop) throw Stopped();
  }
}

void ChunkSplitter::mark_done(Offset offset) {
  if (is_in_file_) stages_.monitor.bytes_read += offset - done_;
  done_ = offset;
  backlog_.release_before(before(done_, input::Window::history));
}

bool ChunkSplitter::read_in_order(Offset end) {
  end = std::min({end, backlog_.end(), done_ + input::block_size});
  if (end == done_) return false;
  parser_.feed(backlog_.view(done_, end));
  mark_done(end);
  backlog_.free_spare_blocks();
  return true;
}

void ChunkSplitter::plan_sample(Offset from) {
  const std::size_t stretch = std::max(chunk_size_ / 4, shortest_sample) << setbacks_;
  sample_to_ = std::max(from, done_ + 1) + stretch;
  sample_from_ = sample_to_ - std::min(stretch, stages_.sizes.largest_chunk);
}

bool ChunkSplitter::read_sample(bool is_all) {
  if (done_ < sample_from_) {
    const bool has_read = read_in_order(sample_from_);
    sample_order_ = stages_.counter.last_order();
    return has_read;
  }
  if (done_ < sample_to_) return read_in_order(sample_to_);
  const input::EventBuilder& builder = parser_.builder();
  const std::size_t spine = builder.depth_at(sample_order_);
  if (spine == 0 || done_ > sample_to_ + (sample_to_ - sample_from_) + chunk_size_) {
    plan_sample(done_);
    return true;
  }
  const std::string_view name = builder.latest_child(spine);
  if (name.empty() || (is_all && backlog_.end() - done_ < 2 * chunk_size_))
    return read_in_order(done_ + chunk_size_);

  const std::string record = std::string("<").append(name);
  const Offset end = done_ + std::min(chunk_size_, input::block_size);
  const std::optional<Offset> start =
      find_record("", record, std::max(done_, tried_ + 1), std::min(backlog_.end(), end + record.size()));
  if (start != done_) return read_in_order(start.value_or(end));
  tried_ = done_;
  if (builder.depth() == spine && parser_.is_between_nodes()) begin_epoch(record);
  return true;
}

void ChunkSplitter::begin_epoch(std::string_view record) {
  if (done_ >= next_review_) {
    ordered_.clear();
    next_review_ = std::max(4 * done_, done_ + chunks_between_reviews * chunk_size_);
  }
  epoch_ = Epoch::begin(stages_, parser_, sample_order_, ordered_);
  if (epoch_ == nullptr) {
    setbacks_ = std::min(setbacks_ + 1, stages_.sizes.most_setbacks);
    return plan_sample(done_);
  }
  // The indentation tells a record from an element of the same name inside it.
  const std::string_view lead = backlog_.view(before(done_, longest_lead), done_);
  const std::size_t last = lead.find_last_not_of(white_space);
  lead_ = last == std::string_view::npos ? lead : lead.substr(lead[last] == '>' ? last : last + 1);
  record_ = record;
  epoch_start_ = dealt_ = searched_ = done_;
  last_deal_ = Clock::now();
}

void ChunkSplitter::end_epoch(Offset redone, bool is_setback) {
  const Position position = epoch_->end();
  const Offset first_non_ascii = epoch_->first_non_ascii();
  epoch_ = nullptr;
  if (done_ > epoch_start_)
    parser_.skip_to(done_, position, backlog_.view(before(done_, input::Window::history), done_),
                    first_non_ascii);
  if (done_ - epoch_start_ >= chunks_of_good_epoch * chunk_size_) {
    setbacks_ -= setbacks_ > 0 ? 1 : 0;
  } else if (is_setback) {
    setbacks_ = std::min(setbacks_ + 1, stages_.sizes.most_setbacks);
  }
  plan_sample(redone);
}

bool ChunkSplitter::deal_chunks(bool is_all) {
  const ChunkSizes& sizes = stages_.sizes;
  if (epoch_->size() == sizes.window || dealt_ - done_ > sizes.text - sizes.largest_chunk)
    return commit_chunk();
  const bool is_due = epoch_->has_ordered_jobs() && dealt_ >= next_review_;
  const Offset end = std::min(backlog_.end(), dealt_ + sizes.largest_chunk);
  if (const auto cut = is_due ? std::nullopt
                              : find_record(lead_, record_, std::max(searched_, dealt_ + chunk_size_), end)) {
    epoch_->add(dealt_, backlog_.stretch(dealt_, *cut));
    dealt_ = *cut;
    if (!is_in_file_) last_deal_ = Clock::now();
    return true;
  }
  searched_ = before(end, record_.size() + 1);
  const bool is_hopeless = end == dealt_ + sizes.largest_chunk;
  if (!is_all && !is_due && !is_hopeless) return false;
  while (epoch_ != nullptr && epoch_->size() > 0) commit_chunk();
  if (epoch_ != nullptr) end_epoch(done_, is_hopeless && !is_due);
  return true;
}

bool ChunkSplitter::commit_chunk() {
  const Chunk& chunk = epoch_->oldest();
  const Offset end = chunk.offset + chunk.text.size;
  if (epoch_->commit_oldest()) {
    mark_done(end);
    return true;
  }
  if (chunk.fate == Chunk::Fate::too_large && chunk_size_ >= 2 * smallest_chunk) chunk_size_ /= 2;
  const bool has_learnt = chunk.ordered_feeder && ordered_.insert(*chunk.ordered_feeder).second;
  end_epoch(end, !has_learnt);
  return true;
}

std::optional<Offset> ChunkSplitter::find_record(std::string_view lead, std::string_view record, Offset from,
                                                 Offset to) {
  const std::string pattern = std::string(lead).append(record);
  for (Offset at = before(from, lead.size()); at + pattern.size() < to; at += searched_at_once) {
    const std::string_view text = backlog_.view(at, std::min(to, at + searched_at_once + pattern.size()));
    for (std::string_view rest = text; rest.size() > pattern.size();) {
      const auto* found =
          static_cast<const char*>(memmem(rest.data(), rest.size() - 1, pattern.data(), pattern.size()));
      if (found == nullptr) break;
      if (!is_name_byte(found[pattern.size()]))
        return at + static_cast<Offset>(found - text.data()) + lead.size();
      rest = {found + 1, rest.end()};
    }
  }
  return std::nullopt;
}

}  // namespace xcsl::stream
