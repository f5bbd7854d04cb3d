#pragma once

#include <atomic>
#include <functional>

#include "buffer/bytes.hpp"

namespace xcsl::stream {

/// Hands a batch on, and leaves an empty one in its place.
using BatchOutlet = std::function<void(buffer::Bytes& batch)>;
using BatchProducer = std::function<void(const BatchOutlet& outlet, const std::atomic<bool>& halt)>;
using BatchConsumer = std::function<void(std::string_view batch)>;

/// An outlet that consumes each batch at once.
BatchOutlet direct_outlet(BatchConsumer consume);

/// Runs `produce` on a thread of its own, and `consume` for each of its batches on this one. The producer
/// waits when it is a few batches ahead. It must watch `halt`, which is set when `stop` is or when `consume`
/// throws. What it throws is thrown here after its last batch.
void run_pipeline(const BatchProducer& produce, const BatchConsumer& consume, const std::atomic<bool>& stop,
                  buffer::Budget& budget);

}  // namespace xcsl::stream
