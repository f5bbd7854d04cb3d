#pragma once

#include <cstddef>
#include <utility>

#include "buffer/arena.hpp"
#include "stream/input/scan/dtd.hpp"
#include "stream/input/scan/event_builder.hpp"
#include "stream/input/scan/window.hpp"

namespace xcsl::stream::input {

/// Reads the plain content inside the root, several times as fast as Expat. The window must have no flaw.
class Scanner {
 public:
  enum class Stop { needs_more, needs_expat };

  Scanner(const Window& window, EventBuilder& builder, buffer::Budget& budget);

  /// Reads from `offset` and moves it to the first byte that is not read; after an exception, to the start of
  /// the token.
  Stop scan(Offset& offset, const Dtd& dtd);
  bool in_cdata() const { return in_cdata_; }
  /// Whether it stopped in a CDATA section, which is then Expat's to finish.
  bool leave_cdata() { return std::exchange(in_cdata_, false); }

 private:
  class Run;

  const Window& window_;
  EventBuilder& builder_;
  buffer::Bytes scratch_;
  buffer::Arena values_;  // the tag's values that differ from how they are written
  bool in_cdata_ = false;
};

}  // namespace xcsl::stream::input
