#include "stream/schema/element_checker.hpp"

#include "stream/common/accounts.hpp"

namespace xcsl::stream {
namespace {

using Content = plan::TypeDefinition::Content;
using ValueKind = KeyCollector::Value::Kind;

constexpr std::size_t largest_kept_text = std::size_t{256} << 10;

const std::optional<plan::ValueConstraint> unconstrained;

}  // namespace

ElementChecker::ElementChecker(const CompiledGrammar& grammar, CheckContext& context)
    : grammar_(grammar),
      context_(context),
      annotator_(context.annotator),
      automata_(grammar.grammar(), context.budget),
      values_(grammar, context),
      attributes_(grammar, context, values_),
      frames_(context.budget),
      text_(context.budget),
      annotation_(context.budget) {}

void ElementChecker::begin_document(std::string standalone_file) {
  standalone_file_ = std::move(standalone_file);
  values_.keys().begin_document();
}

void ElementChecker::start(const Name& name, std::span<const Attribute> attributes) {
  if (skipped_depth_ > 0) {
    ++skipped_depth_;
    return;
  }
  if (!stray_kind_.empty()) [[unlikely]] {
    report_stray(annotator_.depth() - 1);
  }
  last_line_ = annotator_.innermost().start.position.line;
  const ContentAutomata::Match* match = nullptr;
  if (depth_ > 0) [[likely]] {
    Frame& parent = top();
    if (parent.takes_children) match = automata_.step(parent.cursor, name);
    if (depth_ == 1 && seam_ != nullptr) note_record(name, match);
    if (match != nullptr && match->wildcard == nullptr) [[likely]] {
      return enter(match->element, attributes);
    }
  }
  const auto element = match != nullptr ? declaration_by_wildcard(*match, attributes)
                       : depth_ == 0    ? declaration_of_root(name)
                                        : declaration_after_fault(name);
  element ? enter(*element, attributes) : void(skipped_depth_ = 1);
}

inline void ElementChecker::enter(const plan::ElementDeclaration* element,
                                  std::span<const Attribute> attributes) {
  const std::uint64_t violations = annotator_.violations();
  if (depth_ == frames_.size()) frames_.emplace_back(context_.budget);
  Frame& frame = frames_[depth_];
  frame.element = element;
  frame.type = element != nullptr ? element->type : grammar().any_type;
  frame.is_nil = frame.is_field = frame.is_spoilt = false;
  const auto is_for_schemas = [](const Attribute& attribute) {
    return attribute.name->uri == plan::instance_namespace;
  };
  const bool is_known = !std::ranges::any_of(attributes, is_for_schemas) || grammar().is_dtd ||
                        read_instance_attributes(frame, attributes);
  const bool is_plain =
      frame.type != nullptr && !frame.type->is_abstract && (element == nullptr || !element->is_abstract);
  if (!is_known || (!is_plain && !is_concrete(frame))) [[unlikely]] {
    skipped_depth_ = 1;
    return;
  }
  ++depth_;
  ++context_.matched[annotator_.rule(plan::StructureRule::element)];

  const plan::TypeDefinition& type = *frame.type;
  KeyCollector& keys = values_.keys();
  if (element != nullptr && !element->identity_constraints.empty()) keys.open_scope(*element);
  if (!type.assertions.empty() && !type.is_simple()) [[unlikely]] {
    ++asserting_;
    annotator_.add_attribute(annotator_.type_name, std::to_string(type.number));
  }
  const bool has_attributes =
      !attributes.empty() || !type.attributes.empty() || !context_.declarations.empty();
  const bool concerns_keys = keys.is_in_scope() && keys.find_selectors();
  if (has_attributes) attributes_.check(type, attributes, {concerns_keys, asserting_ > 0});
  if (concerns_keys)
    frame.is_field =
        keys.start(has_attributes ? attributes_.typed() : std::span<TypedAttribute>(), violations);
  choose_treatment(frame);
  if (!standalone_file_.empty()) [[unlikely]] {
    check_standalone(frame, attributes);
  }
}

inline void ElementChecker::choose_treatment(Frame& frame) {
  const plan::TypeDefinition& type = *frame.type;
  const bool is_constrained = frame.element != nullptr && frame.element->constraint;
  frame.takes_children = type.particle != nullptr && !frame.is_nil;
  if (frame.is_nil || type.content == Content::empty) {
    frame.text = Text::refused;
  } else if (type.content == Content::elements) {
    frame.text = Text::white_space;
  } else if (type.content == Content::mixed) {
    const bool is_fixed = is_constrained && frame.element->constraint->is_fixed;
    frame.text = is_fixed ? Text::kept : Text::ignored;
    frame.takes_children = frame.takes_children && !is_fixed;
  } else {
    const bool is_needed =
        is_constrained || frame.is_field || asserting_ > 0 || !grammar_.summary(type).text->accepts_all;
    frame.text = is_needed ? Text::kept : Text::ignored;
  }
  if (frame.takes_children) automata_.begin(type, frame.cursor);
  text_.clear();
}

void ElementChecker::end() {
  if (skipped_depth_ > 0) {
    --skipped_depth_;
    return;
  }
  if (!stray_kind_.empty()) [[unlikely]] {
    report_stray(annotator_.depth());
  }
  Frame& frame = top();
  if (frame.takes_children && !automata_.may_end(frame.cursor)) [[unlikely]] {
    report_early_end(frame);
  }
  if (frame.text == Text::kept) {
    end_text(frame);
  } else if (frame.is_field || asserting_ > 0) {
    hand_on_value(frame, frame.is_spoilt                               ? ValueKind::invalid
                         : frame.is_nil && frame.type->text != nullptr ? ValueKind::nil
                                                                       : ValueKind::not_simple);
  }
  context_.matched[annotator_.rule(plan::StructureRule::value)] +=
      frame.type->content == Content::text ? 1 : 0;
  values_.keys().end();
  if (asserting_ > 0 && !frame.type->assertions.empty() && !frame.type->is_simple()) --asserting_;
  --depth_;
}

inline void ElementChecker::end_text(const Frame& frame) {
  const Booking booking(account_of_rule(annotator_.rule(plan::StructureRule::value)));
  const ValueChecker::Subject subject{"",
                                      frame.element != nullptr ? frame.element->constraint : unconstrained,
                                      frame.element != nullptr ? frame.element->at : frame.type->at};
  const ValueType* const type = grammar_.summary(*frame.type).text;
  ValueKind kind = ValueKind::not_simple;
  if (type != nullptr) {
    const bool is_valid = text_.empty() && subject.constraint ? values_.supply(*type, subject)
                                                              : values_.check(*type, text_.view(), subject);
    kind = is_valid ? ValueKind::key : ValueKind::invalid;
  } else if (!text_.empty() && text_.view() != subject.constraint->value.text) {
    values_.report_unfixed(text_.view(), subject);
  }
  if (frame.is_field || asserting_ > 0) hand_on_value(frame, kind);
  if (text_.capacity() > largest_kept_text) text_.release();
}

void ElementChecker::hand_on_value(const Frame& frame, ValueKind kind) {
  ValueReader& reader = values_.reader();
  if (frame.is_field)
    values_.keys().take_value({kind, kind == ValueKind::key ? reader.key() : ""},
                              frame.element != nullptr && frame.element->is_nillable);
  if (asserting_ == 0 || kind > ValueKind::nil) return;
  annotation_.clear();
  values_.append_typed("", "", kind == ValueKind::key ? reader.atoms() : std::span<const Atom>(),
                       annotation_);
  annotator_.add_child(plan::annotation::value, "", {{&annotator_.values_name, annotation_.view()}});
}

}  // namespace xcsl::stream
