#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "plan/xpath/expr.hpp"
#include "stream/common/flaw.hpp"
#include "stream/common/run_error.hpp"

namespace xcsl::stream {

/// An element's or attribute's name, or an instruction's target. There is one for each distinct pair of
/// `qualified` and `uri`. It never changes or moves while its NameTable lives, so other threads may read it.
struct Name {
  std::uint32_t id;        // dense, from 0
  std::uint32_t spelling;  // the id of the first name with the same `qualified`
  std::string_view qualified;
  std::string_view local;
  std::string_view uri;
};

struct Attribute {
  const Name* name;
  std::string_view value;    // normalised, with references replaced
  bool is_id = false;        // by the DTD, or xml:id
  bool is_idref = false;     // or IDREFS, by the DTD
  bool is_from_dtd = false;  // its default, or its spaces collapsed; set only in a standalone document
};

struct NamespaceDeclaration {
  std::string_view prefix;  // empty for the default namespace
  std::string_view uri;     // empty to undeclare it
};

/// Where a node starts, and its numbers.
struct NodeStart {
  Position position;
  std::uint64_t order = 0;    // grows in document order; an element's attributes have the orders that follow
  std::uint64_t sibling = 0;  // among the siblings of its name or kind, from 1
};

/// How many children of one kind, and for elements of one spelling, a node has.
struct SiblingCount {
  bool counts(plan::NodeKind of_kind, const Name* of_name) const {
    return kind == of_kind && (kind != plan::NodeKind::element || name->spelling == of_name->spelling);
  }

  plan::NodeKind kind;
  const Name* name;
  std::uint64_t count;
};

/// Roots have orders known beforehand, below all others, because a rule in any document may mention any root.
/// Document 0 is the input.
constexpr std::uint64_t root_order(std::size_t document) { return std::uint64_t{document} + 1; }

struct Doctype;

/// Receives a document as XPath sees it, in UTF-8. Views are valid during the call only.
///
///     document = (comment | instruction)* element (comment | instruction)*
///     element  = declare_namespaces? start_element (text | comment | instruction | element)* end_element
///
/// Adjacent `text` calls are pieces of one text node, cut anywhere between characters; none is empty.
/// Any call may throw; the reader passes the exception on.
class DocumentSink {
 public:
  /// What the sink needs next. The reader looks after every call, and does not decode or deliver the rest.
  struct Wants {
    bool text = true;
    bool text_start = true;  // without it, `text` may be given any NodeStart
    bool comments = true;
    bool instructions = true;
    bool namespaces = true;
    // These three never change.
    bool doctype = false;
    bool declarations = false;  // in it
    bool escapes = false;
  };

  virtual ~DocumentSink() = default;

  const Wants& wants() const { return wants_; }
  /// Whether `start_element` is to be given this attribute. The answer never changes, so the reader caches
  /// it.
  virtual bool reads_attribute(const Name& name) = 0;

  virtual void declare_namespaces(std::span<const NamespaceDeclaration> declarations) = 0;
  virtual void start_element(const Name& name, std::span<const Attribute> attributes,
                             const NodeStart& start) = 0;
  virtual void end_element() = 0;
  /// `start` is that of the whole text node.
  virtual void text(std::string_view piece, const NodeStart& start) = 0;
  virtual void comment(std::string_view content, const NodeStart& start) = 0;
  virtual void instruction(const Name& target, std::string_view content, const NodeStart& start) = 0;

  /// Before each root element. It lasts until that ends.
  virtual void doctype(const Doctype& /*doctype*/) {}
  /// A CDATA section or a reference to white space begins, neither of which a DTD allows between elements.
  virtual void escape() {}
  /// A flaw was read past. Comes before the node that holds it is complete.
  virtual void flaw(const Flaw& /*flaw*/) {}
  /// All input at hand has been delivered, and the reader may now wait for more.
  virtual void input_paused() {}

 protected:
  Wants wants_;
};

}  // namespace xcsl::stream
