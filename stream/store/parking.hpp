#pragma once

#include <deque>
#include <memory>

#include "buffer/partitioned_spool.hpp"
#include "stream/store/open_nodes.hpp"

namespace xcsl::stream {

/// Contexts of a rule that are many, or come from chunks. They are partitioned like the keys that they ask
/// for.
struct Bulk {
  explicit Bulk(buffer::SpillFile& file) : contexts(file), bases(file) {}

  buffer::PartitionedSpool contexts;  // with their chunk's order as the base, or else 0
  buffer::Spool bases;                // a ChunkBase for each chunk
  bool has_many_keys = false;         // some context has, and so belongs to no one partition
  std::uint64_t reviewed = 0;         // the count when its indexes last caught up
};

/// The contexts of one job that wait for the end of one open node.
struct Queue {
  explicit Queue(buffer::SpillFile& file) : contexts(file) {}

  std::uint64_t count() const { return contexts.count() + (bulk != nullptr ? bulk->contexts.count() : 0); }

  buffer::Spool contexts;
  std::unique_ptr<Bulk> bulk;  // or null
  plan::JobId job = 0;
  Depth depth = no_depth;
  std::uint64_t latest = 0;  // the greatest order of a context in it
  bool is_sorted = true;     // `contexts` is in document order
  bool has_probed = false;
  Queue* next = nullptr;  // of the same node
};

/// What a chunk adds to a queue of the spine.
struct QueueDelta {
  plan::JobId job;
  Depth depth;
  std::uint64_t latest;
  bool has_many_keys;
  buffer::PartitionedSpool::Parcel contexts;
};

/// All queues, by job and by node.
class Parking {
 public:
  Parking(std::size_t jobs, OpenNodes& nodes, buffer::SpillFile& file);

  /// Where to add the context of that order.
  Queue& queue_for(plan::JobId job, Depth depth, std::uint64_t order) {
    const buffer::Vector<Queue*>& queues = by_job_[job];
    Queue& queue =
        !queues.empty() && queues.back()->depth == depth ? *queues.back() : find_or_open(job, depth);
    queue.is_sorted &= order >= queue.latest;
    queue.latest = std::max(queue.latest, order);
    return queue;
  }
  Bulk& bulk_of(Queue& queue) {
    if (queue.bulk == nullptr) queue.bulk = std::make_unique<Bulk>(file_);
    return *queue.bulk;
  }
  /// The job's innermost queue.
  void close(Queue& queue);

  /// `no_depth` if the job has no parked context.
  Depth outermost(plan::JobId job) const {
    return by_job_[job].empty() ? no_depth : by_job_[job].front()->depth;
  }
  /// Whether the job has parked a context of that order or a later one.
  bool holds_since(plan::JobId job, std::uint64_t order) const {
    return std::ranges::any_of(by_job_[job], [&](const Queue* q) { return q->latest >= order; });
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
