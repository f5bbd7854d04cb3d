#include "stream/common/node_path.hpp"

#include <charconv>

namespace xcsl::stream {

std::string_view step_name(plan::NodeKind kind, std::string_view name) {
  return kind == plan::NodeKind::text          ? "text()"
         : kind == plan::NodeKind::comment     ? "comment()"
         : kind == plan::NodeKind::instruction ? "processing-instruction()"
                                               : name;
}

void append_path_step(buffer::Bytes& path, plan::NodeKind kind, std::string_view name,
                      std::uint64_t sibling) {
  using plan::NodeKind;
  // A hidden element has no position, and stands for its parent or for an attribute.
  const bool is_hidden = kind == NodeKind::element && sibling == 0;
  if (is_hidden && name.empty()) return;
  path.append(kind == NodeKind::attribute ? "/@" : "/");
  path.append(step_name(kind, name));
  if (kind == NodeKind::attribute || is_hidden) return;
  constexpr std::size_t longest_number = 20;
  char* at = path.prepare(longest_number + 2);
  *at++ = '[';
  at = std::to_chars(at, at + longest_number, sibling).ptr;
  *at++ = ']';
  path.commit(at);
}

}  // namespace xcsl::stream
