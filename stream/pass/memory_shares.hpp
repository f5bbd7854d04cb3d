#pragma once

#include "plan/plan.hpp"
#include "stream/common/pass_options.hpp"
#include "stream/input/archive/input.hpp"

namespace xcsl::stream {

/// How a pass divides its memory. The shares are fixed, so that when an index spills never depends on how far
/// another thread has got.
struct MemoryShares {
  MemoryShares(const plan::Plan& plan, std::size_t memory);

  /// How many of so many threads may work on the engine's share.
  unsigned affordable_threads(unsigned wanted) const;

  std::size_t input;     // decompression, the parser, names
  std::size_t events;    // the automaton, batches, open start tags
  std::size_t grammars;  // their automata, and the text that is being checked
  std::size_t trees;     // retained rules
  std::size_t engine;    // taps, parked contexts, text
  /// What the trees, or without any the engine, may give up for the window of `xz -9` or `zstd --long`.
  std::size_t lendable;
  /// And for the schemas that documents name.
  std::size_t lendable_to_schemas;
  /// What the engine gives up once an input is unpacked on several threads.
  std::size_t unpacking;
};

/// For an Input whose documents go to a pass with these shares.
input::Input::Setting input_setting(const MemoryShares& shares, unsigned threads,
                                    std::vector<std::string> members, PassMonitor& monitor);

}  // namespace xcsl::stream
