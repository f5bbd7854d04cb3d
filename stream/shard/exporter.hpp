#pragma once

#include "stream/common/accounts.hpp"
#include "stream/run/engine.hpp"
#include "stream/shard/file/manifest.hpp"
#include "stream/shard/file/run_plan.hpp"
#include "stream/shard/item.hpp"

namespace xcsl::stream::shard {

/// Moves what an engine holds for the root's end into a step's file, by bucket.
class Exporter {
 public:
  Exporter(const RunPlan& run, const plan::Program& program, Engine& engine, SealedWriter& file,
           OpenWork& open);

  /// Their orders are written from `first_order`. Contexts that `stay` in a bucket have had answers there.
  void send_contexts(Queue& queue, std::uint64_t first_order, std::optional<unsigned> stay = std::nullopt);
  /// With `is_summed`, the tap has all its addends.
  void send_items(plan::TapId id, bool is_summed = false);

  /// `produce` calls the two below.
  void send(Topic topic, const std::function<void()>& produce);
  void stage(unsigned bucket, std::string_view record);
  void stage(unsigned bucket, const Item& item, const TapState& tap);

 private:
  void stage_items(Store* store, Item::Table table, std::optional<unsigned> bucket = std::nullopt);
  void stage_problems(Store* store, Item::Table table);

  const RunPlan& run_;
  const plan::Program& program_;
  Engine& engine_;
  SealedWriter& file_;
  OpenWork& open_;
  buffer::PartitionedSpool staged_;
  std::size_t most_staged_ = 0;
  buffer::Bytes record_;
};

}  // namespace xcsl::stream::shard
