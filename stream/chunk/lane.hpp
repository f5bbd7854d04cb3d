#pragma once

#include "stream/chunk/chunk.hpp"
#include "stream/chunk/spine.hpp"
#include "stream/input/scan/chunk_scanner.hpp"

namespace xcsl::stream {

/// All stages of a pass once more, for one thread, which takes chunks through them as if each came right
/// after the spine. It changes nothing of the pass itself.
class Lane {
 public:
  Lane(const Stages& stages, const Spine& spine);

  /// Fills in the chunk. After an exception the lane is of no more use.
  void read(Chunk& chunk);

 private:
  static PassOptions options_for_lane(const PassOptions& options);
  DocumentSink& first_sink(const Stages& stages);
  void load(Chunk& chunk);
  void collect(Chunk& chunk);

  const Spine& spine_;
  const PassOptions options_;
  buffer::Budget budget_;
  buffer::Workers workers_{1};
  NameTable names_;
  NodeCounter counter_;
  Projector projector_;
  Engine engine_;
  EventFilter filter_;
  std::optional<GrammarSink> grammars_;
  input::ChunkScanner scanner_;
  buffer::Bytes record_{budget_};
  Chunk* chunk_ = nullptr;
};

}  // namespace xcsl::stream
