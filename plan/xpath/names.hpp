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

// Errors that both versions of XPath have.
constexpr std::size_t any_arity = std::string_view::npos;
std::optional<std::string> arity_error(std::string_view function, std::size_t given, std::size_t least,
                                       std::size_t most);
std::string unknown_variable(std::string_view name, const std::vector<std::string>& known);
std::string not_a_constant(std::string_view what);

/// `row`, `@id`, `{urn:x}row`, `*`, `text()`.
std::string describe(const NodeTest& test);

/// "in the namespace urn:x", "in no namespace".
std::string in_namespace(std::string_view uri);

std::string_view axis_name(Axis axis);
std::optional<Axis> find_axis(std::string_view name);
std::vector<std::string> axis_names();

/// "a number", "a node-set".
std::string_view describe(Type type);

}  // namespace xcsl::plan
