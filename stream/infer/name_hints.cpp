#include "stream/infer/name_hints.hpp"

#include <algorithm>

#include "plan/xpath/text.hpp"

namespace xcsl::stream::infer {
namespace {

using plan::is_listed;

constexpr std::string_view identifier_words = "id key code no nr num number ref uuid guid sku pk fk idref";
constexpr std::string_view fraction_words =
    "amount amt price total sum cost balance rate weight value fee tax discount percent percentage salary "
    "budget credit debit lat lon latitude longitude height width duration distance quantity quant qty";

bool is_capital(char c) { return c >= 'A' && c <= 'Z'; }
bool is_small(char c) { return (c >= 'a' && c <= 'z') || static_cast<unsigned char>(c) >= 0x80; }

/// The same for a word's singular and plural, though not always a word.
std::string without_plural(std::string word) {
  if (word.ends_with("ies")) word.replace(word.size() - 3, 3, "y");
  if (word.size() > 2 && word.ends_with('s')) word.pop_back();
  if (word.ends_with("se") || word.ends_with("xe") || word.ends_with("he")) word.pop_back();
  if (word.size() > 2 && word.ends_with('s')) word.pop_back();
  return word;
}

}  // namespace

NameHints::NameHints(std::string_view name) {
  bool is_in_word = false;
  for (std::size_t at = 0; at < name.size(); ++at) {
    const char c = name[at];
    const bool is_letter = is_capital(c) || is_small(c);
    const bool is_hump = is_in_word && is_capital(c) &&
                         (is_small(name[at - 1]) || (at + 1 < name.size() && is_small(name[at + 1])));
    if (is_letter && (!is_in_word || is_hump)) words_.emplace_back();
    if (is_letter) words_.back() += is_capital(c) ? static_cast<char>(c - 'A' + 'a') : c;
    if (c >= '0' && c <= '9') digits_ += c;
    is_in_word = is_letter;
  }
  // As in `parentid` and `userid`, but not in `paid` and `valid`.
  if (words_.size() == 1 && words_[0].size() > 5 && words_[0].ends_with("id") &&
      !is_listed(words_[0], "invalid unpaid prepaid liquid hybrid android")) {
    words_[0].resize(words_[0].size() - 2);
    words_.emplace_back("id");
  }
}

bool NameHints::has_any(std::string_view list) const {
  return std::ranges::any_of(words_, [&](const std::string& word) { return is_listed(word, list); });
}

bool NameHints::ends_with_any(std::string_view list) const {
  return !words_.empty() && is_listed(words_.back(), list);
}

bool NameHints::takes_label() const {
  return has_any("field column table") ||
         (words_.size() == 1 &&
          has_any("col cell property prop attribute attr param parameter value data items "
                  "rows records database str int long float double bool date arr"));
}

bool NameHints::is_anonymous() const { return has_any("row record rec reg") && words_.size() <= 2; }

bool NameHints::is_identifier() const {
  return ends_with_any(identifier_words) || (words_.size() > 1 && is_listed(words_[0], "id fk"));
}

bool NameHints::is_bare_id() const { return words_.size() == 1 && has_any("id key code uuid guid sku pk"); }
bool NameHints::is_bare_name() const { return words_.size() == 1 && has_any("name title"); }
bool NameHints::is_bare_reference() const { return words_.size() == 1 && has_any("ref idref"); }
bool NameHints::is_natural_key() const {
  return ends_with_any("email login username slug isbn uuid guid sku");
}

bool NameHints::is_measure() const {
  return !is_identifier() &&
         (has_any(fraction_words) || has_any("count size length age year month day score rating bytes "
                                             "level rank stock views votes min max"));
}

bool NameHints::may_have_fraction() const { return !is_identifier() && has_any(fraction_words); }
bool NameHints::is_date() const { return has_any("date day time timestamp born created updated modified"); }
bool NameHints::is_version() const { return has_any("version release"); }

bool NameHints::is_code() const {
  return has_any("status type kind flag indicator gender sex mode priority severity is has active enabled");
}

bool NameHints::is_open_ended() const {
  return has_any(
      "name title city town state region country street address user username author editor publisher "
      "company "
      "description comment note text phone telephone fax zip postal postcode version source host by journal "
      "booktitle series school");
}

bool NameHints::points_to_own_kind() const {
  return has_any("parent manager mgr boss supervisor reports reply previous prev next");
}

std::string NameHints::stem(std::size_t first) const {
  std::size_t end = words_.size();
  if (ends_with_any(identifier_words)) {
    --end;
  } else if (is_identifier()) {
    first = std::max<std::size_t>(first, 1);
  }
  std::string joined;
  for (std::size_t index = first; index < end; ++index) joined += words_[index];
  return without_plural(joined);
}

std::string NameHints::singular() const {
  std::string joined;
  for (const std::string& word : words_) joined += word;
  return without_plural(joined);
}

std::size_t NameHints::mentions(const NameHints& record) const {
  const std::string name = record.singular();
  for (std::size_t first = 0; first < words_.size(); ++first) {
    if (stem(first) == name) return name.size();
  }
  // A table's name may have a prefix, as `wp_users` has.
  const std::string last = record.words_.size() > 1 ? without_plural(record.words_.back()) : "";
  return is_identifier() && !last.empty() && stem() == last ? 1 : 0;
}

bool NameHints::identifies(const NameHints& record) const {
  return is_bare_id() || (is_identifier() && (stem() == record.singular() || abbreviates(record)));
}

bool NameHints::abbreviates(const NameHints& record) const {
  const std::string letters = stem();
  const std::string name = record.singular();
  if (letters.size() < 2 || letters.size() > 4 || !name.starts_with(letters[0])) return false;
  std::size_t found = 0;
  for (const char c : name) found += found < letters.size() && letters[found] == c ? 1 : 0;
  return found == letters.size();
}

}  // namespace xcsl::stream::infer
