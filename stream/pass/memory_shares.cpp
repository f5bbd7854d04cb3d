#include "stream/pass/memory_shares.hpp"

namespace xcsl::stream {

MemoryShares::MemoryShares(const plan::Plan& plan, std::size_t memory) {
  constexpr std::size_t mebibyte = std::size_t{1} << 20;
  input = std::min(memory / 5 * 2, 14 * mebibyte + memory / 10);
  events = std::min(memory / 6, 5 * mebibyte + memory / 25);
  grammars = plan.rules.first_structure_rule ? (memory - input - events) / 5 : 0;
  const std::size_t rest = memory - input - events - grammars;

  // A tree cannot spill and an index can, so trees come first.
  const std::vector<plan::Job>& jobs = plan.program.jobs;
  const bool parks =
      std::any_of(jobs.begin(), jobs.end(), [](const plan::Job& job) { return !job.held.empty(); });
  engine = plan.retentions.empty() ? rest : rest / (parks ? 3 : 6);
  trees = rest - engine;
  const std::size_t spare = std::max(trees, engine) / 5 * 3;
  lendable_to_schemas = plan.rules.checks_own_grammars ? spare / 3 * 2 : 0;
  lendable = spare - lendable_to_schemas;
  unpacking = engine / 4;
}

unsigned MemoryShares::affordable_threads(unsigned wanted) const {
  constexpr std::size_t per_thread = std::size_t{4} << 20;
  return static_cast<unsigned>(std::min<std::size_t>(wanted, engine / per_thread + 1));
}

input::Input::Setting input_setting(const MemoryShares& shares, unsigned threads,
                                    std::vector<std::string> members, PassMonitor& monitor) {
  return {.members = std::move(members),
          .memory = shares.input / 2 + shares.lendable,
          .unpacking_memory = shares.unpacking,
          .threads = threads,
          .bytes_read = &monitor.bytes_read,
          .stop = &monitor.stop};
}

}  // namespace xcsl::stream
