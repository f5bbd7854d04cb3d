#include "stream/infer/declared_table.hpp"

#include <algorithm>

#include "stream/infer/formats.hpp"

namespace xcsl::stream::infer {

std::optional<std::size_t> DeclaredColumn::format() const {
  const std::string base = type.substr(0, type.find_first_of("( "));
  if ((base.ends_with("int") && !base.ends_with("point")) || base == "year") return integer_format;
  if (base == "decimal") return decimal_format;
  if (base == "float" || base == "double") return scientific_format;
  if (base == "date" || base == "datetime" || base == "timestamp") return iso_date_format;
  return std::nullopt;
}

std::vector<std::string> DeclaredColumn::codes() const {
  std::vector<std::string> codes;
  if (!type.starts_with("enum('")) return codes;
  bool is_quoted = false;
  for (std::size_t at = 0; at < type.size(); ++at) {
    if (type[at] != '\'') {
      if (is_quoted) codes.back() += type[at];
    } else if (is_quoted && type[at + 1] == '\'') {
      codes.back() += type[at++];
    } else {
      is_quoted = !is_quoted;
      if (is_quoted) codes.emplace_back();
    }
  }
  return codes;
}

void DeclaredTable::add(const Name& element, std::span<const Attribute> attributes) {
  const auto value_of = [&](std::string_view name) {
    const auto found = std::ranges::find(attributes, name, [](const Attribute& a) { return a.name->local; });
    return std::string(found == attributes.end() ? "" : found->value);
  };
  const auto extend_key = [this](const std::string& key, const std::string& column) {
    std::vector<std::string>& parts = unique_keys[key];
    if (std::ranges::find(parts, column) == parts.end()) parts.push_back(column);
  };
  if (element.local == "field" && !value_of("Field").empty()) {
    columns[value_of("Field")] = {value_of("Type"), value_of("Null") != "NO"};
    if (value_of("Key") == "PRI") extend_key("PRIMARY", value_of("Field"));
    if (value_of("Key") == "UNI") extend_key(value_of("Field"), value_of("Field"));
  }
  if (element.local == "key" && value_of("Non_unique") == "0")
    extend_key(value_of("Key_name"), value_of("Column_name"));
}

}  // namespace xcsl::stream::infer
