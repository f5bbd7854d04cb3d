#include "stream/schema/value_checker.hpp"

#include <fmt/format.h>

#include "stream/schema/wording.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {

ValueChecker::ValueChecker(const CompiledGrammar& grammar, CheckContext& context)
    : context_(context),
      annotator_(context.annotator),
      reader_(context.budget),
      keys_(grammar, annotator_, reader_, context.prefixes, context.matched, context.budget),
      scratch_(context.budget),
      items_(context.budget) {}

bool ValueChecker::check(const ValueType& type, std::string_view text, const PrefixLookup& prefixes,
                         const Subject& subject) {
  if (!reader_.read(type, text, prefixes)) [[unlikely]] {
    report(subject, describe(reader_.rejection(), subject.declaration));
    return false;
  }
  if (subject.constraint && subject.constraint->is_fixed &&
      !is_as_fixed(type, text, prefixes, subject.constraint->value)) [[unlikely]] {
    report_unfixed(text, subject);
    return false;
  }
  if (type.has_effects) take_effect(text, subject);
  return true;
}

bool ValueChecker::is_as_fixed(const ValueType& type, std::string_view text, const PrefixLookup& prefixes,
                               const plan::Literal& fixed) {
  if (text == fixed.text && type.definition->variety == plan::SimpleType::Variety::atomic &&
      type.definition->builtin < ItemType::qname)
    return true;
  scratch_.assign(reader_.key());
  const bool is_same = reader_.read(type, fixed.text, prefixes_of(fixed)) && reader_.key() == scratch_.view();
  return is_same && reader_.read(type, text, prefixes);
}

void ValueChecker::report_unfixed(std::string_view text, const Subject& subject) {
  const plan::Literal& fixed = subject.constraint->value;
  report(subject,
         fmt::format(R"("{}", but is fixed to "{}"{})", excerpt(text), excerpt(fixed.text), cited(fixed.at)));
}

void ValueChecker::take_effect(std::string_view text, const Subject& subject) {
  for (const Atom& atom : reader_.atoms()) {
    if (atom.role == plan::SimpleType::Role::none) continue;
    if (atom.role != plan::SimpleType::Role::entity) {
      keys_.add_id(atom, subject.attribute);
    } else if (!context_.doctype->unparsed_entities.contains(atom.item.bytes)) {
      return report(subject, fmt::format("\"{}\", which the DTD does not declare as an unparsed entity{}",
                                         excerpt(atom.item.bytes), cited(subject.declaration)));
    }
  }
  for (const auto& [type, begin, end] : reader_.asserted()) {
    const std::span<const Atom> atoms = reader_.atoms().subspan(begin, end - begin);
    scratch_.clear();
    append_typed("", "", atoms, scratch_);
    for (const plan::Assertion* assertion : type->assertions) {
      annotator_.add_child(plan::annotation::facet, subject.attribute,
                           {{&annotator_.type_name, std::to_string(assertion->number)},
                            {&annotator_.values_name, scratch_.view()},
                            {&annotator_.about_name, excerpt(text)}});
    }
  }
}

void ValueChecker::append_typed(std::string_view uri, std::string_view local, std::span<const Atom> atoms,
                                buffer::Bytes& out) {
  items_.clear();
  for (auto [item, role] : atoms) {
    if (item.type == ItemType::notation) item.type = ItemType::qname;
    items_.commit(write_item(items_.prepare(item_room(item)), item));
  }
  for (const std::string_view part : {uri, local, items_.view()}) out.put_sized(part);
}

void ValueChecker::report(const Subject& subject, std::string_view what) {
  const std::string_view element = annotator_.innermost().name->qualified;
  if (subject.attribute.empty())
    return annotator_.report(annotator_.rule(plan::StructureRule::value), "",
                             fmt::format("<{}> is {}", element, what));
  annotator_.report(annotator_.rule(plan::StructureRule::attribute), subject.attribute,
                    fmt::format("@{} of <{}> is {}", subject.attribute, element, what));
}

}  // namespace xcsl::stream
