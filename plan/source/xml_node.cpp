#include "plan/source/xml_node.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "plan/xpath/names.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {

const SourceText* XmlNode::find(std::string_view attribute, std::string_view attribute_uri) const {
  for (const XmlAttribute& candidate : attributes) {
    if (candidate.name == attribute && candidate.uri == attribute_uri) return &candidate.value;
  }
  return nullptr;
}

const SourceText& XmlNode::require(std::string_view attribute) const {
  if (const SourceText* found = find(attribute)) return *found;
  fail(place(), fmt::format("<{}> needs the attribute '{}'", name, attribute));
}

std::string XmlNode::value(std::string_view attribute, std::string_view attribute_uri) const {
  const SourceText* found = find(attribute, attribute_uri);
  return found ? std::string(trim(found->str())) : "";
}

std::string XmlNode::choice(std::string_view attribute, std::string_view choices) const {
  const SourceText* found = find(attribute);
  if (!found) return "";
  std::string chosen = ascii_lower(trim(found->str()));
  const std::vector<std::string> known = split_words(choices);
  if (std::find(known.begin(), known.end(), chosen) != known.end()) return chosen;
  std::string listed;
  for (const std::string& word : known)
    listed += (listed.empty() ? "" : &word == &known.back() ? " or " : ", ") + word;
  fail(found->place(), fmt::format("{} must be {}, not '{}'{}", attribute, listed, found->str(),
                                   did_you_mean(chosen, known)));
}

std::vector<const XmlNode*> XmlNode::all(std::string_view child) const {
  std::vector<const XmlNode*> found;
  for (const XmlNode& candidate : children) {
    if (candidate.name == child && (candidate.uri == uri || candidate.uri.empty()))
      found.push_back(&candidate);
  }
  return found;
}

const XmlNode* XmlNode::optional(std::string_view child) const {
  const std::vector<const XmlNode*> found = all(child);
  if (found.size() > 1) fail(found[1]->place(), fmt::format("<{}> takes only one <{}>", name, child));
  return found.empty() ? nullptr : found.front();
}

const XmlNode& XmlNode::only(std::string_view child) const {
  if (const XmlNode* found = optional(child)) return *found;
  fail(place(), fmt::format("<{}> needs a <{}>", name, child));
}

SourceText XmlNode::content() const {
  SourceText result = text;
  for (const XmlNode& child : children) result.append(child.content());
  return result;
}

}  // namespace xcsl::plan
