#include "stream/schema/annotator.hpp"

#include "stream/common/node_path.hpp"

namespace xcsl::stream {
namespace {

namespace annotation = plan::annotation;

constexpr std::size_t most_known_children = 32;

}  // namespace

Annotator::Annotator(Setting setting, buffer::Budget& budget)
    : scope_name(setting.names.intern(annotation::scope, annotation::attributes)),
      type_name(setting.names.intern(annotation::type, annotation::attributes)),
      values_name(setting.names.intern(annotation::values, annotation::attributes)),
      key_name(setting.names.intern(annotation::key, annotation::attributes)),
      about_name(setting.names.intern(annotation::about, annotation::attributes)),
      setting_(std::move(setting)),
      open_(budget),
      attributes_(budget),
      children_(budget),
      notes_(budget),
      values_(budget),
      known_children_(budget),
      text_(budget) {}

std::uint8_t Annotator::open_scope() {
  Element& element = open_.back();
  if (depth() == 1 || element.is_scope || element.level + 1U == annotation::key_levels.size())
    return element.level;
  element.is_scope = true;
  return ++element.level;
}

void Annotator::add_attribute(const Name& name, std::string_view value) {
  if (setting_.passes_all && setting_.next.reads_attribute(name))
    attributes_.push_back({&name, values_.copy(value)});
}

const Name& Annotator::child_name(std::string_view kind, std::string_view attribute) {
  for (const KnownChild& known : known_children_) {
    const std::string_view step = known.name->qualified;
    if (known.kind == kind.data() && step.substr(step.empty() ? 0 : 1) == attribute) return *known.name;
  }
  text_.assign(attribute.empty() ? "" : "@");
  text_.append(attribute);
  const Name& name = setting_.names.intern(text_.view(), kind);
  if (known_children_.size() < most_known_children) known_children_.push_back({kind.data(), &name});
  return name;
}

void Annotator::add_child(std::string_view kind, std::string_view attribute,
                          std::initializer_list<Attribute> notes) {
  const Name& name = child_name(kind, attribute);
  if (setting_.has_one_grammar && !setting_.passes_all) {
    for (; passed_ < open_.size(); ++passed_) pass_start(open_[passed_], {});
    return pass_child(name, notes);
  }
  children_.push_back({&name, notes.size()});
  for (const Attribute& note : notes) notes_.push_back({note.name, values_.copy(note.value)});
}

void Annotator::pass_start(const Element& element, std::span<const Attribute> attributes) {
  if (element.is_scope) attributes_.push_back({&scope_name, annotation::key_levels[element.level].scope});
  if (attributes_.empty()) return setting_.next.start_element(*element.name, attributes, element.start);
  setting_.counter.set_aside(attributes_.size());
  attributes_.insert(attributes_.begin(), attributes.begin(), attributes.end());
  setting_.next.start_element(*element.name, attributes_, element.start);
  attributes_.clear();
}

void Annotator::pass_child(const Name& name, std::span<const Attribute> notes) {
  setting_.next.start_element(name, notes,
                              {innermost().start.position, setting_.counter.set_aside(1 + notes.size())});
  setting_.next.end_element();
}

void Annotator::pass_on(std::span<const Attribute> attributes) {
  for (; passed_ < open_.size(); ++passed_)
    pass_start(open_[passed_], setting_.passes_all ? attributes : std::span<const Attribute>());
  std::span<const Attribute> notes = notes_;
  for (const auto& [name, count] : children_) {
    pass_child(*name, notes.first(count));
    notes = notes.subspan(count);
  }
  children_.clear();
  notes_.clear();
  values_.clear();
}

void Annotator::report_at(std::size_t depth, std::size_t rule, std::string_view attribute,
                          std::string_view message) {
  ++violations_;
  text_.clear();
  for (const Element& element : std::span(open_).first(depth))
    append_path_step(text_, plan::NodeKind::element, element.name->qualified, element.start.sibling);
  if (!attribute.empty()) append_path_step(text_, plan::NodeKind::attribute, attribute, 0);
  const NodeStart& start = at(depth).start;
  setting_.report({.rule = rule,
                   .order = start.order,
                   .place = {input_, start.position},
                   .path = text_.view(),
                   .message = message});
}

}  // namespace xcsl::stream
