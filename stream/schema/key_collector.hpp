#pragma once

#include "stream/schema/annotator.hpp"
#include "stream/schema/compiled_grammar.hpp"
#include "stream/schema/content_automata.hpp"
#include "stream/schema/recent_keys.hpp"

namespace xcsl::stream {

/// An attribute that has been checked, or that a default supplies.
struct TypedAttribute {
  std::string_view uri;
  std::string_view local;
  std::string_view text;
  const ValueType* type;  // null if its text is not valid
  const plan::Literal* supplied = nullptr;
  std::string_view key = {};  // once a field has needed it
};

/// Follows the selectors and the fields of identity constraints, and adds each key and each reference to the
/// document as a hidden element. The rules of plan/rules/grammar_rules.cpp compare them.
class KeyCollector {
 public:
  /// What a field finds in an element.
  struct Value {
    enum class Kind : std::uint8_t { key, nil, invalid, not_simple };
    Kind kind;
    std::string_view key = {};
  };

  struct Scope {
    const plan::ElementDeclaration* element;
    std::size_t depth;
    std::uint8_t level;
  };
  struct Seam {
    std::uint64_t id_scope;
    std::vector<Scope> scopes;
  };

  KeyCollector(const CompiledGrammar& grammar, Annotator& annotator, ValueReader& reader,
               const PrefixLookup& prefixes, std::vector<std::uint64_t>& matched, buffer::Budget& budget);

  bool is_in_scope() const { return !scopes_.empty(); }

  /// IDs are unique from here on. A DTD and a schema may both check one document, and each has its own.
  void begin_document() { id_scope_ = annotator_.fresh_order(); }

  /// None while the fields of an open element are sought.
  std::optional<Seam> seam() const {
    return selections_.empty() ? std::optional(Seam{id_scope_, {scopes_.begin(), scopes_.end()}})
                               : std::nullopt;
  }
  void continue_from(const Seam& seam) {
    id_scope_ = seam.id_scope;
    scopes_.assign(seam.scopes.begin(), seam.scopes.end());
  }

  // All of these are about the annotator's innermost element.
  void open_scope(const plan::ElementDeclaration& element);
  /// Returns whether a selector or a field may take it, so that `start` is needed.
  bool find_selectors();
  /// Returns whether it is a field. `violations` is how many there were before its start tag.
  bool start(std::span<TypedAttribute> attributes, std::uint64_t violations);
  void take_value(const Value& value, bool is_nillable);
  void end() {
    if (!scopes_.empty() && (scopes_.back().depth == annotator_.depth() || !selections_.empty())) close();
  }
  void add_id(const Atom& atom, std::string_view attribute);

 private:
  using Constraint = plan::IdentityConstraint;

  /// A branch of a selector whose last step takes some name.
  struct Candidate {
    const Constraint* constraint;
    const plan::KeyPath* path;
    /// If its fields are all attributes of the selected element: the first candidate with the same ones.
    const Constraint* own_attributes;
  };

  struct Selected {
    const Candidate* candidate;
    std::size_t scope;
  };

  struct Field {
    explicit Field(buffer::Budget& budget) : key(budget) {}

    std::size_t nodes = 0;
    std::size_t awaited_depth = 0;
    Value::Kind kind = Value::Kind::key;
    bool is_nillable = false;
    buffer::Bytes key;
  };

  /// An element that a selector has taken, while its fields are sought.
  struct Selection {
    const Constraint* constraint;
    std::size_t scope;
    std::size_t first_outer_scope;  // that does not have this very key already
    std::size_t depth;
    std::size_t first_field;
    std::uint64_t violations;
  };

  std::span<const Candidate> candidates(const plan::ElementDeclaration& scope, const Name& name);
  /// Its last `known_steps` are known to fit.
  bool leads_here(const plan::KeyPath& path, std::size_t from_depth, std::size_t known_steps) const;
  void open_fields(const Selection& selection);
  bool seek_fields(const Selection& selection, std::span<TypedAttribute> attributes);
  void take_attribute(TypedAttribute& attribute, Field& field);
  void close();
  /// Returns whether each has a value, and then puts them into `values_`.
  bool close_fields(const Selection& selection);
  void add_tuple(const Selection& selection);
  bool is_complete(const Selection& selection);
  bool is_referred_to(const Constraint& table, const plan::ElementDeclaration& scope);
  /// Of `values_`. It lasts until the next call.
  std::string_view whole_key(std::size_t table, std::uint64_t scope);
  void add_key(std::string_view key, std::string_view kind, std::string_view attribute);
  void add_reference(std::string_view key, std::uint8_t level, std::size_t rule, std::string_view attribute);

  const CompiledGrammar& grammar_;
  Annotator& annotator_;
  ValueReader& reader_;
  const PrefixLookup& prefixes_;
  std::vector<std::uint64_t>& matched_;  // by rule

  std::uint64_t id_scope_ = 0;
  buffer::Vector<Scope> scopes_;
  buffer::Vector<Selection> selections_;
  buffer::Vector<Field> fields_;  // never shrinks, so that their bytes are used again
  std::size_t fields_in_use_ = 0;
  buffer::Vector<Selected> selected_;  // by the start tag at hand

  buffer::Arena cache_;
  PairMap<std::span<const Candidate>> candidates_;  // by scope and name
  PairMap<bool> is_referred_to_;                    // by scope and table
  buffer::Arena attribute_keys_;
  buffer::Bytes values_;
  buffer::Bytes key_;
  RecentKeys recent_keys_;
};

}  // namespace xcsl::stream
