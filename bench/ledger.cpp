#include "ledger.hpp"

#include <fmt/core.h>

#include <array>

namespace xcsl::bench {
namespace {

constexpr double bytes_per_posting = 190;
constexpr std::int64_t postings_per_fault = 1000;
constexpr std::int64_t postings_per_day = 20;

/// Each tenth posting is of account 0, and the nine after it share an account.
void write_postings(std::int64_t postings, std::ostream& out) {
  for (std::int64_t i = 0; i < postings; ++i) {
    const bool is_hot = i % 10 == 0;
    const int fault = i % postings_per_fault == postings_per_fault / 2 ? 1 : 0;
    const std::int64_t account = is_hot ? 0 : i / 10 + 1;
    const std::int64_t day = i / postings_per_day;
    out << fmt::format(R"(<p id="{}" acct="a{}" amt="1" bal="{}" before="{}" others="{}" lo="{}" hi="{}" )"
                       R"(day="{}" due="{}" cur="EUR" rate="{}" refs="x{}{}"/>)"
                       "\n",
                       i, account, (is_hot ? i / 10 + 1 : i % 10) + fault, i + fault,
                       (is_hot ? postings / 10 : 9) - 1 + fault, i - (fault != 0 ? 10 : 0), i + 1, day,
                       fault != 0 ? -1 : day, day / 2 * 2 + fault, i,
                       fault != 0 ? "" : fmt::format(" a{}", account));
  }
}

/// Each tenth account is in department 0, and each other in one of its own.
void write_accounts(std::int64_t postings, std::ostream& out) {
  const std::int64_t accounts = postings / 10;
  for (std::int64_t i = 0; i <= accounts; ++i) {
    const bool is_hot = i % 10 == 0;
    const int fault = i % (postings_per_fault / 10) == 1 ? 1 : 0;
    out << fmt::format(R"(<account id="a{}" dept="{}" postings="{}"/>)"
                       "\n",
                       i, is_hot ? 0 : i, (is_hot ? postings / 10 + accounts / 10 * 9 : 9) + fault);
  }
}

}  // namespace

std::string LedgerRule::as_xcsl() const {
  return fmt::format(R"(<cs xmlns:str="http://exslt.org/strings"><constraint id="{}"><selector selexp="{}"/>)"
                     "<cc><![CDATA[{}]]></cc><action><message>Wrong.</message></action></constraint></cs>",
                     id, selector, test);
}

std::span<const LedgerRule> ledger_rules() {
  static constexpr auto rules = std::to_array<LedgerRule>({
      {"running-balance", "p/p",
       "sum-decimal(preceding-sibling::p[@acct = current()/@acct]/@amt) + @amt = @bal"},
      {"no-overlap", "p/p",
       "not(../p[@acct = current()/@acct and @id != current()/@id and @lo < current()/@hi and @hi > "
       "current()/@lo])",
       2},
      {"as-of", "p/p", "(//rate[@cur = current()/@cur and @day <= current()/@day])[last()]/@value = @rate"},
      {"all-but-equal", "p/p", "count(//p[@acct = current()/@acct and @id != current()/@id]) = @others"},
      {"token-list", "p/p", "//account[contains(concat(' ', current()/@refs, ' '), concat(' ', @id, ' '))]"},
      {"no-equality", "p/p", "//period[@from <= current()/@due and current()/@due <= @to]"},
      {"two-hops", "account", "count(//p[@acct = //account[@dept = current()/@dept]/@id]) = @postings"},
      {"bounded-count", "p/p", "count(//p[str:tokenize(@refs) = str:tokenize(current()/@refs)]) > 1"},
      {"union", "p/p",
       "sum((. | preceding-sibling::p | following-sibling::p)[@acct = current()/@acct]/@amt) - 1 = @others"},
      {"enclosed-sum", "p/p", "sum(preceding::p/@amt) = @before"},
  });
  return rules;
}

std::uint64_t write_ledger(double megabytes, std::ostream& out) {
  const std::int64_t faults = std::max<std::int64_t>(
      1, static_cast<std::int64_t>(megabytes * 1e6 / bytes_per_posting) / postings_per_fault);
  const std::int64_t postings = faults * postings_per_fault;
  out << "<ledger>\n";
  for (std::int64_t day = 0; day < postings / postings_per_day; day += 2) {
    out << fmt::format(R"(<rate cur="EUR" day="{0}" value="{0}"/><period from="{0}" to="{1}"/>)"
                       "\n",
                       day, day + 1);
  }
  out << "<p amt=\"0\">\n";
  write_postings(postings, out);
  out << "</p>\n";
  write_accounts(postings, out);
  out << "</ledger>\n";
  return static_cast<std::uint64_t>(faults);
}

}  // namespace xcsl::bench
