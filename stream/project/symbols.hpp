#pragma once

#include <map>
#include <string_view>
#include <unordered_map>

#include "buffer/bytes.hpp"
#include "plan/program/program.hpp"
#include "stream/common/document_sink.hpp"

namespace xcsl::stream {

/// Numbers the attributes that a program names, and the values that its guards compare them with. Never
/// changes.
class AttributeIds {
 public:
  static constexpr std::uint32_t unnamed = ~std::uint32_t{0};

  explicit AttributeIds(const plan::Program& program);

  std::uint32_t of(std::string_view uri, std::string_view local) const;
  std::uint32_t of(const plan::NodeTest& name) const { return of(*name.uri, *name.local); }
  /// From 1; 0 is any value that no guard has.
  std::uint32_t value_of(std::uint32_t attribute, std::string_view value) const {
    const Values& values = values_[attribute];
    if (values.listed.size() > most_scanned) {
      const auto found = values.hashed.find(value);
      return found != values.hashed.end() ? found->second : 0;
    }
    for (std::uint32_t i = 0; i < values.listed.size(); ++i) {
      if (buffer::same_bytes(values.listed[i], value)) return i + 1;
    }
    return 0;
  }

 private:
  static constexpr std::size_t most_scanned = 8;
  struct Values {
    std::vector<std::string_view> listed;
    std::unordered_map<std::string_view, std::uint32_t> hashed;
  };

  std::uint32_t add(const plan::NodeTest& name);

  std::map<std::pair<std::string_view, std::string_view>, std::uint32_t> ids_;
  std::vector<Values> values_;
};

/// Nodes that no test of the program can tell apart have one symbol, however many names a document has.
class Symbols {
 public:
  using Symbol = std::uint32_t;

  explicit Symbols(buffer::Budget& budget);

  /// Before the first lookup.
  void distinguish(const plan::NodeTest& test);

  /// `name` is null for a node that has none.
  Symbol of(plan::NodeKind kind, const Name* name);
  Symbol of_element(const Name& name) {
    const bool known = name.id < elements_.size() && elements_[name.id] != unknown;
    return known ? elements_[name.id] : remember(elements_, plan::NodeKind::element, name);
  }

 private:
  static constexpr Symbol unknown = ~Symbol{0};

  Symbol classify(plan::NodeKind kind, std::string_view uri, std::string_view local);
  Symbol remember(buffer::Vector<Symbol>& known, plan::NodeKind kind, const Name& name);

  std::unordered_map<std::string_view, std::size_t> words_;  // the URIs and local names in tests, from 1
  std::map<std::tuple<plan::NodeKind, std::size_t, std::size_t>, Symbol> symbols_;
  buffer::Vector<Symbol> elements_;  // these three by name id
  buffer::Vector<Symbol> attributes_;
  buffer::Vector<Symbol> instructions_;
};

}  // namespace xcsl::stream
