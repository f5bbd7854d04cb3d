#pragma once

// Names as messages show them.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "plan/xpath/expr.hpp"

namespace xcsl::plan {

/// Edits that turn `a` into `b`, where swapping two neighbours is one.
std::size_t edit_distance(std::string_view a, std::string_view b);

/// The known name that `name` is most likely a slip for, if any is close.
std::optional<std::string> nearest_name(std::string_view name, const std::vector<std::string>& known);

/// "; did you mean 'x'?", or nothing.
std::string did_you_mean(std::string_view name, const std::vector<std::string>& known);

/// `row`, `@id`, `{urn:x}row`, `*`, `text()`.
std::string describe(const NodeTest& test);

std::string_view axis_name(Axis axis);
std::optional<Axis> find_axis(std::string_view name);
std::vector<std::string> axis_names();

/// "a number", "a node-set".
std::string_view describe(Type type);

}  // namespace xcsl::plan
