#include "stream/input/scan/name_table.hpp"

#include "stream/common/wrong_guess.hpp"
#include "stream/input/scan/string_map.hpp"

namespace xcsl::stream {

struct NameTable::Index {
  explicit Index(buffer::Budget& budget) : names(budget), spellings(budget), key(budget) {}

  input::StringMap<const Name*> names;  // by the qualified name, a space and the URI
  input::StringMap<std::uint32_t> spellings;
  buffer::Bytes key;
};

NameTable::NameTable(buffer::Budget& budget)
    : arena_(budget), entries_(budget), index_(std::make_unique<Index>(budget)) {}

NameTable::NameTable(buffer::Budget& budget, const NameTable& original) : NameTable(budget) {
  original_ = &original;
}

NameTable::~NameTable() = default;

void NameTable::note(const Name& name, bool Entry::*role) {
  if (original_->entries_[name.id].*role) return;
  if (original_ != this) throw WrongGuess();
  entries_[name.id].*role = true;
}

const Name& NameTable::intern(std::string_view qualified, std::string_view uri) {
  index_->key.assign(qualified);
  index_->key.put(' ');
  index_->key.append(uri);
  const auto& names = original_->index_->names;
  if (const auto found = names.find(index_->key.view()); found != names.end()) return *found->second;
  if (original_ != this) throw WrongGuess();
  const std::string_view key = arena_.copy(index_->key.view());
  qualified = key.substr(0, qualified.size());
  const auto id = static_cast<std::uint32_t>(entries_.size());
  // Outside a namespace only an instruction's target can hold a colon, and there it ends no prefix.
  const std::string_view local = uri.empty() ? qualified : qualified.substr(qualified.find(':') + 1);
  Name& name = input::store(arena_, Name{id, id, qualified, local, key.substr(qualified.size() + 1)});
  entries_.push_back({&name});
  name.spelling = index_->spellings.try_emplace(qualified, id).first->second;
  index_->names.emplace(key, &name);
  return name;
}

std::optional<std::uint32_t> NameTable::find_spelling(std::string_view qualified) const {
  const auto found = index_->spellings.find(qualified);
  return found != index_->spellings.end() ? std::optional(found->second) : std::nullopt;
}

}  // namespace xcsl::stream
