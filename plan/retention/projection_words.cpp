// A projection in words, for `explain` and for the warning about a retained rule.

#include <algorithm>

#include "plan/retention/projection.hpp"

namespace xcsl::plan {
namespace {

std::string describe_test(const NodeTest& test) {
  if (!test.kind) return "node()";
  switch (*test.kind) {
    case NodeKind::text: return "text()";
    case NodeKind::comment: return "comment()";
    case NodeKind::instruction: return "processing-instruction(" + test.local.value_or("") + ")";
    default: return test.local.value_or("*");
  }
}

template <class Words>
std::string join(const Words& words, std::string_view separator) {
  std::string joined;
  for (const std::string& word : words) joined.append(joined.empty() ? "" : separator).append(word);
  return joined;
}

}  // namespace

std::string Projection::describe_path(Point point) const {
  std::string path;
  for (; point != origins_[point].base; point = origins_[point].previous) {
    const std::string test = describe_test(waypoints_[point].test);
    switch (waypoints_[point].move) {
      case Move::child: path.insert(0, "/" + test); break;
      case Move::attribute: path.insert(0, "/@" + (test == "node()" ? "*" : test)); break;
      case Move::id_attribute: path.insert(0, "/@* of type ID"); break;
      case Move::namespace_: path.insert(0, "/namespace::" + test); break;
      case Move::self:
        if (waypoints_[origins_[point].previous].move == Move::anywhere) path.insert(0, "/" + test);
        break;
      default: path.insert(0, path.empty() ? "//." : "/"); break;
    }
  }
  if (point == input_root) return path.empty() ? "/" : path;
  if (waypoints_[point].move == Move::start) return "document('" + rules_.documents[point - 1] + "')" + path;
  const auto height = origins_[point].level;
  if (!height) return "ancestor-or-self::" + describe_test(waypoints_[point].test) + path;
  if (*height > 0) return join(std::vector<std::string>(*height, ".."), "/") + path;
  return path.empty() || path.starts_with("//") ? "." + path : path.substr(1);
}

/// Such as "order or @id"; empty unless every point has a node test.
std::string Projection::describe_names(const Points& points) const {
  std::set<std::string> names;
  for (const Point point : points) {
    const Waypoint& here = waypoints_[point];
    if (here.move == Move::start || here.move == Move::anywhere) return {};
    const std::string name = describe_test(here.test);
    names.insert(here.move == Move::attribute ? "@" + name : name == "*" ? "element" : name);
  }
  return join(names, " or ");
}

std::string Projection::describe_scope(const TreeScope& scope, const Points& contexts) {
  Points places = contexts;
  for (std::size_t climbed = 0; climbed < scope.levels; ++climbed) places = parents(places);
  if (scope.is_root || places.empty() || places == Points{input_root}) return "the whole document";

  std::vector<std::string> parts;
  if (scope.levels > 0 || scope.ancestors.empty()) {
    const std::string names = describe_names(places);
    const std::string context_names = describe_names(contexts);
    const std::string each = "each " + (context_names.empty() ? "context" : context_names);
    if (!names.empty()) {
      parts.push_back("each " + names);
    } else if (scope.levels <= 1) {
      parts.push_back(scope.levels == 0 ? each : "the parent of " + each);
    } else {
      parts.push_back("the element " + std::to_string(scope.levels) + " levels above " + each);
    }
  }
  for (const NodeTest& test : scope.ancestors) parts.push_back("each " + describe_test(test));
  return join(parts, " or ");
}

std::vector<std::string> Projection::describe_reads() const {
  std::vector<std::string> reads;
  for (const auto& [point, read] : reads_) {
    std::string words = describe_path(point);
    if (read == Read::markup) words.insert(0, "all of ");
    if (read == Read::values && !is_leaf(point)) words.insert(0, "the text of ");
    if (std::ranges::find(reads, words) == reads.end()) reads.push_back(std::move(words));
  }
  return reads;
}

}  // namespace xcsl::plan
