#pragma once

#include "stream/chunk/job_split.hpp"

namespace xcsl::stream {

/// The events of a chunk that the jobs which run in order need.
struct KeptEvents {
  explicit KeptEvents(buffer::Budget& budget) : batch(budget), records(budget) {}

  buffer::Bytes batch;
  buffer::Vector<std::size_t> records;  // where the children of the spine are in it
};

/// Picks those out of a lane's batches.
class EventFilter {
 public:
  /// With `keeps_text`, the spine collects all text.
  EventFilter(const JobSplit& split, bool keeps_text, buffer::Budget& budget)
      : split_(split),
        is_idle_(!keeps_text && !split.has_ordered_jobs()),
        collecting_(keeps_text ? 1 : 0),
        open_(budget) {}

  void pass(std::string_view batch, KeptEvents& kept);

 private:
  struct Open {
    std::size_t begin;
    std::size_t end;
    bool is_needed;
    bool collects_text;
  };

  bool is_needed(const Actions& actions);

  const JobSplit& split_;
  bool is_idle_;
  std::size_t collecting_;
  buffer::Vector<Open> open_;
  std::vector<std::optional<bool>> is_needed_;  // by Actions::number
};

}  // namespace xcsl::stream
