#include "stream/store/parking.hpp"

namespace xcsl::stream {

Parking::Parking(std::size_t jobs, OpenNodes& nodes, buffer::SpillFile& file)
    : nodes_(nodes),
      file_(file),
      by_job_(jobs, buffer::Vector<Queue*>(file.budget())),
      pool_(file.budget()) {}

Queue& Parking::find_or_open(plan::JobId job, Depth depth) {
  buffer::Vector<Queue*>& queues = by_job_[job];
  const auto place =
      std::partition_point(queues.begin(), queues.end(), [&](const Queue* q) { return q->depth < depth; });
  if (place != queues.end() && (*place)->depth == depth) return **place;

  Queue& queue = free_ != nullptr ? *std::exchange(free_, free_->next) : pool_.emplace_back(file_);
  queue.job = job;
  queue.depth = depth;
  queue.latest = 0;
  queue.is_sorted = true;
  queue.has_probed = false;
  queues.insert(place, &queue);
  Queue** link = &nodes_[depth].queues;
  while (*link != nullptr && (*link)->job < job) link = &(*link)->next;
  queue.next = std::exchange(*link, &queue);
  return queue;
}

void Parking::close(Queue& queue) {
  by_job_[queue.job].pop_back();
  Queue** link = &nodes_[queue.depth].queues;
  while (*link != &queue) link = &(*link)->next;
  *link = queue.next;
  queue.next = std::exchange(free_, &queue);
}

}  // namespace xcsl::stream
