#pragma once

#include "stream/chunk/lane.hpp"

namespace xcsl::stream {

/// A run of chunks under one spine. The lanes read them in any order, and they are committed in theirs. The
/// parser of the pass rests meanwhile.
class Epoch {
 public:
  /// At a start tag where the parser is. Null if some stage cannot be split here, or memory is short. For
  /// `sample` and `ordered`, see JobSplit.
  static std::unique_ptr<Epoch> begin(const Stages& stages, input::DocumentParser& parser,
                                      std::uint64_t sample, const std::set<plan::JobId>& ordered);

  Epoch(const Stages& stages, Spine spine, Position start);
  Epoch(const Epoch&) = delete;
  Epoch& operator=(const Epoch&) = delete;
  /// Drops the chunks that have not been committed.
  ~Epoch();

  bool has_ordered_jobs() const { return spine_.split.has_ordered_jobs(); }

  void add(input::Offset offset, Backlog::Stretch text);
  std::size_t size() const { return chunks_.size(); }
  const Chunk& oldest() const { return *chunks_.front(); }
  /// Waits for it. Returns false, and leaves it, if it rests on a wrong guess.
  bool commit_oldest();

  /// Of the text that has been committed.
  Position end() const { return end_; }
  input::Offset first_non_ascii() const { return first_non_ascii_; }

 private:
  void read(Chunk& chunk, unsigned worker) noexcept;
  void commit(Chunk& chunk);
  std::string_view with_whole_paths(std::string_view findings, std::span<const SiblingCount> before);

  const Stages& stages_;
  buffer::Charge borrowed_;
  buffer::Charge from_engine_;
  Spine spine_;
  buffer::Budget outcomes_;
  std::vector<std::unique_ptr<Lane>> lanes_;  // by worker
  std::atomic<input::Offset> first_failure_ = ~input::Offset{0};
  std::deque<std::unique_ptr<Chunk>> chunks_;
  std::vector<std::unique_ptr<Chunk>> spare_;
  std::shared_ptr<Chunk::End> last_end_;
  Position end_;
  input::Offset first_non_ascii_ = ~input::Offset{0};
  buffer::Bytes findings_;
};

}  // namespace xcsl::stream
