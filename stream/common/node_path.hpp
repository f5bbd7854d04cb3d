#pragma once

#include <cstdint>
#include <string_view>

#include "buffer/bytes.hpp"
#include "plan/xpath/expr.hpp"

namespace xcsl::stream {

/// How a step names a node: `order`, `id` or `text()`.
std::string_view step_name(plan::NodeKind kind, std::string_view name);

/// Appends one step of the path that reports give: `/order[7]`, `/@id` or `/text()[2]`. The root has no step,
/// and its path is `/`.
void append_path_step(buffer::Bytes& path, plan::NodeKind kind, std::string_view name, std::uint64_t sibling);

}  // namespace xcsl::stream
