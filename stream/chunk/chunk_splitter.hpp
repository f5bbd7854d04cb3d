#pragma once

#include <chrono>

#include "stream/chunk/epoch.hpp"
#include "stream/input/parse/text_splitter.hpp"

namespace xcsl::stream {

/// Alternates between two ways of reading. A *sample*, read in order, shows the spine and how a record
/// starts. Then comes an Epoch of chunks, cut where the text looks like that, until a guess is wrong.
class ChunkSplitter final : public input::TextSplitter {
 public:
  ChunkSplitter(const Stages& stages, input::DocumentParser& parser);

  void feed(std::string_view text) override;
  void feed(const input::InputFile& file, std::uint64_t from, std::uint64_t to) override;
  void pause() override;
  void settle() override { advance(true); }

 private:
  using Offset = input::Offset;
  using Clock = std::chrono::steady_clock;

  /// With `is_all`, no text is left to wait for more.
  void advance(bool is_all);
  /// These return whether there may be more to do.
  bool read_sample(bool is_all);
  bool read_in_order(Offset end);
  bool deal_chunks(bool is_all);
  bool commit_chunk();

  void plan_sample(Offset from);
  void begin_epoch(std::string_view record);
  /// The text before `redone` is then read in order.
  void end_epoch(Offset redone, bool is_setback);
  /// The first place in `[from, to)` where `record` starts after `lead`.
  std::optional<Offset> find_record(std::string_view lead, std::string_view record, Offset from, Offset to);
  void mark_done(Offset offset);

  const Stages stages_;
  input::DocumentParser& parser_;
  Backlog backlog_;
  Offset done_ = 0;  // parsed or committed
  bool is_in_file_ = false;
  std::size_t chunk_size_;
  unsigned setbacks_ = 0;

  // The elements that stay open from `sample_from_` to `sample_to_` are the spine.
  Offset sample_from_ = 0;
  Offset sample_to_ = 0;
  std::uint64_t sample_order_ = 0;
  Offset tried_ = 0;  // no epoch can begin up to here

  std::set<plan::JobId> ordered_;
  Offset next_review_ = 0;  // when jobs that run in order get another chance

  std::string lead_;    // such as ">\n  "
  std::string record_;  // such as "<row"
  Offset epoch_start_ = 0;
  Offset dealt_ = 0;
  Offset searched_ = 0;  // for the next cut
  Clock::time_point last_deal_;
  std::unique_ptr<Epoch> epoch_;
};

}  // namespace xcsl::stream
