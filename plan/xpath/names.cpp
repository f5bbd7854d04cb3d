#include "plan/xpath/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

constexpr std::array<std::string_view, 13> axes = {
    "self",     "child",    "descendant",       "descendant-or-self", "attribute",         "namespace",
    "parent",   "ancestor", "ancestor-or-self", "preceding-sibling",  "following-sibling", "preceding",
    "following"};

}  // namespace

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> above(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

std::optional<std::string> nearest_name(std::string_view name, const std::vector<std::string>& known) {
  constexpr std::size_t longest_compared = 200;
  if (name.size() > longest_compared) return std::nullopt;
  const std::string wanted = ascii_lower(name);
  std::size_t best = std::min<std::size_t>(name.size() / 3, 3) + 1;
  std::optional<std::string> nearest;
  for (const std::string& candidate : known) {
    if (candidate == name || candidate.size() >= name.size() + best) continue;
    if (const std::size_t distance = edit_distance(wanted, ascii_lower(candidate)); distance < best) {
      best = distance;
      nearest = candidate;
    }
  }
  return nearest;
}

std::string did_you_mean(std::string_view name, const std::vector<std::string>& known) {
  const auto nearest = nearest_name(name, known);
  return nearest ? "; did you mean '" + *nearest + "'?" : "";
}

std::optional<std::string> arity_error(std::string_view function, std::size_t given, std::size_t least,
                                       std::size_t most) {
  if (given >= least && given <= most) return std::nullopt;
  std::string wanted = std::to_string(least);
  if (most != least)
    wanted += most == any_arity ? " or more" : fmt::format(" {} {}", most == least + 1 ? "or" : "to", most);
  return fmt::format("{}() takes {} argument{}, but has {}", function, wanted, wanted == "1" ? "" : "s",
                     given);
}

std::string unknown_variable(std::string_view name, const std::vector<std::string>& known) {
  const auto nearest = nearest_name(name, known);
  return fmt::format(
      "unknown variable ${}; {}", name,
      nearest ? fmt::format("did you mean ${}?", *nearest) : "declare it with a <let> before this place");
}

std::string not_a_constant(std::string_view what) {
  return fmt::format(
      "{} must be known before the input is read; give a string literal, or a let that is one or that "
      "--param sets",
      what);
}

std::string describe(const NodeTest& test) {
  if (!test.kind) return "node()";
  if (is_hidden(test.uri.value_or(""))) return test.local ? "@" + *test.local : "typed value";
  std::string name = (test.uri && !test.uri->empty() ? "{" + *test.uri + "}" : "") + test.local.value_or("*");
  switch (*test.kind) {
    case NodeKind::root: return "/";
    case NodeKind::element: return name;
    case NodeKind::attribute: return "@" + name;
    case NodeKind::text: return "text()";
    case NodeKind::comment: return "comment()";
    case NodeKind::instruction: return "processing-instruction(" + (test.local ? "'" + name + "'" : "") + ")";
    case NodeKind::namespace_: break;
  }
  return "namespace::" + name;
}

std::string in_namespace(std::string_view uri) {
  return uri.empty() ? "in no namespace" : fmt::format("in the namespace {}", uri);
}

std::string_view axis_name(Axis axis) { return axes.at(static_cast<std::size_t>(axis)); }

std::optional<Axis> find_axis(std::string_view name) {
  const auto* found = std::find(axes.begin(), axes.end(), name);
  if (found == axes.end()) return std::nullopt;
  return static_cast<Axis>(found - axes.begin());
}

std::vector<std::string> axis_names() { return {axes.begin(), axes.end()}; }

std::string_view describe(Type type) {
  constexpr std::array<std::string_view, 6> names = {"a boolean", "a number",   "a string",
                                                     "a decimal", "a node-set", "a sequence"};
  return names.at(static_cast<std::size_t>(type));
}

}  // namespace xcsl::plan
