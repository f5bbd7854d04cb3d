#include "stream/infer/records.hpp"

#include <fmt/core.h>

#include <map>

namespace xcsl::stream::infer {
namespace {

const DeclaredTable* declaration_of(const Kind& row) {
  const Kind& table = *row.parent;
  if (table.label_name == nullptr || table.name->local != "table_data") return nullptr;
  const auto found = table.parent->declared_tables.find(table.label);
  return found == table.parent->declared_tables.end() ? nullptr : &found->second;
}

/// A field that is doubled in a few rows is still a field.
bool repeats(const Kind::Child& child) {
  const Evidence is_single{child.parents, child.parents_of_several};
  return child.kind->child_elements > 0 ? is_single.odd > 0 : !is_single.holds_nearly();
}

/// A `row` in `<posts>` is called posts.
const Kind& name_giver(const Kind& kind) {
  const bool is_anonymous = kind.label_name == nullptr && NameHints(kind.name->local).is_anonymous();
  const Kind& parent = *kind.parent;
  return is_anonymous && parent.name != nullptr && parent.children.size() == 1 ? parent : kind;
}

class RecordFinder {
 public:
  explicit RecordFinder(PathSpeller& speller) : speller_(speller) {}

  std::vector<Record> find(const Outline& outline) {
    for (const Kind::Child& top : outline.root().children) add_record(top);
    std::erase_if(records_, [](const Record& record) { return record.selector.empty(); });
    std::map<std::string, int> uses;
    for (const Record& record : records_) ++uses[record.name];
    for (Record& record : records_) {
      const Kind& parent = *name_giver(*record.kind).parent;
      if (uses[record.name] > 1 && parent.name != nullptr)
        record.name = fmt::format("{}/{}", name_giver(parent).title(), record.name);
    }
    return std::move(records_);
  }

 private:
  /// How a record reaches one of its elements.
  struct Way {
    Way then(std::string_view step, std::string_view title) const {
      if (path.empty()) return {std::string(step), std::string(title)};
      return {fmt::format("{}/{}", path, step), fmt::format("{}/{}", name, title)};
    }

    std::string path;
    std::string name;
  };

  void add_record(const Kind::Child& place) {
    const Kind& kind = *place.kind;
    const std::string_view name = name_giver(kind).title();
    const DeclaredTable* declared = declaration_of(kind);
    const bool has_evidence = kind.count > 1 || declared != nullptr;
    const std::size_t index = records_.size();
    records_.push_back({&kind, &place, std::string(name), NameHints(name), speller_.step(kind),
                        has_evidence ? speller_.selector(kind).value_or("") : "",
                        place.parents_of_several > 0 || !kind.inner_parents.empty(), declared});
    if (kind.child_elements == 0 && kind.text->filled > 0)
      records_[index].fields.push_back({".", "text", NameHints(name), &kind, kind.text.get()});
    add_content(index, kind, {}, true);
  }

  void add_content(std::size_t record, const Kind& kind, const Way& way, bool is_always_there) {
    for (const Kind::AttributeColumn& attribute : kind.attributes) {
      if (attribute.name->qualified == "xml:space") continue;
      const Way to = way.then(speller_.attribute(*attribute.name), attribute.name->local);
      Field field{to.path, to.name, NameHints(attribute.name->local), &kind, attribute.column.get()};
      field.is_attribute = true;
      field.is_nested = !way.path.empty();
      if (is_always_there) field.absences = kind.count - attribute.column->total();
      records_[record].fields.push_back(std::move(field));
    }
    if (kind.is_mixed()) return;
    for (const Kind::Child& child : kind.children) {
      if (child.kind->parent == &kind) add_child(record, kind, child, way);
    }
  }

  void add_child(std::size_t record, const Kind& parent, const Kind::Child& child, const Way& way) {
    const Kind& kind = *child.kind;
    const Way to = way.then(speller_.step(kind), kind.title());
    Field field{to.path, to.name, NameHints(kind.title()), &kind};
    field.is_nested = !way.path.empty();
    field.is_repeated = repeats(child) || !kind.inner_parents.empty();
    field.absences = parent.count - child.parents;
    const bool is_wrapper = kind.child_elements > 0 && !kind.is_mixed();
    if (field.is_repeated || declaration_of(kind) != nullptr || (is_wrapper && field.absences != 0)) {
      records_[record].fields.push_back(std::move(field));
      return add_record(child);
    }
    if (const DeclaredTable* table = records_[record].declared) {
      const auto declared = table->columns.find(kind.label);
      if (declared == table->columns.end()) return;
      field.declared = &declared->second;
    }
    if (kind.child_elements == 0 && (kind.text->filled > 0 || field.declared != nullptr))
      field.column = kind.text.get();
    const bool is_always_there = field.absences == 0;
    if (!is_wrapper) records_[record].fields.push_back(std::move(field));
    add_content(record, kind, to, is_always_there);
  }

  PathSpeller& speller_;
  std::vector<Record> records_;
};

}  // namespace

bool Field::may_identify() const {
  return column != nullptr && column->filled > 1 && !column->sample.is_dropped() &&
         (!format || format == integer_format || formats()[*format].family == Format::Family::text);
}

std::string Record::selector_of(const Field& field) const {
  return selector_with_blanks(field) + (field.may_be_blank() ? "[normalize-space()]" : "");
}

std::string Record::selector_with_blanks(const Field& field) const {
  return field.path == "." ? selector : fmt::format("{}/{}", selector, field.path);
}

std::vector<Record> find_records(const Outline& outline, PathSpeller& speller) {
  return RecordFinder(speller).find(outline);
}

}  // namespace xcsl::stream::infer
