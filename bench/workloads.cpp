#include "workloads.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <random>
#include <stdexcept>

namespace xcsl::bench {

/// The text being written, its dice, and the tally of its faults.
class Dump {
 public:
  Dump(double megabytes, const Sink& sink)
      : size_(static_cast<std::uint64_t>(megabytes * 1e6)), sink_(sink) {}

  template <class... Arguments>
  void print(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    fmt::format_to(std::back_inserter(text_), format, std::forward<Arguments>(arguments)...);
    if (text_.size() >= std::size_t{1} << 20) flush();
  }

  /// How many records of that size fill the dump.
  std::uint64_t records(std::uint64_t bytes_each) const {
    return std::max<std::uint64_t>(size_ / bytes_each, 4);
  }
  std::uint64_t below(std::uint64_t limit) { return random_() % limit; }

  /// True once in `period` times, when the caller must plant a fault that gives so many violations.
  bool fault(const char* rule, std::uint64_t period, std::uint64_t violations = 1) {
    if (below(period) != 0) return false;
    count(rule, violations);
    return true;
  }
  void count(const char* rule, std::uint64_t violations) { counts_[rule] += violations; }

  std::string words(std::uint64_t count) {
    constexpr std::array<std::string_view, 24> vocabulary{
        "the", "of",    "river",  "station", "north",   "winter",  "harbour", "copper",
        "and", "in",    "market", "bridge",  "council", "railway", "século",  "Zürich",
        "was", "built", "near",   "between", "1847",    "island",  "museum",  "&quot;old&quot;"};
    std::string text;
    while (count-- > 0) text.append(vocabulary.at(below(vocabulary.size()))).append(count > 0 ? " " : "");
    return text;
  }

  Counts finish() {
    flush();
    return counts_;
  }

 private:
  void flush() {
    sink_(text_);
    text_.clear();
  }

  std::uint64_t size_;
  const Sink& sink_;
  std::string text_;
  std::mt19937_64 random_;
  Counts counts_;
};

namespace {

/// Nested records, whose rules look inside one record.
void write_orders(Dump& dump) {
  dump.print("<orders>\n");
  for (std::uint64_t order = 1; order <= dump.records(440); ++order) {
    const std::uint64_t placed = 20200101 + dump.below(12) * 100 + dump.below(20);
    const std::uint64_t lines = 1 + dump.below(5);
    dump.print(" <order id=\"{}\" lines=\"{}\">\n", order, lines + (dump.fault("line-count", 2003) ? 1 : 0));
    dump.print("  <customer><name>{}</name>", dump.words(2));
    dump.print("<phone>{}</phone></customer>\n",
               dump.fault("phone", 1999) ? 112 : 200000000 + dump.below(99999999));
    dump.print("  <placed>{}</placed><shipped>{}</shipped>\n", placed,
               dump.fault("dates", 1511) ? placed - 1 : placed + 3);
    const std::uint64_t first_item = dump.below(900000);
    for (std::uint64_t line = 0; line < lines; ++line) {
      dump.print("  <line item=\"A{}\" quantity=\"{}\">", first_item + line,
                 dump.fault("quantity", 5003) ? 0 : 1 + dump.below(9));
      dump.print("<text>{}</text></line>\n", dump.words(4));
    }
    dump.print("  <gift item=\"A{}\"/>\n </order>\n", first_item + (dump.fault("gift", 2503) ? lines : 0));
  }
  dump.print("</orders>\n");
}

/// Two tables as mysqldump writes them, with a primary and a foreign key.
void write_tables(Dump& dump) {
  const std::uint64_t accounts = dump.records(720);
  dump.print("<database>\n<table name=\"accounts\">\n");
  for (std::uint64_t account = 1; account <= accounts; ++account) {
    for (int copies = dump.fault("account-key", 3001, 2) ? 2 : 1; copies > 0; --copies) {
      dump.print(" <row>\n  <field name=\"id\">{}</field>\n  <field name=\"holder\">{}</field>\n </row>\n",
                 account, dump.words(3));
    }
  }
  dump.print("</table>\n<table name=\"payments\">\n");
  for (std::uint64_t payment = 1; payment <= 5 * accounts; ++payment) {
    const std::uint64_t account =
        dump.fault("payment-account", 4001) ? accounts + payment : 1 + dump.below(accounts);
    const std::string_view sign = dump.fault("amount", 7001) ? "-" : "";
    dump.print(" <row>\n  <field name=\"id\">{}</field>\n  <field name=\"account\">{}</field>\n", payment,
               account);
    dump.print("  <field name=\"amount\">{}{}.50</field>\n </row>\n", sign, dump.below(5000));
  }
  dump.print("</table>\n</database>\n");
}

/// Flat rows with all their data in attributes, as in a Stack Exchange dump.
void write_posts(Dump& dump) {
  dump.print("<posts>\n");
  for (std::uint64_t post = 1; post <= dump.records(660); ++post) {
    const bool is_answer = post % 3 != 1;
    dump.print(" <row Id=\"{}\" Type=\"{}\"", post, dump.fault("type", 3001) ? 9 : 1);
    if (is_answer) dump.print(" ParentId=\"{}\"", dump.fault("parent", 2003) ? 0 : 1 + dump.below(post));
    dump.print(" Created=\"2021-03-{:02}T10:15:00\"", 1 + dump.below(28));
    dump.print(" Views=\"{}\"", dump.fault("views", 2503) ? -1 : static_cast<int>(dump.below(90000)));
    dump.print(" Body=\"&lt;p&gt;{}&lt;/p&gt;&#xA;\"/>\n", dump.words(20 + dump.below(130)));
  }
  dump.print("</posts>\n");
}

/// Long texts that no rule reads, in a namespace, as in a MediaWiki export.
void write_articles(Dump& dump) {
  dump.print("<articles xmlns=\"urn:example:articles\">\n");
  for (std::uint64_t page = 1; page <= dump.records(3400); ++page) {
    dump.print(" <page>\n  <title>{}</title>\n", dump.fault("title", 503) ? "" : dump.words(3));
    const bool repeats = page % 701 == 0;
    if (repeats) dump.count("page-id", 2);
    dump.print("  <id>{}</id>\n  <revision>\n", repeats ? page - 1 : page);
    if (!dump.fault("author", 601)) dump.print("   <author>{}</author>\n", dump.words(1));
    dump.print("   <text>");
    for (std::uint64_t paragraphs = 1 + dump.below(15); paragraphs > 0; --paragraphs)
      dump.print("{}.\n\n", dump.words(60));
    dump.print("</text>\n  </revision>\n </page>\n");
  }
  dump.print("</articles>\n");
}

/// Nothing but keys and references, in no order. A smaller dump's keys are all in a larger one.
void write_keys(Dump& dump) {
  const auto key = [](std::uint64_t row) { return row * 0x9E3779B97F & 0xFFFFFFFFFF; };
  const auto repeats = [](std::uint64_t row) { return row % 10007 == 5000; };
  const std::uint64_t rows = dump.records(42);
  dump.print("<graph>\n");
  for (std::uint64_t row = 0; row < rows; ++row) {
    if (repeats(row)) dump.count("unique", 2);
    std::uint64_t next = dump.below(rows);
    if (repeats(next)) --next;
    dump.print("<node id=\"{:010x}\" next=\"{:010x}{}\"/>\n", key(repeats(row) ? row - 1 : row), key(next),
               dump.fault("reference", 9001) ? "?" : "");
  }
  dump.print("</graph>\n");
}

constexpr std::array<Workload, 5> all{{{"orders", write_orders},
                                       {"tables", write_tables},
                                       {"posts", write_posts},
                                       {"articles", write_articles},
                                       {"keys", write_keys}}};

}  // namespace

Counts Workload::generate(double megabytes, const Sink& sink) const {
  Dump dump(megabytes, sink);
  write(dump);
  return dump.finish();
}

std::string Workload::rules(std::string_view extension) const {
  return rules_file(fmt::format("{}.{}", name, extension));
}

std::span<const Workload> workloads() { return all; }

const Workload& workload_named(std::string_view name) {
  for (const Workload& workload : all) {
    if (workload.name == name) return workload;
  }
  throw std::invalid_argument(fmt::format("there is no workload '{}'", name));
}

std::string rules_file(std::string_view name) { return fmt::format("{}/{}", XCSL_BENCH_RULES, name); }

}  // namespace xcsl::bench
