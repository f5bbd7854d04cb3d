#pragma once

#include <cstddef>
#include <string>

#include "stream/infer/outline.hpp"

namespace xcsl::stream::infer {

struct DraftText {
  std::string xcsl;
  std::size_t rules = 0;
};

/// The rules that the outline bears out, as an XCSL file with a section for each record.
DraftText write_draft(const Outline& outline, bool is_collection);

}  // namespace xcsl::stream::infer
