#pragma once

#include "stream/input/scan/scanner.hpp"

namespace xcsl::stream::input {

/// Reads stretches of text as if each came next in the element that another EventBuilder has open. That one
/// must rest meanwhile.
class ChunkScanner {
 public:
  ChunkScanner(const EventBuilder& original, const Dtd& dtd, NameTable& names, NodeCounter& counter,
               buffer::Budget& budget, DocumentSink& sink)
      : dtd_(dtd),
        window_(budget),
        builder_(original, names, counter, budget, sink),
        scanner_(window_, builder_, budget) {}

  Window& window() { return window_; }

  /// Returns whether the window held whole nodes, all known to the scanner. If not, this is of no more use.
  bool scan() {
    Offset offset = window_.start();
    return !window_.traits().has_flaw && scanner_.scan(offset, dtd_) == Scanner::Stop::needs_more &&
           offset == window_.end() && builder_.depth() == 1 && !scanner_.in_cdata();
  }

 private:
  const Dtd& dtd_;
  Window window_;
  EventBuilder builder_;
  Scanner scanner_;
};

}  // namespace xcsl::stream::input
