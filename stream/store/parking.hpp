#pragma once

#include <deque>

#include "buffer/spool.hpp"
#include "stream/store/open_nodes.hpp"

namespace xcsl::stream {

/// The contexts of one job that wait for the end of one open node.
struct Queue {
  explicit Queue(buffer::SpillFile& file) : contexts(file) {}

  buffer::Spool contexts;
  plan::JobId job = 0;
  Depth depth = no_depth;
  std::uint64_t latest = 0;  // the greatest order of a context in it
  Queue* next = nullptr;     // of the same node
};

/// All queues, by job and by node.
class Parking {
 public:
  Parking(std::size_t jobs, OpenNodes& nodes, buffer::SpillFile& file);

  /// Where to add the context of that order.
  buffer::Spool& spool_for(plan::JobId job, Depth depth, std::uint64_t order) {
    const buffer::Vector<Queue*>& queues = by_job_[job];
    Queue& queue =
        !queues.empty() && queues.back()->depth == depth ? *queues.back() : find_or_open(job, depth);
    queue.latest = std::max(queue.latest, order);
    return queue.contexts;
  }
  /// The job's innermost queue.
  void close(Queue& queue);

  /// `no_depth` if the job has no parked context.
  Depth outermost(plan::JobId job) const {
    return by_job_[job].empty() ? no_depth : by_job_[job].front()->depth;
  }
  /// Whether the job has parked a context of that order or a later one.
  bool holds_since(plan::JobId job, std::uint64_t order) const {
    return std::any_of(by_job_[job].begin(), by_job_[job].end(),
                       [&](const Queue* q) { return q->latest >= order; });
  }

  auto& queues() { return pool_; }

 private:
  Queue& find_or_open(plan::JobId job, Depth depth);

  OpenNodes& nodes_;
  buffer::SpillFile& file_;
  std::vector<buffer::Vector<Queue*>> by_job_;  // each from the outermost in
  std::deque<Queue, buffer::Allocator<Queue>> pool_;
  Queue* free_ = nullptr;
};

}  // namespace xcsl::stream
