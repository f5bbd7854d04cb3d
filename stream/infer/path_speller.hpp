#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "stream/infer/outline.hpp"

namespace xcsl::stream::infer {

/// Writes kinds and names as XPath, and remembers the prefixes that this takes.
class PathSpeller {
 public:
  explicit PathSpeller(const Outline& outline);

  std::string step(const Kind& kind);
  std::string attribute(std::string_view local, std::string_view uri, std::string_view usual_prefix);
  std::string attribute(const Name& name);
  /// The shortest pattern that matches this kind and no other. A recursive kind with a namesake has none.
  std::optional<std::string> selector(const Kind& kind);

  std::string_view default_namespace() const { return default_namespace_; }
  const std::map<std::string, std::string>& uri_by_prefix() const { return uri_by_prefix_; }

 private:
  std::string prefixed(std::string_view local, std::string_view uri, std::string_view usual_prefix);

  const Outline& outline_;
  std::multimap<std::string_view, const Kind*> kinds_by_name_;
  std::string_view default_namespace_;
  std::map<std::string, std::string> uri_by_prefix_;
};

}  // namespace xcsl::stream::infer
