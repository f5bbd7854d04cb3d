#pragma once

// Keys that a context needs from another partition. It asks in one round, the owner sends their groups in the
// next, and in the third the context runs again, with those groups in its own partition's index.

#include "stream/shard/exporter.hpp"
#include "stream/shard/history.hpp"

namespace xcsl::stream::shard {

class Questions final : public Partition {
 public:
  Questions(const RunPlan& run, unsigned partition, buffer::SpillFile& file);

  bool owns(std::uint64_t scope, std::string_view key) const override;
  void ask(plan::TapId tap, std::uint64_t scope, std::string_view key) override;

  /// How often `ask` was called.
  std::uint64_t count() const { return count_; }
  /// Sends each question once.
  void send(SealedWriter& file, OpenWork& open);

 private:
  const std::uint64_t seed_;
  const Buckets buckets_;
  buffer::Sorter asked_;  // by tap and bucket
  std::uint64_t count_ = 0;
  buffer::Arena keys_;
  buffer::Bytes record_;
};

/// Sends each partition the groups of the tap that it has asked this one for in the round before.
void answer_questions(const RunPlan& run, const History& history, unsigned partition, plan::TapId tap,
                      Engine& engine, Exporter& exporter);

}  // namespace xcsl::stream::shard
