#include "stream/shard/routing.hpp"

#include "buffer/hash.hpp"
#include "stream/run/slots.hpp"
#include "stream/shard/file/sealed_file.hpp"

namespace xcsl::stream::shard {
namespace {

/// Contexts that could go anywhere pack better if neighbours stay together.
constexpr std::uint64_t orders_that_stay_together = 1 << 14;

std::optional<std::uint32_t> slot_of(plan::TermRef read, std::size_t argument) {
  const bool is_slot = argument < read->args.size() && read->args[argument]->op == plan::Op::slot;
  return is_slot ? std::optional(read->args[argument]->slot()) : std::nullopt;
}

}  // namespace

unsigned bucket_of(std::uint64_t scope, std::string_view key, std::uint64_t seed) {
  if (scope != 0) key = {reinterpret_cast<const char*>(&scope), sizeof scope};
  return static_cast<unsigned>(buffer::seeded_hash(key, seed) % bucket_count);
}

ContextRouter::ContextRouter(const plan::Program& program, const plan::Job& job, std::uint64_t seed)
    : seed_(seed) {
  plan::JobBody decisive = job.parked;
  decisive.texts.clear();
  decisive.origin = nullptr;
  int best = 0;
  decisive.for_each_part([&](plan::TermRef term) {
    if (term->op != plan::Op::read || program.taps[term->tap()].document != 0) return;
    const bool is_at_root = program.taps[term->tap()].at_root;
    const int merit = slot_of(term, 1) ? (is_at_root ? 3 : 2) : slot_of(term, 0) ? 1 : 0;
    if (merit <= best) return;
    best = merit;
    scope_slot_ = slot_of(term, 0);
    key_slot_ = slot_of(term, 1);
  });
}

unsigned ContextRouter::operator()(std::span<const Scalar> slots, std::uint64_t order) const {
  const auto scope = scope_slot_ ? static_cast<std::uint64_t>(slots[*scope_slot_].number) : 0;
  if (scope > root_order(0)) return bucket_of(scope, {}, seed_);
  const auto key = key_slot_ ? Partitioner::only_key(slots[*key_slot_].text) : std::nullopt;
  return key ? bucket_of(0, *key, seed_) : bucket_of(order / orders_that_stay_together + 1, {}, seed_);
}

}  // namespace xcsl::stream::shard
