#pragma once

#include <cstdint>
#include <span>
#include <string_view>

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
  std::string_view value;  // normalised, with references replaced
  bool is_id = false;      // by the DTD, or xml:id
};

struct NamespaceDeclaration {
  std::string_view prefix;  // empty for the default namespace
  std::string_view uri;     // empty to undeclare it
};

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
    bool text_position = true;  // without it, `text` may be given any position
    bool comments = true;
    bool instructions = true;
    bool namespaces = true;
  };

  virtual ~DocumentSink() = default;

  const Wants& wants() const { return wants_; }
  /// Whether `start_element` is to be given this attribute. The answer never changes, so the reader caches
  /// it.
  virtual bool reads_attribute(const Name& name) = 0;

  virtual void declare_namespaces(std::span<const NamespaceDeclaration> declarations) = 0;
  virtual void start_element(const Name& name, std::span<const Attribute> attributes, Position position) = 0;
  virtual void end_element() = 0;
  /// `position` counts in a text node's first piece only.
  virtual void text(std::string_view piece, Position position) = 0;
  virtual void comment(std::string_view content, Position position) = 0;
  virtual void instruction(const Name& target, std::string_view content, Position position) = 0;

  /// A character that XML forbids was read as U+FFFD. Comes before the node that holds it is complete.
  virtual void illegal_character(char32_t /*character*/, Position /*position*/) {}
  /// All input at hand has been delivered, and the reader may now wait for more.
  virtual void input_paused() {}

 protected:
  Wants wants_;
};

}  // namespace xcsl::stream
