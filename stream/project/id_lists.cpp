#include "stream/project/id_lists.hpp"

#include "plan/term/id_attributes.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

/// A word with white space in it can equal no token.
void add_word(buffer::Bytes& list, std::string_view word) {
  if (word.empty() || std::ranges::any_of(word, is_space)) return;
  if (!list.empty()) list.append(" ");
  list.append(word);
}

}  // namespace

IdLists::IdLists(const AttributeIds& attribute_ids, buffer::Budget& budget)
    : ids_(attribute_ids.of(plan::id_values())),
      idrefs_(attribute_ids.of(plan::idref_names())),
      id_values_(budget),
      idref_names_(budget) {}

std::span<const IdLists::List> IdLists::of(std::span<const Attribute> attributes) {
  id_values_.clear();
  idref_names_.clear();
  for (const Attribute& attribute : attributes) {
    if (attribute.is_id && ids_ != AttributeIds::unnamed) add_word(id_values_, trim(attribute.value));
    if (attribute.is_idref && idrefs_ != AttributeIds::unnamed)
      add_word(idref_names_, attribute.name->qualified);
  }
  std::size_t count = 0;
  if (!id_values_.empty()) lists_[count++] = {ids_, id_values_.view()};
  if (!idref_names_.empty()) lists_[count++] = {idrefs_, idref_names_.view()};
  return {lists_.data(), count};
}

}  // namespace xcsl::stream
