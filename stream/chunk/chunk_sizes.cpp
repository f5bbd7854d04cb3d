#include "stream/chunk/chunk_sizes.hpp"

#include <algorithm>

#include "stream/value/pattern_cache.hpp"

namespace xcsl::stream {

ChunkSizes::ChunkSizes(const plan::Plan& plan, const PassOptions& options, std::size_t input_share,
                       std::size_t engine_share) {
  constexpr std::size_t kibibyte = 1024;
  const bool is_tuned = options.chunk_size.has_value();
  if (!plan.retentions.empty() || !options.use_scanner || options.report_illegal_characters ||
      options.keep_going || options.chunk_size == 0)
    return;

  // A decompressor may take half of the share.
  const std::size_t for_lanes = input_share / 6;
  const std::size_t for_code = 64 * kibibyte + plan.program.jobs.size() * 2 * kibibyte;
  // A lane that had to compile its patterns again and again would be slower than none.
  const std::size_t for_patterns = plan.patterns.others * 16 * kibibyte * PatternCache::budget_divisor;
  const std::size_t least_lane =
      for_code +
      std::max(for_patterns, (plan.rules.first_structure_rule && !is_tuned ? 1536 : 512) * kibibyte);
  const std::size_t affordable = for_lanes / least_lane;
  if (affordable < std::min(options.threads, 2U)) return;
  lanes = static_cast<unsigned>(std::min<std::size_t>(options.threads, affordable));
  lane = for_lanes / lanes - for_code;
  outcomes = input_share / 8;
  borrowed = for_lanes + outcomes;
  text = input_share / 16;

  window = std::size_t{3} * lanes;
  chunk = options.chunk_size.value_or(std::min(256 * kibibyte, lane / 12));
  largest_chunk = std::min(lane / 4, text / 2);
  most_setbacks = is_tuned ? 2 : 10;

  const auto spools =
      std::ranges::count_if(plan.program.taps, [](const plan::Tap& tap) { return tap.used && tap.keyed; }) +
      std::ranges::count_if(plan.program.jobs, [](const plan::Job& job) { return !job.held.empty(); });
  const std::size_t count = lanes * static_cast<std::size_t>(std::max<std::ptrdiff_t>(spools, 1));
  slab = std::min(2048 * kibibyte, engine_share / 16 / count);
  slabs = slab * count;

  // RE2 is several times slower without room for a cache, and a list of 2,000 codes needs 4 MiB for that.
  if (plan.patterns.others > 0 || !plan.patterns.literal_tests.empty() || plan.rules.first_structure_rule) {
    const std::size_t ample = engine_share - std::min(engine_share, 64 * kibibyte * kibibyte);
    patterns = ample / 16 / lanes;
  }
}

}  // namespace xcsl::stream
