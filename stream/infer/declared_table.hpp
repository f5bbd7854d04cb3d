#pragma once

// What mysqldump's <table_structure> says of a table.

#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "stream/common/document_sink.hpp"

namespace xcsl::stream::infer {

struct DeclaredColumn {
  /// In formats(), if the type has one.
  std::optional<std::size_t> format() const;
  /// Those of an enum.
  std::vector<std::string> codes() const;

  std::string type;
  bool is_nullable = true;
};

struct DeclaredTable {
  /// Takes a <field> or a <key>.
  void add(const Name& element, std::span<const Attribute> attributes);

  std::map<std::string, DeclaredColumn, std::less<>> columns;
  std::map<std::string, std::vector<std::string>> unique_keys;  // their columns, by the name of the index
};

}  // namespace xcsl::stream::infer
