#pragma once

#include "stream/common/doctype.hpp"
#include "stream/common/namespace_scope.hpp"
#include "stream/schema/key_collector.hpp"

namespace xcsl::stream {

/// What the checks of one pass share.
struct CheckContext {
  Annotator& annotator;
  buffer::Budget& budget;
  PrefixLookup prefixes;
  const Doctype* doctype = nullptr;
  std::span<const NamespaceDeclaration> declarations = {};  // of the start tag at hand
  std::vector<std::uint64_t> matched = {};                  // by rule
  /// Lets another schema take the innermost element, which a wildcard admits. Returns whether one does.
  std::function<bool()> hand_over = {};
};

/// Checks the text of an attribute or of an element, and sees to what follows from it: IDs and assertions.
class ValueChecker {
 public:
  /// Whose text it is.
  struct Subject {
    std::string_view attribute;  // or nothing
    const std::optional<plan::ValueConstraint>& constraint;
    plan::DeclaredAt declaration;
  };

  ValueChecker(const CompiledGrammar& grammar, CheckContext& context);

  ValueReader& reader() { return reader_; }
  KeyCollector& keys() { return keys_; }

  /// Returns whether it is valid; the reader then has its value.
  bool check(const ValueType& type, std::string_view text, const Subject& subject) {
    return check(type, text, context_.prefixes, subject);
  }
  /// For the default or fixed value that stands in for an absent one.
  bool supply(const ValueType& type, const Subject& subject) {
    return check(type, subject.constraint->value.text, prefixes_of(subject.constraint->value), subject);
  }
  void report_unfixed(std::string_view text, const Subject& subject);

  /// Adds an entry to an annotation of typed values; see stream/functions/name_builtins.cpp.
  void append_typed(std::string_view uri, std::string_view local, std::span<const Atom> atoms,
                    buffer::Bytes& out);

 private:
  bool check(const ValueType& type, std::string_view text, const PrefixLookup& prefixes,
             const Subject& subject);
  bool is_as_fixed(const ValueType& type, std::string_view text, const PrefixLookup& prefixes,
                   const plan::Literal& fixed);
  void take_effect(std::string_view text, const Subject& subject);
  void report(const Subject& subject, std::string_view what);

  CheckContext& context_;
  Annotator& annotator_;
  ValueReader reader_;
  KeyCollector keys_;
  buffer::Bytes scratch_;
  buffer::Bytes items_;
};

}  // namespace xcsl::stream
