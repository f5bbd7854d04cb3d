#include "plan/convert/output_names.hpp"

#include <algorithm>

#include "plan/source/xml_node.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {

std::string OutputNames::prefix_for(std::string_view uri) {
  if (uri == xml_namespace) return "xml";
  const auto has_uri = [uri](const Prefix& candidate) { return candidate.uri == uri; };
  if (const auto used = std::find_if(used_.begin(), used_.end(), has_uri); used != used_.end())
    return used->prefix;
  const auto preferred = std::find_if(preferred_.begin(), preferred_.end(), has_uri);
  const bool is_usable = preferred != preferred_.end() && !preferred->prefix.starts_with("xml");
  used_.push_back({claim_name(is_usable ? preferred->prefix : "ns", taken_prefixes_), std::string(uri)});
  return used_.back().prefix;
}

const std::string& OutputNames::bind(VariableId variable, std::string_view wanted) {
  return variables_[variable] = claim_name(wanted, taken_variables_);
}

void OutputNames::unbind(VariableId variable) {
  taken_variables_.erase(name_of(variable));
  variables_.erase(variable);
}

std::string claim_name(std::string_view wanted, std::set<std::string>& taken) {
  std::string stem = name_length(wanted) == 0 ? "_" : "";
  stem += wanted;
  for (std::size_t valid = 0; (valid = name_length(stem)) < stem.size();) {
    stem[valid] = '-';
    while (valid + 1 < stem.size() && is_continuation(stem[valid + 1])) stem.erase(valid + 1, 1);
  }
  std::string name = stem;
  for (std::size_t number = 2; !taken.insert(name).second; ++number)
    name = stem + "-" + std::to_string(number);
  return name;
}

}  // namespace xcsl::plan
