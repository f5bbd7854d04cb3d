#include "stream/store/slow_rules.hpp"

#include <fmt/core.h>

#include "buffer/bytes.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

/// A tenth of a second or so. Beyond these a rule may take one step for each order, which is two for each
/// byte.
constexpr std::uint64_t free_steps = 2'000'000;

bool is_control(char c) { return static_cast<unsigned char>(c) < ' ' && c != '\t' && c != '\n' && c != '\r'; }

/// Empty for a value of XPath 3.1 that is no text, such as a date.
std::string column_in_words(std::string_view bytes) {
  if (std::ranges::any_of(bytes.substr(std::min<std::size_t>(1, bytes.size())), is_control))
    return bytes.size() == sizeof(double) ? fmt::format("{}", buffer::ByteReader(bytes).get<double>()) : "";
  if (!bytes.empty() && is_control(bytes[0])) bytes.remove_prefix(1);  // the type of an item
  return fmt::format("'{}'", excerpt(bytes));
}

std::string key_in_words(std::string_view key) {
  std::string words;
  if (key.starts_with("\xFF\xFF")) return words;  // a name for many keys
  for (buffer::ByteReader in(key); !in.done();) {
    const std::string column = column_in_words(in.sized());
    words += (words.empty() ? "" : ", ") + (column.empty() ? "..." : column);
  }
  return words;
}

}  // namespace

void SlowRules::reach(std::uint64_t order) {
  const std::lock_guard lock(mutex_);
  order_ = std::max(order_, order - std::min(order, first_order_));
}

bool SlowRules::add(std::size_t rule, std::uint64_t steps, std::string_view key) {
  const std::lock_guard lock(mutex_);
  Account& account = accounts_[rule];
  if (account.is_slow) return !account.is_told;
  if (steps > account.most_at_once) {
    account.most_at_once = steps;
    account.key = key_in_words(key);
  }
  account.steps += steps;
  return account.is_slow = account.steps > free_steps + order_ / 2;
}

void SlowRules::deliver(const Warn& warn) {
  std::vector<std::string> warnings;
  {
    const std::lock_guard lock(mutex_);
    for (auto& [rule, account] : accounts_) {
      if (account.is_slow && !std::exchange(account.is_told, true))
        warnings.push_back(warning_about(rule, account));
    }
  }
  for (const std::string& warning : warnings) warn(warning);
}

std::string SlowRules::warning_about(std::size_t rule, const Account& account) const {
  const plan::Rule& written = plan_.rules.rules[rule];
  const plan::RulePlan& how = plan_.rule_plans[rule];
  return fmt::format(
      "{}:{}:{}: warning: the work of rule {} grows faster than the input. It keeps going through {}{}. {}",
      written.place.file, written.place.line, written.place.column, written.id,
      how.time.growth > plan::Growth::linear ? how.time.in : "the same rows",
      account.key.empty() ? "" : ", most of all for the key " + account.key,
      how.advice.empty() ? "Narrow them down with another equality." : how.advice);
}

}  // namespace xcsl::stream
