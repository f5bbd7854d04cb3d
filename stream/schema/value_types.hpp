#pragma once

// Simple types with their facets compiled, and the reading of a value by them.

#include <boost/unordered/unordered_flat_set.hpp>
#include <functional>

#include "plan/schema/grammar.hpp"
#include "stream/atomic/item.hpp"
#include "stream/value/patterns.hpp"

namespace xcsl::stream {

struct FacetCheck {
  plan::Facet::Kind kind;
  const plan::Facet* facet;
  std::uint64_t limit = 0;  // on a length or on digits
  Item bound;
  std::vector<Matcher> patterns;
  boost::unordered_flat_set<std::string_view, std::hash<std::string_view>>
      listed;  // see ValueReader::enumeration_key
};

struct ValueType {
  const plan::SimpleType* definition;
  std::vector<const FacetCheck*> checks;  // its own first, and then those of its bases
  const ValueType* item = nullptr;
  std::vector<const ValueType*> members;
  bool has_effects = false;  // a value may be an ID, a reference or the subject of an assertion
  bool accepts_all = false;  // and has no effects, so that its text need not be kept
};

/// The prefixes in scope, for a QName.
using PrefixLookup = std::function<std::optional<std::string_view>(std::string_view prefix)>;
PrefixLookup prefixes_of(const plan::Literal& literal);

/// One atomic value: all of a text, or an item of a list.
struct Atom {
  Item item;
  plan::SimpleType::Role role;
};

/// Appends bytes that are equal exactly if the values are, so `01` is `1` for an integer.
void append_key(std::span<const Atom> atoms, buffer::Bytes& key, buffer::Arena& arena);
/// Takes one such off the front of `key`, and gives its canonical text.
std::string take_key_text(buffer::ByteReader& key);

class ValueReader {
 public:
  /// Why a text is not valid.
  struct Rejection {
    const ValueType* type;
    const plan::Facet* facet;  // null if the text is no value of the type at all
    std::string_view text;
    bool is_unordered = false;  // with a bound, as a time without a zone may be
    bool is_item = false;
  };

  /// Atoms that an assertion is about.
  struct Asserted {
    const plan::SimpleType* type;
    std::size_t begin;
    std::size_t end;
  };

  explicit ValueReader(buffer::Budget& budget)
      : arena_(budget), atoms_(budget), asserted_(budget), key_(budget), patterns_(budget) {}

  /// Whether the text is valid. What the accessors give views the text, and lasts until the next call.
  bool read(const ValueType& type, std::string_view text, const PrefixLookup& prefixes) {
    arena_.clear();
    atoms_.clear();
    asserted_.clear();
    prefixes_ = &prefixes;
    return read_part(type, text);
  }

  std::span<const Atom> atoms() const { return atoms_; }
  std::span<const Asserted> asserted() const { return asserted_; }
  const Rejection& rejection() const { return rejection_; }
  /// These two last until either is called again.
  std::string_view key(std::size_t first_atom = 0);
  std::string_view enumeration_key(const ValueType& type, std::size_t first_atom = 0);

 private:
  /// Leaves the text with its white space treated.
  bool read_part(const ValueType& type, std::string_view& text);
  bool read_atom(const ValueType& type, std::string_view text);
  std::optional<Item> read_qname(std::string_view text, ItemType type);
  bool passes(const FacetCheck& check, const ValueType& type, std::string_view text, std::size_t first_atom);

  buffer::Arena arena_;
  buffer::Vector<Atom> atoms_;
  buffer::Vector<Asserted> asserted_;
  buffer::Bytes key_;
  Patterns patterns_;
  const PrefixLookup* prefixes_ = nullptr;
  Rejection rejection_{};
};

}  // namespace xcsl::stream
