#include "stream/input/scan/event_builder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "plan/xml/characters.hpp"
#include "plan/xml/namespaces.hpp"
#include "stream/common/node_path.hpp"
#include "stream/input/bytes/fault.hpp"

namespace xcsl::stream::input {
namespace {

/// More than a level or a name costs with either parser, so that both stop at the same place.
constexpr std::size_t budget_per_level_or_name = 1024;

std::string_view prefix_of(std::string_view name) {
  const std::size_t colon = name.find(':');
  return colon == std::string_view::npos ? "" : name.substr(0, colon);
}

std::string_view declared_prefix(std::string_view xmlns) {
  return xmlns.substr(std::min<std::size_t>(6, xmlns.size()));
}

void check_qualified(std::string_view name) {
  const std::size_t colon = name.find(':');
  if (colon == std::string_view::npos) return;
  const std::string_view local = name.substr(colon + 1);
  if (colon == 0 || local.empty() || local.find(':') != std::string_view::npos || is_digit(local[0]) ||
      local[0] == '-' || local[0] == '.') {
    throw Fault(fmt::format("\"{}\" is not a valid name; a colon may stand only between a prefix and a name",
                            shown(name)));
  }
}

}  // namespace

EventBuilder::EventBuilder(NameTable& names, NodeCounter& counter, buffer::Budget& budget, DocumentSink& sink)
    : names_(names),
      counter_(counter),
      sink_(sink),
      limit_(budget.limit() / budget_per_level_or_name),
      arena_(budget),
      spellings_(budget),
      bindings_(budget),
      uris_(budget),
      shadowed_(budget),
      stack_(budget),
      attributes_(budget),
      qualified_(budget),
      declarations_(budget),
      prefixed_(budget) {}

EventBuilder::EventBuilder(const EventBuilder& original, NameTable& names, NodeCounter& counter,
                           buffer::Budget& budget, DocumentSink& sink)
    : EventBuilder(names, counter, budget, sink) {
  original_ = &original;
  limit_ = original.limit_ - (original.depth_ - 1);
  deepen();
  stack_[depth_++].spelling = find(original.stack_[original.depth_ - 1].spelling->text);
}

std::size_t EventBuilder::depth_at(std::uint64_t order) const {
  std::size_t depth = depth_;
  for (std::uint64_t own = counter_.parent_order(); depth > 0 && own > order;)
    own = stack_[--depth].outer.order;
  return depth;
}

Spelling* EventBuilder::find(std::string_view text) {
  if (const auto found = spellings_.find(text); found != spellings_.end()) return found->second;
  if (original_ == nullptr) return nullptr;
  const auto found = original_->spellings_.find(text);
  return found != original_->spellings_.end() ? &copy_of(*found->second) : nullptr;
}

Spelling& EventBuilder::copy_of(const Spelling& original) {
  Spelling& copy = add_spelling(original.text);
  if (original.role != Spelling::Role::unmet) meet_attribute(copy);
  DeclaredAttribute** link = &copy.declared;
  for (const DeclaredAttribute* declared = original.declared; declared != nullptr;
       declared = declared->next) {
    *link = &store(arena_, *declared);
    (*link)->attribute = find(declared->attribute->text);
    link = &(*link)->next;
  }
  return copy;
}

Spelling& EventBuilder::spelling(std::string_view text) {
  Spelling* const known = find(text);
  return known != nullptr ? *known : add_spelling(text);
}

Spelling& EventBuilder::add_spelling(std::string_view text) {
  check_name_count(spellings_.size());
  Spelling& made = store(arena_, Spelling{.text = arena_.copy(text)});
  made.pattern.learn(text);
  made.binding = &binding_of(prefix_of(made.text));
  made.first_child = made.next_sibling = made.first_attribute = made.next_attribute = {&made, &made};
  spellings_.emplace(made.text, &made);
  return made;
}

PrefixBinding& EventBuilder::binding_of(std::string_view prefix) {
  if (const auto found = bindings_.find(prefix); found != bindings_.end()) return *found->second;
  PrefixBinding& made = store(arena_, PrefixBinding{prefix == "xml" ? plan::xml_namespace : ""});
  if (original_ != nullptr && original_->bindings_.contains(prefix))
    made.uri = original_->bindings_.at(prefix)->uri;
  bindings_.emplace(prefix, &made);
  return made;
}

const Name& EventBuilder::intern(std::string_view qualified, std::string_view uri) {
  const Name& name = names_.intern(qualified, uri);
  check_name_count(name.id);
  return name;
}

void EventBuilder::check_name_count(std::size_t count) const {
  if (count < limit_) return;
  throw Fault(fmt::format(
      "there are more than {} distinct names, the limit for this memory cap; raise --memory", limit_));
}

void EventBuilder::deepen() {
  if (depth_ >= limit_) {
    throw Fault(fmt::format("elements nest more than {} deep, the limit for this memory cap; raise --memory",
                            limit_));
  }
  stack_.resize(std::min(limit_, 2 * depth_ + 16));
  room_ = stack_.size();
}

void EventBuilder::meet_attribute(Spelling& attribute) {
  if (attribute.role != Spelling::Role::unmet) return;
  check_qualified(attribute.text);
  const std::string_view prefix = prefix_of(attribute.text);
  Spelling::Role role = Spelling::Role::prefixed;
  if (attribute.text == "xmlns" || prefix == "xmlns") {
    role = Spelling::Role::xmlns;
  } else if (prefix.empty() || prefix == "xml") {
    const Name& name = intern(attribute.text, prefix.empty() ? "" : plan::xml_namespace);
    names_.note_attribute(name);
    attribute.attribute.name = &name;
    attribute.is_xml_id = attribute.text == "xml:id";
    role = sink_.reads_attribute(name) ? Spelling::Role::read : Spelling::Role::unread;
  }
  if (role != Spelling::Role::unread) attributes_.emplace_back();
  attribute.role = role;
}

void EventBuilder::note_qualified(Spelling& attribute) { qualified_.push_back(&attribute); }

void EventBuilder::mark_ids(const Spelling& element) {
  for (const DeclaredAttribute* declared = element.declared; declared != nullptr; declared = declared->next) {
    Attribute* const attribute = declared->is_id || declared->is_idref ? kept(*declared->attribute) : nullptr;
    if (attribute != nullptr) (declared->is_id ? attribute->is_id : attribute->is_idref) = true;
  }
}

void EventBuilder::declare(const Spelling& attribute, std::string_view uri) {
  const std::string_view prefix = declared_prefix(attribute.text);
  if (prefix == "xmlns" || uri == plan::xmlns_namespace ||
      (prefix == "xml") != (uri == plan::xml_namespace)) {
    throw Fault(
        fmt::format("{}=\"{}\" is not allowed; the prefixes xml and xmlns and their namespaces are reserved",
                    shown(attribute.text), shown(uri)));
  }
  if (uri.empty() && !prefix.empty()) {
    throw Fault(fmt::format("{} is empty, which XML 1.0 does not allow; give it a namespace or remove it",
                            shown(attribute.text)));
  }
  declarations_.push_back({prefix, uri});
  PrefixBinding& binding = binding_of(prefix);
  if (binding.uri == uri) return;
  shadowed_.push_back({&binding, binding, uris_.mark()});
  ++innermost().declarations;
  binding = {uri.empty() ? "" : uris_.copy(uri), ++last_serial_};
}

void EventBuilder::undeclare(std::uint32_t count) {
  for (; count > 0; --count) {
    *shadowed_.back().binding = shadowed_.back().before;
    uris_.rewind(shadowed_.back().uris_before);
    shadowed_.pop_back();
  }
}

/// True if the name is another than the last time.
bool EventBuilder::resolve(const Spelling& spelling, ResolvedName& resolved) {
  const PrefixBinding& binding = *spelling.binding;
  const bool changed = resolved.name == nullptr || resolved.name->uri != binding.uri;
  if (changed) {
    check_qualified(spelling.text);
    if (const std::string_view prefix = prefix_of(spelling.text); !prefix.empty() && binding.uri.empty()) {
      throw Fault(
          fmt::format("the prefix \"{0}\" of \"{1}\" is not declared; add xmlns:{0}=\"...\" to this "
                      "element or to one around it",
                      shown(prefix), shown(spelling.text)));
    }
    resolved.name = &intern(spelling.text, binding.uri);
  }
  resolved.serial = binding.serial;
  return changed;
}

void EventBuilder::resolve_element(Spelling& element) {
  if (resolve(element, element.element)) names_.note_element(*element.element.name);
}

void EventBuilder::resolve_attributes() {
  declarations_.clear();
  prefixed_.clear();
  for (const Spelling* spelling : qualified_) {
    if (spelling->role == Spelling::Role::xmlns) declare(*spelling, attributes_[spelling->slot].value);
  }
  for (Spelling* spelling : qualified_) {
    if (spelling->role == Spelling::Role::xmlns) continue;
    ResolvedName& resolved = spelling->attribute;
    if (resolved.serial != spelling->binding->serial && resolve(*spelling, resolved)) {
      names_.note_attribute(*resolved.name);
      spelling->is_read = sink_.reads_attribute(*resolved.name);
    }
    prefixed_.push_back(resolved.name);
    attributes_[spelling->slot].name = spelling->is_read ? resolved.name : nullptr;
  }
  kept_ -= std::ranges::remove(std::span(attributes_).first(kept_), nullptr, &Attribute::name).size();
  if (prefixed_.size() > 1) check_distinct();
  if (declarations_.empty()) return;
  // The sink must not hear of declarations whose element is then refused.
  resolve_element(*innermost().spelling);
  if (sink_.wants().namespaces) sink_.declare_namespaces(declarations_);
}

void EventBuilder::check_distinct() {
  const auto expanded = [](const Name* name) { return std::tie(name->local, name->uri); };
  std::ranges::sort(prefixed_, {}, expanded);
  const auto twin = std::ranges::adjacent_find(prefixed_, {}, expanded);
  if (twin == prefixed_.end()) return;
  throw Fault(fmt::format(
      "the attributes {} and {} are the same, as their prefixes stand for one namespace; remove one",
      shown(twin[0]->qualified), shown(twin[1]->qualified)));
}

const NodeStart& EventBuilder::text_start(Position position) { return counter_.text(position); }

void EventBuilder::comment(std::string_view content, Position position) {
  sink_.comment(content, counter_.leaf(plan::NodeKind::comment, position));
}

void EventBuilder::instruction(std::string_view target, std::string_view content, Position position) {
  if (!sink_.wants().instructions) return;
  sink_.instruction(intern(target, ""), content, counter_.leaf(plan::NodeKind::instruction, position));
}

void EventBuilder::append_path(buffer::Bytes& path, std::string_view child) const {
  for (const OpenElement& element : std::span(stack_).first(depth_))
    append_path_step(path, plan::NodeKind::element, element.spelling->text, element.sibling);
  if (child.empty()) return;
  const std::optional<std::uint32_t> spelling = names_.find_spelling(child);
  append_path_step(path, plan::NodeKind::element, child,
                   1 + (spelling ? counter_.children_spelt(*spelling) : 0));
}

}  // namespace xcsl::stream::input
