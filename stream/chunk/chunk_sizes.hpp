#pragma once

#include "plan/plan.hpp"
#include "stream/common/pass_options.hpp"

namespace xcsl::stream {

/// How the memory for chunks is divided. It is borrowed from the input's share, as the parser rests
/// meanwhile.
struct ChunkSizes {
  ChunkSizes(const plan::Plan& plan, const PassOptions& options, std::size_t input_share,
             std::size_t engine_share);

  unsigned lanes = 0;        // none if the pass cannot be split, or too little memory would be left for each
  std::size_t lane = 0;      // the budget of each
  std::size_t outcomes = 0;  // for what the chunks leave until they are committed
  std::size_t borrowed = 0;  // those, and what a lane takes without charge
  std::size_t text = 0;      // the most that is in chunks at once

  std::size_t chunk = 0;
  std::size_t largest_chunk = 0;
  std::size_t window = 0;      // of chunks that are not yet committed
  unsigned most_setbacks = 0;  // each of which doubles the stretch that is then read in order

  std::size_t slab = 0;      // see buffer::SpillFile
  std::size_t slabs = 0;     // of the engine's share, for those that the lanes have not yet filled
  std::size_t patterns = 0;  // also of that share, and added to each lane's budget
};

}  // namespace xcsl::stream
