// Each hidden element has two attributes, both in bytes. `key` is the rule of its table, the order of its
// scope, and its values. `about` is, for a key, its place and an order that no other has; for a reference,
// its rule.

#include "stream/schema/key_collector.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "stream/common/accounts.hpp"
#include "stream/common/finding_codec.hpp"

namespace xcsl::stream {
namespace {

using plan::IdentityConstraint;
using plan::annotation::key_levels;

bool takes(const plan::NodeTest& test, const Name& name) {
  return test.accepts(plan::NodeKind::element, name.uri, name.local);
}

bool is_own_attribute(const IdentityConstraint::Paths& field) {
  return std::ranges::all_of(field.branches, [](const plan::KeyPath& path) {
    return !path.is_deep && path.steps.empty() && path.attribute;
  });
}

}  // namespace

KeyCollector::KeyCollector(const CompiledGrammar& grammar, Annotator& annotator, ValueReader& reader,
                           const PrefixLookup& prefixes, std::vector<std::uint64_t>& matched,
                           buffer::Budget& budget)
    : grammar_(grammar),
      annotator_(annotator),
      reader_(reader),
      prefixes_(prefixes),
      matched_(matched),
      scopes_(budget),
      selections_(budget),
      fields_(budget),
      selected_(budget),
      cache_(budget),
      candidates_(budget),
      is_referred_to_(budget),
      attribute_keys_(budget),
      values_(budget),
      key_(budget),
      recent_keys_(budget) {
  const auto& constraints = grammar.grammar().identity_constraints;
  if (!constraints.empty()) matched.resize(std::max(matched.size(), grammar.rule_of(constraints.back()) + 1));
}

void KeyCollector::open_scope(const plan::ElementDeclaration& element) {
  scopes_.push_back({&element, annotator_.depth(), annotator_.open_scope()});
}

std::span<const KeyCollector::Candidate> KeyCollector::candidates(const plan::ElementDeclaration& scope,
                                                                  const Name& name) {
  const auto [entry, is_new] = candidates_.try_emplace(pair_key(scope.number, name.id));
  if (!is_new) return entry->second;
  std::vector<Candidate> found;
  for (const Constraint* constraint : scope.identity_constraints) {
    for (const plan::KeyPath& path : constraint->selector.branches) {
      if (constraint->twins.empty() || (!path.steps.empty() && !takes(path.steps.back(), name))) continue;
      const auto alike = std::ranges::find_if(
          found, [&](const Candidate& other) { return other.constraint->fields == constraint->fields; });
      found.push_back({constraint, &path,
                       alike != found.end()                                        ? alike->own_attributes
                       : std::ranges::all_of(constraint->fields, is_own_attribute) ? constraint
                                                                                   : nullptr});
    }
  }
  auto* const kept = reinterpret_cast<Candidate*>(cache_.allocate(found.size() * sizeof(Candidate)));
  return entry->second = {kept, std::uninitialized_copy(found.begin(), found.end(), kept)};
}

bool KeyCollector::leads_here(const plan::KeyPath& path, std::size_t from_depth,
                              std::size_t known_steps) const {
  const std::size_t steps = path.steps.size();
  const std::size_t depth = annotator_.depth();
  if (path.is_deep ? depth < from_depth + steps : depth != from_depth + steps) return false;
  for (std::size_t back = known_steps; back < steps; ++back) {
    if (!takes(path.steps[steps - 1 - back], *annotator_.at(depth - back).name)) return false;
  }
  return true;
}

bool KeyCollector::find_selectors() {
  const Booking booking(keys_account);
  selected_.clear();
  for (std::size_t scope = 0; scope < scopes_.size(); ++scope) {
    for (const Candidate& candidate : candidates(*scopes_[scope].element, *annotator_.innermost().name)) {
      const bool is_taken = !selected_.empty() &&
                            selected_.back().candidate->constraint == candidate.constraint &&
                            selected_.back().scope == scope;
      if (!is_taken && leads_here(*candidate.path, scopes_[scope].depth, 1))
        selected_.push_back({&candidate, scope});
    }
  }
  return !selected_.empty() || !selections_.empty();
}

bool KeyCollector::start(std::span<TypedAttribute> attributes, std::uint64_t violations) {
  const Booking booking(keys_account);
  attribute_keys_.clear();
  const Constraint* in_values = nullptr;  // the fields whose values are at hand
  for (auto next = selected_.begin(); next != selected_.end(); ++next) {
    const Constraint& constraint = *next->candidate->constraint;
    for (const Constraint* twin : constraint.twins) ++matched_[grammar_.rule_of(*twin)];
    const auto outer =
        std::find_if(std::make_reverse_iterator(next), selected_.rend(),
                     [&](const Selected& each) { return each.candidate->constraint == &constraint; });
    // Under `.//row`, a key that is repeated in this scope is repeated in the one around it too.
    const bool is_covered = outer != selected_.rend() && constraint.refer == nullptr &&
                            !constraint.is_referred_to &&
                            std::ranges::all_of(constraint.selector.branches, &plan::KeyPath::is_deep);
    if (is_covered) continue;
    const Selection selection{
        &constraint,        next->scope,    outer != selected_.rend() ? outer->scope + 1 : 0,
        annotator_.depth(), fields_in_use_, violations};
    const Constraint* const own_attributes = next->candidate->own_attributes;
    if (own_attributes == nullptr) {
      open_fields(selections_.emplace_back(selection));
      continue;
    }
    if (own_attributes != in_values) {
      open_fields(selection);
      seek_fields(selection, attributes);
      in_values = close_fields(selection) ? own_attributes : nullptr;
    }
    if (in_values != nullptr) add_tuple(selection);
  }
  bool is_field = false;
  for (const Selection& selection : selections_) is_field |= seek_fields(selection, attributes);
  return is_field;
}

void KeyCollector::open_fields(const Selection& selection) {
  fields_in_use_ += selection.constraint->fields.size();
  while (fields_.size() < fields_in_use_) fields_.emplace_back(key_.budget());
  for (Field& field : std::span(fields_).first(fields_in_use_).subspan(selection.first_field)) {
    field.nodes = field.awaited_depth = 0;
    field.is_nillable = false;
  }
}

bool KeyCollector::seek_fields(const Selection& selection, std::span<TypedAttribute> attributes) {
  bool is_field = false;
  Field* field = &fields_[selection.first_field];
  for (const Constraint::Paths& paths : selection.constraint->fields) {
    // Two branches may find one node.
    const TypedAttribute* taken = nullptr;
    bool is_taken = false;
    for (const plan::KeyPath& path : paths.branches) {
      if (!leads_here(path, selection.depth, 0)) continue;
      is_taken |= !path.attribute;
      for (TypedAttribute& attribute : path.attribute ? attributes : attributes.first(0)) {
        if (&attribute == taken ||
            !path.attribute->accepts(plan::NodeKind::attribute, attribute.uri, attribute.local))
          continue;
        taken = &attribute;
        take_attribute(attribute, *field);
      }
    }
    if (is_taken) {
      ++field->nodes;
      field->kind = Value::Kind::invalid;
      field->awaited_depth = annotator_.depth();
    }
    is_field |= is_taken;
    ++field;
  }
  return is_field;
}

void KeyCollector::take_attribute(TypedAttribute& attribute, Field& field) {
  ++field.nodes;
  field.kind = attribute.type != nullptr ? Value::Kind::key : Value::Kind::invalid;
  if (attribute.type == nullptr) return;
  if (attribute.key.empty()) {
    attribute.supplied != nullptr
        ? reader_.read(*attribute.type, attribute.text, prefixes_of(*attribute.supplied))
        : reader_.read(*attribute.type, attribute.text, prefixes_);
    attribute.key = attribute_keys_.copy(reader_.key());
  }
  field.key.assign(attribute.key);
}

void KeyCollector::take_value(const Value& value, bool is_nillable) {
  const Booking booking(keys_account);
  for (Field& field : std::span(fields_).first(fields_in_use_)) {
    if (field.awaited_depth != annotator_.depth()) continue;
    field.awaited_depth = 0;
    field.kind = value.kind;
    field.is_nillable = is_nillable;
    field.key.assign(value.key);
  }
}

void KeyCollector::close() {
  const Booking booking(keys_account);
  const std::size_t depth = annotator_.depth();
  auto ending = selections_.end();
  while (ending != selections_.begin() && std::prev(ending)->depth == depth) --ending;
  const std::size_t first_field = ending != selections_.end() ? ending->first_field : fields_in_use_;
  std::for_each(ending, selections_.end(), [this](const Selection& selection) {
    if (close_fields(selection)) add_tuple(selection);
  });
  fields_in_use_ = first_field;
  selections_.erase(ending, selections_.end());
  if (scopes_.back().depth == depth) scopes_.pop_back();
}

bool KeyCollector::is_complete(const Selection& selection) {
  const Constraint& constraint = *selection.constraint;
  // A required attribute that is missing has been reported as that.
  const bool is_faultless = annotator_.violations() == selection.violations;
  for (std::size_t index = 0; index < constraint.fields.size(); ++index) {
    const Field& field = fields_[selection.first_field + index];
    const bool has_value = field.nodes == 1 && field.kind == Value::Kind::key;
    if (has_value && !field.is_nillable) continue;
    for (const Constraint* twin :
         is_faultless ? std::span(constraint.twins) : std::span<const Constraint* const>()) {
      const bool is_key = twin->kind == Constraint::Kind::key;
      const std::string_view lack = field.nodes > 1                         ? "has more than one"
                                    : field.nodes == 0                      ? (is_key ? "lacks" : "")
                                    : field.kind == Value::Kind::not_simple ? "has no simple type in"
                                    : is_key && field.is_nillable           ? "has a nillable element in"
                                                                            : "";
      if (lack.empty()) continue;
      annotator_.report(
          grammar_.rule_of(*twin), "",
          fmt::format("<{}> {} {}, which is a field of {}{}", annotator_.innermost().name->qualified, lack,
                      constraint.fields[index].text, twin->name, cited(twin->at)));
    }
    if (!has_value) return false;
  }
  return true;
}

bool KeyCollector::is_referred_to(const Constraint& table, const plan::ElementDeclaration& scope) {
  const auto [entry, is_new] =
      is_referred_to_.try_emplace(pair_key(scope.number, static_cast<std::uint32_t>(table.number)));
  if (is_new)
    entry->second = std::ranges::any_of(scope.identity_constraints, [&](const Constraint* each) {
      return each->refer != nullptr && each->table == &table;
    });
  return entry->second;
}

bool KeyCollector::close_fields(const Selection& selection) {
  const Constraint& constraint = *selection.constraint;
  fields_in_use_ = selection.first_field;
  if (!is_complete(selection)) return false;
  values_.clear();
  for (const Field& field : std::span(fields_).subspan(selection.first_field, constraint.fields.size()))
    values_.append(field.key.view());
  return true;
}

void KeyCollector::add_tuple(const Selection& selection) {
  const Constraint& constraint = *selection.constraint;
  const std::size_t table = grammar_.rule_of(*constraint.table);
  const auto key_in = [&](const Scope& scope) {
    return whole_key(table, annotator_.at(scope.depth).start.order);
  };
  const Scope& scope = scopes_[selection.scope];
  if (constraint.refer != nullptr)
    return add_reference(key_in(scope), scope.level, grammar_.rule_of(constraint), "");
  const std::string_view key = key_in(scope);
  if (constraint.is_referred_to) recent_keys_.add(key);
  add_key(key, key_levels[scope.level].key, "");
  for (const Scope& outer : std::span(scopes_).first(selection.scope).subspan(selection.first_outer_scope)) {
    if (constraint.is_referred_to && is_referred_to(constraint, *outer.element))
      add_key(key_in(outer), key_levels[outer.level].inner_key, "");
  }
}

void KeyCollector::add_id(const Atom& atom, std::string_view attribute) {
  const Booking booking(keys_account);
  const std::size_t rule = annotator_.rule(plan::StructureRule::id);
  ++matched_[rule];
  values_.clear();
  append_key({&atom, 1}, values_, attribute_keys_);
  const std::string_view key = whole_key(rule, id_scope_);
  if (atom.role != plan::SimpleType::Role::id) return add_reference(key, 0, rule, attribute);
  recent_keys_.add(key);
  add_key(key, key_levels[0].key, attribute);
}

std::string_view KeyCollector::whole_key(std::size_t table, std::uint64_t scope) {
  key_.clear();
  key_.put_varint(table);
  key_.put_varint(scope);
  key_.append(values_.view());
  return key_.view();
}

void KeyCollector::add_key(std::string_view key, std::string_view kind, std::string_view attribute) {
  std::array<char, 4 * buffer::longest_varint> about;
  const char* const end =
      buffer::write_varint(write_place(about.data(), annotator_.place()), annotator_.fresh_order());
  annotator_.add_child(kind, attribute,
                       {{&annotator_.key_name, key}, {&annotator_.about_name, {about.data(), end}}});
}

void KeyCollector::add_reference(std::string_view key, std::uint8_t level, std::size_t rule,
                                 std::string_view attribute) {
  if (recent_keys_.contains(key)) return;
  std::array<char, buffer::longest_varint> about;
  const char* const end = buffer::write_varint(about.data(), rule);
  annotator_.add_child(key_levels[level].reference, attribute,
                       {{&annotator_.key_name, key}, {&annotator_.about_name, {about.data(), end}}});
}

}  // namespace xcsl::stream
