#include <fmt/format.h>

#include "plan/xpath/names.hpp"
#include "stream/schema/element_checker.hpp"
#include "stream/schema/wording.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

using Declaration = std::optional<const plan::ElementDeclaration*>;

const Attribute* instance_attribute(std::span<const Attribute> attributes, std::string_view local) {
  const auto found = std::ranges::find_if(attributes, [&](const Attribute& each) {
    return each.name->local == local && each.name->uri == plan::instance_namespace;
  });
  return found != attributes.end() ? &*found : nullptr;
}

}  // namespace

void ElementChecker::report(const std::string& message) {
  annotator_.report(annotator_.rule(plan::StructureRule::element), "", message);
}

Declaration ElementChecker::declaration_of_root(const Name& name) {
  const auto [uri, local] = name_in(grammar(), name);
  const std::string& declared = context_.doctype->name;
  if (grammar().is_dtd && !declared.empty() && declared != local)
    report(fmt::format("The root element is <{}>, but the DOCTYPE says <{}>", local, declared));
  if (const plan::ElementDeclaration* element = grammar().global_elements.find(uri, local)) return element;
  refuse_if_missing(grammar(), uri, name.qualified);
  std::vector<const plan::ExpandedName*> names;
  for (const plan::ElementDeclaration& element : grammar().elements) {
    if (!element.is_abstract &&
        grammar().global_elements.find(element.name.uri, element.name.local) == &element)
      names.push_back(&element.name);
  }
  const Name spelt{.local = local, .uri = uri};
  report(fmt::format("<{}> is not declared in {}{}", name.qualified, grammar().file,
                     expectation(names, &spelt)));
  return std::nullopt;
}

Declaration ElementChecker::declaration_after_fault(const Name& name) {
  Frame& parent = top();
  const std::string_view outer = annotator_.at(annotator_.depth() - 1).name->qualified;
  if (!parent.takes_children) {
    const char* const reason = parent.is_nil ? "is nil"
                               : parent.type->content == plan::TypeDefinition::Content::empty
                                   ? "must be empty"
                                   : "holds only text";
    if (!std::exchange(parent.is_spoilt, true))
      report(fmt::format("<{}> is not allowed in <{}>, which {}{}", name.qualified, outer, reason,
                         cited(declared_at(parent))));
    parent.text = Text::ignored;
    return std::nullopt;
  }
  const auto [uri, local] = name_in(grammar(), name);
  refuse_if_missing(grammar(), uri, name.qualified);
  const Name spelt{.local = local, .uri = uri};
  const std::string expected = expectation(automata_.expected(parent.cursor, false), &spelt);
  report(fmt::format("<{}> {} in <{}>{}{}", name.qualified,
                     automata_.repeats(parent.cursor, name) ? "occurs too often" : "is not allowed here",
                     outer, expected.empty() ? "; expected no more elements" : expected,
                     cited(declared_at(parent))));
  // It is still checked as far as that is possible, so that its keys are known.
  const ContentAutomata::Match match = automata_.recover(parent.cursor, name);
  const plan::ElementDeclaration* const element =
      match.element != nullptr ? match.element : grammar().global_elements.find(uri, local);
  return element != nullptr && element->type != nullptr && !element->is_abstract ? Declaration(element)
                                                                                 : std::nullopt;
}

Declaration ElementChecker::declaration_by_wildcard(const ContentAutomata::Match& match,
                                                    std::span<const Attribute> attributes) {
  using Processing = plan::Wildcard::Processing;
  if (match.wildcard->processing == Processing::skip) return std::nullopt;
  if (match.element != nullptr) return match.element;
  const Name& name = *annotator_.innermost().name;
  if (!grammar().is_dtd) {
    if (!grammar().namespaces.contains(name.uri) && context_.hand_over()) return std::nullopt;
    refuse_if_missing(grammar(), name.uri, name.qualified);
    if (match.wildcard->processing == Processing::lax || instance_attribute(attributes, "type") != nullptr)
      return nullptr;
  }
  report(fmt::format("<{}> is not declared{}{}", name.qualified,
                     grammar().is_dtd ? "" : ", as the wildcard that admits it demands",
                     cited(declared_at(top()))));
  return std::nullopt;
}

bool ElementChecker::read_instance_attributes(Frame& frame, std::span<const Attribute> attributes) {
  const Attribute* const type = instance_attribute(attributes, "type");
  if (type != nullptr && !take_named_type(frame, *type)) return false;
  if (const Attribute* nil = instance_attribute(attributes, "nil");
      nil != nullptr && frame.element != nullptr)
    take_nil(frame, *nil);
  return true;
}

bool ElementChecker::take_named_type(Frame& frame, const Attribute& attribute) {
  const std::string_view written = trim(attribute.value);
  const std::size_t colon = written.find(':');
  const std::optional<std::string_view> uri =
      context_.prefixes(colon == std::string_view::npos ? "" : written.substr(0, colon));
  const plan::TypeDefinition* const named =
      uri ? grammar().global_types.find(*uri, written.substr(colon + 1)) : nullptr;
  const unsigned blocked = frame.type->block | (frame.element != nullptr ? frame.element->block : 0);
  if (named != nullptr && is_derived(*named, *frame.type, blocked)) {
    frame.type = named;
    return true;
  }
  if (uri) refuse_if_missing(grammar(), *uri, written);
  const std::string cause =
      !uri               ? "has a prefix that is not declared"
      : named == nullptr ? fmt::format("names no type {}", plan::in_namespace(*uri))
      : is_derived(*named, *frame.type, 0)
          ? "the declaration blocks"
          : fmt::format("does not derive from {}",
                        frame.type->name.empty() ? "its declared type" : frame.type->name);
  annotator_.report(
      annotator_.rule(plan::StructureRule::attribute), attribute.name->qualified,
      fmt::format("@{} of <{}> is \"{}\", which {}{}", attribute.name->qualified, written_name(),
                  excerpt(written), cause, frame.element != nullptr ? cited(frame.element->at) : ""));
  return false;
}

void ElementChecker::take_nil(Frame& frame, const Attribute& attribute) {
  const plan::ElementDeclaration& element = *frame.element;
  frame.is_nil = trim(attribute.value) == "true" || trim(attribute.value) == "1";
  const bool is_fixed = frame.is_nil && element.constraint && element.constraint->is_fixed;
  if (element.is_nillable && !is_fixed) return;
  annotator_.report(
      annotator_.rule(plan::StructureRule::attribute), attribute.name->qualified,
      fmt::format("@{} is not allowed on <{}>, which {}{}", attribute.name->qualified, written_name(),
                  element.is_nillable ? "has a fixed value" : "is not nillable", cited(element.at)));
}

bool ElementChecker::is_concrete(const Frame& frame) {
  if (frame.type == nullptr) {
    report(fmt::format("<{}> is not declared, although a content model names it{}", written_name(),
                       cited(frame.element->at)));
  } else if (frame.element != nullptr && frame.element->is_abstract) {
    const plan::Particle head{.element = frame.element};
    report(fmt::format("<{}> is abstract{}{}", written_name(), expectation(std::vector{&head}, nullptr),
                       cited(frame.element->at)));
  } else {
    report(fmt::format("<{}> has the abstract type {}; name one that derives from it with xsi:type{}",
                       written_name(), frame.type->name, cited(frame.type->at)));
  }
  return false;
}

void ElementChecker::take_text(std::string_view piece) {
  Frame& frame = top();
  if (frame.text != Text::kept) {
    constexpr std::size_t enough_to_show = 512;
    if (stray_text_.empty())
      piece.remove_prefix(std::min(piece.find_first_not_of(white_space), piece.size()));
    stray_text_ += piece.substr(0, enough_to_show - stray_text_.size());
    if (!stray_text_.empty() || !frame.takes_children) return note_stray("white space");
    return report_not_standalone("holds white space between its elements", frame.type->at);
  }
  // There must also be room for a copy without its white space, and for what it decodes to.
  const std::size_t longest = context_.budget.limit() / 6;
  if (text_.size() + piece.size() > longest) {
    throw RunError(fmt::format(
        "the text of <{}> is longer than the {} bytes that can be checked against its type; raise --memory",
        written_name(), longest));
  }
  text_.reserve(std::min(2 * (text_.size() + piece.size()) + 64, longest));
  text_.append(piece);
}

void ElementChecker::note_stray(std::string_view kind) {
  if (stray_kind_.empty()) stray_kind_ = kind;
}

void ElementChecker::report_stray(std::size_t depth) {
  const Frame& frame = top();
  const Annotator::Element& element = annotator_.at(depth);
  const std::string what = stray_text_.empty() ? std::string(stray_kind_)
                                               : fmt::format("the text \"{}\"", excerpt(trim(stray_text_)));
  const std::string where =
      last_line_ != element.start.position.line ? fmt::format(" after the tag on line {}", last_line_) : "";
  const char* const reason = frame.is_nil           ? "is nil"
                             : frame.takes_children ? "holds only elements"
                                                    : "must be empty";
  annotator_.report_at(depth, annotator_.rule(plan::StructureRule::element), "",
                       fmt::format("<{}> {}, but has {}{}{}", element.name->qualified, reason, what, where,
                                   cited(declared_at(frame))));
  stray_kind_ = {};
  stray_text_.clear();
}

void ElementChecker::remark() {
  if (grammar().is_dtd && depth_ > 0 && skipped_depth_ == 0 &&
      top().type->content == plan::TypeDefinition::Content::empty)
    note_stray("a comment or an instruction");
}

void ElementChecker::escape() {
  if (grammar().is_dtd && skipped_depth_ == 0 && top().text != Text::ignored)
    note_stray("a CDATA section or a character reference");
}

void ElementChecker::check_standalone(Frame& frame, std::span<const Attribute> attributes) {
  if (frame.text == Text::white_space && frame.type->at.file != standalone_file_) frame.text = Text::refused;
  for (const Attribute& attribute : attributes) {
    for (const plan::AttributeUse* use : frame.type->attributes) {
      if (attribute.is_from_dtd && use->name.local == attribute.name->qualified &&
          use->at.file != standalone_file_)
        report_not_standalone(fmt::format("has the value of @{} only by a declaration", use->name.local),
                              use->at);
    }
  }
}

/// Once is enough, since the remedy is one word.
void ElementChecker::report_not_standalone(std::string_view cause, plan::DeclaredAt at) {
  if (std::exchange(standalone_file_, "").empty()) return;
  report(fmt::format(
      R"(<{}> {}, and so depends on the external DTD; the document cannot say standalone="yes"{})",
      written_name(), cause, cited(at)));
}

void ElementChecker::report_early_end(Frame& frame) {
  report(fmt::format("<{}> ends too early{}{}", written_name(),
                     expectation(automata_.expected(frame.cursor, true), nullptr),
                     cited(declared_at(frame))));
}

}  // namespace xcsl::stream
