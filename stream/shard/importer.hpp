#pragma once

#include "stream/common/accounts.hpp"
#include "stream/pass/pass.hpp"
#include "stream/run/engine.hpp"
#include "stream/shard/history.hpp"
#include "stream/shard/item.hpp"

namespace xcsl::stream::shard {

/// Gives a partition's engine what the current round needs from the earlier steps: the items of the taps that
/// it reads, answers or adds up, and the contexts of its jobs.
void import_round(const RunPlan& run, const plan::Program& program, const History& history,
                  unsigned partition, Pass& pass);

}  // namespace xcsl::stream::shard
