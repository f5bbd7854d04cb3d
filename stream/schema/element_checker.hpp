#pragma once

#include "stream/schema/attribute_checker.hpp"

namespace xcsl::stream {

/// Checks an element and all inside it against one grammar. Each call is about the annotator's innermost
/// element. element_checker.cpp has the way of a valid document, and element_faults.cpp what is rare or
/// wrong.
class ElementChecker {
  enum class Text : std::uint8_t { ignored, white_space, refused, kept };

 public:
  /// How things stand between two children, for the checker of a lane to go on from.
  struct Seam {
    const CompiledGrammar* grammar;
    std::size_t skipped_depth;
    std::size_t asserting;
    KeyCollector::Seam keys;
    // Of the innermost element, unless that is skipped.
    const plan::ElementDeclaration* element = nullptr;
    const plan::TypeDefinition* type = nullptr;
    Text text = Text::ignored;
    std::vector<std::uint64_t> position = {};
  };
  /// What a lane has taken the children of that element for. They may mean something else after those of the
  /// chunks before, or be too many.
  struct Delta {
    struct Children {
      const Name* name;
      ContentAutomata::Match match;
      std::uint64_t count;
    };
    std::vector<Children> children;
    std::uint64_t last_line = 0;
  };

  ElementChecker(const CompiledGrammar& grammar, CheckContext& context);

  const plan::Grammar& grammar() const { return grammar_.grammar(); }
  /// Whether its outermost element has ended.
  bool is_done() const { return depth_ == 0 && skipped_depth_ == 0; }
  /// A standalone document must not rely on declarations outside `file`. Empty for any other.
  void begin_document(std::string standalone_file);

  void start(const Name& name, std::span<const Attribute> attributes);
  void text(std::string_view piece) {
    if (skipped_depth_ > 0) return;
    const Text treatment = frames_[depth_ - 1].text;
    if (treatment == Text::ignored ||
        (treatment == Text::white_space && is_white_space(piece) && stray_text_.empty()))
      return;
    treatment == Text::kept&& piece.size() <= text_.spare() ? text_.append(piece) : take_text(piece);
  }
  /// A comment or an instruction.
  void remark();
  /// A CDATA section, or a reference to white space.
  void escape();
  void end();

  // checks_in_chunks.cpp
  /// None if the children of the innermost element cannot be checked apart.
  std::optional<Seam> seam();
  /// These two are for a lane. The seam must last.
  void continue_from(const Seam& seam);
  Delta take_delta();
  /// Where the innermost element is after those children; none if the lane was wrong about them.
  std::optional<ContentAutomata::Cursor> follow(const Delta& delta);
  void merge(const Delta& delta, ContentAutomata::Cursor cursor);

 private:
  struct Frame {
    explicit Frame(buffer::Budget& budget) : cursor(budget) {}

    const plan::ElementDeclaration* element = nullptr;  // null if a wildcard admits it undeclared
    const plan::TypeDefinition* type = nullptr;
    Text text = Text::ignored;
    bool takes_children = false;
    bool is_nil = false;
    bool is_field = false;
    bool is_spoilt = false;  // by a child that makes its text meaningless
    ContentAutomata::Cursor cursor;
  };

  static bool is_white_space(std::string_view text) {
    // No other character that XML allows is below the space.
    bool is_all = true;
    for (const char byte : text) is_all &= static_cast<unsigned char>(byte) <= ' ';
    return is_all;
  }

  Frame& top() { return frames_[depth_ - 1]; }
  void enter(const plan::ElementDeclaration* element, std::span<const Attribute> attributes);
  void note_record(const Name& name, const ContentAutomata::Match* match);
  void choose_treatment(Frame& frame);
  void end_text(const Frame& frame);
  void hand_on_value(const Frame& frame, KeyCollector::Value::Kind kind);

  // element_faults.cpp
  /// These return nothing if the element is not to be checked.
  std::optional<const plan::ElementDeclaration*> declaration_of_root(const Name& name);
  std::optional<const plan::ElementDeclaration*> declaration_after_fault(const Name& name);
  std::optional<const plan::ElementDeclaration*> declaration_by_wildcard(
      const ContentAutomata::Match& match, std::span<const Attribute> attributes);
  /// These two return false if its type is unknown.
  bool read_instance_attributes(Frame& frame, std::span<const Attribute> attributes);
  bool is_concrete(const Frame& frame);
  bool take_named_type(Frame& frame, const Attribute& attribute);
  void take_nil(Frame& frame, const Attribute& attribute);
  void take_text(std::string_view piece);
  void note_stray(std::string_view kind);
  /// In the element at that depth of the document.
  void report_stray(std::size_t depth);
  void check_standalone(Frame& frame, std::span<const Attribute> attributes);
  void report_not_standalone(std::string_view cause, plan::DeclaredAt at);
  void report_early_end(Frame& frame);
  void report(const std::string& message);
  std::string_view written_name() const { return annotator_.innermost().name->qualified; }
  static plan::DeclaredAt declared_at(const Frame& frame) {
    return frame.element != nullptr && frame.type->at.file.empty() ? frame.element->at : frame.type->at;
  }

  const CompiledGrammar& grammar_;
  CheckContext& context_;
  Annotator& annotator_;
  ContentAutomata automata_;
  ValueChecker values_;
  AttributeChecker attributes_;

  buffer::Vector<Frame> frames_;  // never shrinks
  std::size_t depth_ = 0;
  const Seam* seam_ = nullptr;  // in a lane, where it is the first frame
  Delta delta_;
  std::size_t skipped_depth_ = 0;
  std::size_t asserting_ = 0;    // open elements with assertions
  std::uint64_t last_line_ = 0;  // of a start tag
  // What should not have come since the last tag. It is reported at the next, so that how it was cut does not
  // show.
  std::string_view stray_kind_;
  std::string stray_text_;
  std::string standalone_file_;
  buffer::Bytes text_;
  buffer::Bytes annotation_;
};

}  // namespace xcsl::stream
