#include "stream/infer/surveyor.hpp"

#include <algorithm>

#include "buffer/hash.hpp"
#include "plan/xml/namespaces.hpp"
#include "stream/infer/name_hints.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream::infer {
namespace {

constexpr std::size_t most_children = 1000;  // kinds, in one kind; also of attributes
constexpr std::size_t deepest_kind = 40;
constexpr std::size_t longest_label = 128;
constexpr std::size_t leading_parts = 3;  // later fields are part of a key only if their name suggests it
constexpr std::size_t pair_slots = std::size_t{1} << 14;
constexpr std::uint64_t elements_a_tick = 1 << 16;

// With their codes and shapes, and the rules that are later drafted of them.
constexpr std::size_t kind_bytes = 1536;
constexpr std::size_t column_bytes = 4096;
constexpr std::size_t copies_of_a_path = 12;
constexpr std::size_t pair_bytes = 512;
constexpr std::size_t declaration_bytes = 256;

std::uint64_t hash_of_pair(std::uint64_t first, std::uint64_t second) {
  const std::array<std::uint64_t, 2> both = {first, second};
  return buffer::fixed_hash({reinterpret_cast<const char*>(both.data()), sizeof both});
}

/// Rows mostly have their fields in one order, so the search starts at `first` and goes round.
template <class Items, class Test>
std::size_t find_from(const Items& items, std::size_t first, const Test& test) {
  for (std::size_t index = first; index < items.size(); ++index) {
    if (test(items[index])) return index;
  }
  for (std::size_t index = 0; index < std::min(first, items.size()); ++index) {
    if (test(items[index])) return index;
  }
  return items.size();
}

}  // namespace

Surveyor::Surveyor(Setting setting)
    : setting_(std::move(setting)),
      open_(setting_.stack_budget),
      shadowed_(setting_.stack_budget),
      takes_label_(setting_.stack_budget) {
  wants_ = {.text_start = false, .comments = false, .instructions = false, .namespaces = false};
  open_.push_back({&setting_.outline.kinds.front(), 0, 0});
}

void Surveyor::start_element(const Name& name, std::span<const Attribute> attributes,
                             const NodeStart& /*start*/) {
  if (++serial_ % elements_a_tick == 0) setting_.tick();
  if (skipped_depth_ > 0) {
    ++skipped_depth_;
    if (declaring_ != nullptr) return declare(name, attributes);
    ++setting_.outline.passed_over;
    return;
  }
  if (open_.size() == 1) start_document();
  OpenElement& parent = open_.back();
  parent.has_children = true;
  ++parent.kind->child_elements;
  note_mixed_text(*parent.kind);

  const Attribute* label = label_of(name, attributes);
  if (label != nullptr && name.local == "table_structure" &&
      afford(declaration_bytes + label->value.size())) {
    declaring_ = &parent.kind->declared_tables[std::string(label->value)];
    skipped_depth_ = 1;
    return;
  }
  Kind::Child* child = find_child(*parent.kind, name, label);
  if (child == nullptr) {
    ++setting_.outline.passed_over;
    skipped_depth_ = 1;
    return;
  }
  count_sibling(parent, *child);
  ++child->kind->count;
  // The children of the document's element have one parent, which would add nothing to a key.
  const std::uint64_t parent_part = open_.size() > 2 ? parent.serial : 0;
  open_.push_back(
      {.kind = child->kind, .serial = serial_, .shadowed = shadowed_.size(), .parts = {parent_part}});
  add_attributes(open_.back(), attributes);
}

void Surveyor::text(std::string_view piece, const NodeStart& /*start*/) {
  if (skipped_depth_ > 0 || (text_.empty() && open_.back().has_children && trim(piece).empty())) return;
  const std::size_t room = Column::longest_value + 1 - text_.size();
  text_.append(piece.substr(0, room));
  if (piece.size() <= room) return;
  // What is cut off must not leave the text blank.
  if (!trim(piece.substr(room)).empty()) text_.back() = '.';
  wants_.text = trim(text_).empty();
}

void Surveyor::end_element() {
  if (skipped_depth_ > 0) {
    if (--skipped_depth_ == 0) declaring_ = nullptr;
    return;
  }
  OpenElement& element = open_.back();
  element.has_children ? note_mixed_text(*element.kind) : add_text(element);
  add_pairs(element);
  for (; shadowed_.size() > element.shadowed; shadowed_.pop_back()) {
    Kind::Child& child = element.kind->children[shadowed_.back().child];
    child.last_parent = shadowed_.back().last_parent;
    child.siblings = shadowed_.back().siblings;
  }
  open_.pop_back();
}

void Surveyor::start_document() {
  const std::uint64_t number = setting_.outline.documents++;
  if (number > 0 && setting_.is_collection) return;
  ++open_[0].kind->count;
  open_[0].serial = serial_++;
  shadowed_.clear();
  scope_ = number == 0 ? 0 : hash_of_pair(number, 0);
}

const Attribute* Surveyor::label_of(const Name& name, std::span<const Attribute> attributes) {
  if (attributes.empty()) return nullptr;
  if (name.id >= takes_label_.size()) takes_label_.resize(name.id + 1, -1);
  if (takes_label_[name.id] < 0) takes_label_[name.id] = NameHints(name.local).takes_label() ? 1 : 0;
  if (takes_label_[name.id] == 0) return nullptr;
  const auto label = std::ranges::find_if(attributes, [](const Attribute& attribute) {
    const std::string_view written = attribute.name->qualified;
    return written == "name" || written == "Name" || written == "NAME";
  });
  return label == attributes.end() ? nullptr : &*label;
}

Kind::Child* Surveyor::find_child(Kind& parent, const Name& name, const Attribute* label) {
  const Name* label_name = label != nullptr ? label->name : nullptr;
  const std::string_view value = label != nullptr ? label->value : "";
  parent.last_child = find_from(parent.children, parent.last_child, [&](const Kind::Child& child) {
    return child.kind->is_written(name, label_name, value);
  });
  if (parent.last_child < parent.children.size()) return &parent.children[parent.last_child];
  return add_child(parent, name, label_name, value);
}

Kind::Child* Surveyor::add_child(Kind& parent, const Name& name, const Name* label_name,
                                 std::string_view label) {
  const std::size_t path_size = parent.path_size + name.qualified.size() + label.size();
  if (parent.children.size() == most_children || parent.depth == deepest_kind ||
      label.size() > longest_label || !afford(kind_bytes + column_bytes + copies_of_a_path * path_size)) {
    return nullptr;
  }
  Kind* kind = &parent;
  while (kind->name != nullptr && !kind->is_written(name, label_name, label)) kind = kind->parent;
  if (kind->name != nullptr) {
    kind->inner_parents.push_back(&parent);
  } else {
    kind = &setting_.outline.kinds.emplace_back();
    kind->name = &name;
    kind->label_name = label_name;
    kind->label = label;
    kind->parent = &parent;
    kind->depth = parent.depth + 1;
    kind->path_size = path_size;
    kind->text = std::make_unique<Column>(setting_.samples);
  }
  return &parent.children.emplace_back(Kind::Child{kind});
}

void Surveyor::count_sibling(const OpenElement& parent, Kind::Child& child) {
  if (child.last_parent != parent.serial) {
    shadowed_.push_back({parent.kind->last_child, child.last_parent, child.siblings});
    child.last_parent = parent.serial;
    child.siblings = 0;
    ++child.parents;
  }
  if (child.siblings == 1) ++child.parents_of_several;
  child.sibling_pairs += child.siblings++;
}

void Surveyor::add_attributes(OpenElement& element, std::span<const Attribute> attributes) {
  Kind& kind = *element.kind;
  std::size_t next = 0;
  for (const Attribute& attribute : attributes) {
    const Name& name = *attribute.name;
    if (&name == kind.label_name) continue;
    if (name.uri == plan::instance_namespace) {
      element.is_nil = element.is_nil || name.local == "nil";
      continue;
    }
    const std::size_t index = find_from(kind.attributes, next, [&](const Kind::AttributeColumn& known) {
      return same_name(*known.name, name);
    });
    if (index == kind.attributes.size()) {
      if (index == most_children ||
          !afford(column_bytes + copies_of_a_path * (kind.path_size + name.qualified.size()))) {
        ++setting_.outline.passed_over;
        continue;
      }
      kind.attributes.push_back({&name, std::make_unique<Column>(setting_.samples)});
      kind.attributes.back().part = add_part(kind, *kind.attributes.back().column, name.local);
    }
    const Kind::AttributeColumn& known = kind.attributes[index];
    const std::uint64_t hash = known.column->add(attribute.value, scope_);
    if (known.part != 0) element.parts[known.part] = hash;
    next = index + 1;
  }
}

void Surveyor::add_text(OpenElement& element) {
  Kind& kind = *element.kind;
  const std::uint64_t hash = kind.text->add(text_, scope_);
  text_.clear();
  wants_.text = true;
  if (element.is_nil) ++kind.text->nil;
  if (hash == 0 || !kind.inner_parents.empty()) return;
  if (kind.text->filled == 1) kind.text_part = add_part(*kind.parent, *kind.text, kind.title());
  OpenElement& parent = open_[open_.size() - 2];
  if (kind.text_part != 0 && parent.kind == kind.parent) parent.parts[kind.text_part] = hash;
}

void Surveyor::add_pairs(const OpenElement& element) {
  for (const Kind::Pair& pair : element.kind->pairs) {
    ValueSample& sample = *pair.sample;
    if (sample.is_dropped() || element.parts[pair.first] == 0 || element.parts[pair.second] == 0) continue;
    sample.add(hash_of_pair(element.parts[pair.first], element.parts[pair.second]));
    if (sample.repeats() > 64 + sample.distinct() / 4) sample.drop();
  }
}

std::size_t Surveyor::add_part(Kind& kind, const Column& column, std::string_view name) {
  const std::size_t part = kind.parts.size();
  if (part == Kind::most_parts) return 0;
  const NameHints hints(name);
  if ((part > leading_parts && !hints.is_identifier() && !hints.is_date()) || !afford(part * pair_bytes))
    return 0;
  kind.parts.push_back(&column);
  for (std::size_t earlier = 0; earlier < part; ++earlier)
    kind.pairs.push_back({earlier, part, std::make_unique<ValueSample>(setting_.samples, pair_slots)});
  return part;
}

void Surveyor::note_mixed_text(Kind& kind) {
  if (text_.empty()) return;
  if (!trim(text_).empty()) ++kind.texts_beside_children;
  text_.clear();
  wants_.text = true;
}

void Surveyor::declare(const Name& name, std::span<const Attribute> attributes) {
  std::size_t bytes = declaration_bytes;
  for (const Attribute& attribute : attributes) bytes += 4 * attribute.value.size();
  if (afford(bytes)) return declaring_->add(name, attributes);
  // A key that lacks one of its columns would be wrong.
  declaring_->unique_keys.clear();
  ++setting_.outline.passed_over;
}

/// After one refusal it refuses all, so that no kind is counted from only the middle of the input on.
bool Surveyor::afford(std::size_t bytes) {
  const bool fits = bytes <= setting_.outline_memory;
  setting_.outline_memory = fits ? setting_.outline_memory - bytes : 0;
  return fits;
}

}  // namespace xcsl::stream::infer
