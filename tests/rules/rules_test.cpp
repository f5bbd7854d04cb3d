// Runs the cases in cases/*.txt. A case starts with "=== name" and has sections that start with "--- ":
//
//   --- file NAME       a file; the first one holds the rules
//   --- options         lines such as "phase=x", "lang=pt", "param=n=3", "let-as-string", "trace"
//   --- rules           the rule set, as `outline` prints it
//   --- warnings        all of them; a case without this section must have none
//   --- error           the whole message
//   --- to LANGUAGE     what `convert` writes, or its error
//   --- conditions      lines "A => B": with A in place of CONDITION in the rules, B is the condition as it
//                       is converted to XCSL, or the error or the warnings, each from its column on
//   --- conditions to LANGUAGE

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "guarantees.hpp"
#include "plan/convert/printer.hpp"
#include "plan/convert/translation.hpp"
#include "plan/convert/xml_writer.hpp"
#include "plan/rules/readers.hpp"
#include "plan/xpath/names.hpp"

namespace xcsl::plan {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

struct Case {
  std::string name;
  std::vector<std::pair<std::string, std::string>> sections;

  std::string section(const std::string& title) const {
    for (const auto& [candidate, text] : sections) {
      if (candidate == title) return text;
    }
    return "";
  }
};

void PrintTo(const Case& test, std::ostream* out) { *out << test.name; }

std::vector<std::string> lines_of(const std::string& text) {
  std::vector<std::string> lines;
  std::istringstream in(text);
  for (std::string line; std::getline(in, line);) lines.push_back(line);
  return lines;
}

std::vector<Case> read_cases() {
  std::vector<Case> cases;
  for (const auto& entry : std::filesystem::directory_iterator(XCSL_SOURCE_DIR "/tests/rules/cases")) {
    std::ifstream in(entry.path());
    for (std::string line; std::getline(in, line);) {
      if (line.starts_with("=== ")) {
        cases.push_back({entry.path().stem().string() + " " + line.substr(4)});
      } else if (line.starts_with("--- ")) {
        cases.back().sections.emplace_back(line.substr(4), "");
      } else if (!line.empty()) {
        cases.back().sections.back().second += line + "\n";
      }
    }
  }
  return cases;
}

LoadOptions options_of(const Case& test) {
  LoadOptions options;
  for (const std::string& line : lines_of(test.section("options"))) {
    const std::string value = line.substr(line.find('=') + 1);
    if (line.starts_with("phase=")) options.phase = value;
    if (line.starts_with("lang=")) options.language = value;
    if (line.starts_with("param="))
      options.parameters[value.substr(0, value.find('='))] = value.substr(value.find('=') + 1);
    options.let_as_string |= line == "let-as-string";
    options.trace_contexts |= line == "trace";
  }
  return options;
}

Target target_named(const std::string& title) {
  if (title.ends_with("xslt")) return Target::xslt;
  return title.ends_with("schematron") ? Target::schematron : Target::xcsl;
}

std::string outline(const RuleSet& rules) {
  constexpr std::string_view severities[] = {"info", "warning", "error"};
  OutputNames spelling(rules.prefixes);
  Printer printer(spelling);
  std::string text;
  const auto add_lets = [&](const std::vector<Binding>& lets, std::string_view indent) {
    for (const Binding& let : lets) {
      text += fmt::format("{}let {} = ", indent, spelling.bind(let.variable, let.name));
      text += printer.exact(*let.value) + "\n";
    }
  };
  const auto add_message = [&](const std::string& label, const Message& message) {
    text += "  " + label + ": ";
    for (const ExprPtr& piece : message) {
      text += piece->kind == Expr::Kind::string ? piece->text : "{" + printer.converted(*piece) + "}";
    }
    text += "\n";
  };
  add_lets(rules.globals, "");
  for (const Rule& rule : rules.rules) {
    const std::string_view severity = severities[static_cast<std::size_t>(rule.severity)];
    text += fmt::format("[{}] {} at {}\n", rule.id, rule.labels.is_trace ? "trace" : severity,
                        printer.exact(*rule.selector));
    for (const ExprPtr& excluded : rule.excluded) text += "  except " + printer.exact(*excluded) + "\n";
    add_lets(rule.lets, "  ");
    text += "  test " + printer.converted(*rule.test) + "\n";
    if (rule.labels.has_own_message && !rule.labels.is_trace) add_message("say", rule.message);
    for (const Detail& detail : rule.details) add_message(detail.id, detail.text);
    for (const Binding& let : rule.lets) spelling.unbind(let.variable);
  }
  return text;
}

std::string joined_lines(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text += line + "\n";
  return text;
}

class Rules : public testing::TestWithParam<Case> {
 protected:
  std::string path() const {
    return GetParam().sections.front().first.substr(std::string_view("file ").size());
  }

  TextLoader loader(const std::string& condition = "") const {
    return [condition](const std::string& name) {
      std::string text = GetParam().section("file " + name);
      if (text.empty()) throw std::runtime_error("cannot open " + name);
      const std::size_t at = text.find("CONDITION");
      return at == std::string::npos
                 ? text
                 : text.replace(at, std::string_view("CONDITION").size(), escape_text(condition));
    };
  }

  template <typename Work>
  static std::string result_or_error(Work work) {
    try {
      return work();
    } catch (const RulesError& error) {
      return error.what() + std::string("\n");
    }
  }

  std::string outcome_of(const std::string& condition, Target target) const {
    const auto from_column = [](const std::string& message) {
      const std::string first = lines_of(message).front();
      return first.substr(first.find(':', first.find(':') + 1) + 1);
    };
    try {
      const LoadedRules rules = compile_rules({path()}, loader(condition), options_of(GetParam()));
      Guarantees::check(rules.rule_set);
      std::string warnings;
      for (const std::string& warning : rules.rule_set.warnings) warnings += from_column(warning);
      return warnings.empty() ? translate(rules, path(), target).groups.back().checks.back().test : warnings;
    } catch (const RulesError& error) {
      return from_column(error.what());
    }
  }

  std::string actual(const std::string& title, const std::string& expected) const {
    const LoadOptions options = options_of(GetParam());
    if (title.starts_with("to ")) {
      return result_or_error([&] { return convert_rules(path(), loader(), options, target_named(title)); });
    }
    if (title.starts_with("conditions")) {
      std::vector<std::string> lines = lines_of(expected);
      for (std::string& line : lines) {
        const std::string condition = line.substr(0, line.rfind(" => "));
        line = condition + " => " + outcome_of(condition, target_named(title));
      }
      return joined_lines(lines);
    }
    return result_or_error([&] {
      const RuleSet rules = load_rules({path()}, loader(), options);
      Guarantees::check(rules);
      EXPECT_EQ(rules.warnings.empty(), GetParam().section("warnings").empty())
          << joined_lines(rules.warnings);
      return title == "warnings" ? joined_lines(rules.warnings) : outline(rules);
    });
  }
};

TEST_P(Rules, ReadAsTheCaseSays) {
  std::size_t checked = 0;
  for (const auto& [title, expected] : GetParam().sections) {
    if (title.starts_with("file ") || title == "options") continue;
    EXPECT_EQ(actual(title, expected), expected) << "in the section: " << title;
    ++checked;
  }
  EXPECT_GT(checked, 0U);
}

INSTANTIATE_TEST_SUITE_P(Cases, Rules, testing::ValuesIn(read_cases()), [](const auto& test) {
  std::string name = test.param.name;
  std::replace_if(
      name.begin(), name.end(), [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
  return name;
});

RuleSet load_text(const std::string& text, const std::string& path = "rules") {
  return load_rules({path}, [&](const std::string&) { return text; }, {});
}

std::string constraint(const std::string& condition, const std::string& lets = "") {
  return "<cs><constraint><selector selexp='a'/>" + lets + "<cc>" + condition + "</cc></constraint></cs>";
}

std::string repeated(const std::string& text, std::size_t times) {
  std::string result;
  while (times-- > 0) result += text;
  return result;
}

auto is_refused_with(const std::string& words) { return ThrowsMessage<RulesError>(HasSubstr(words)); }

TEST(Limits, DeepNestingAndLongChainsAreRefused) {
  for (const std::string start :
       {"(", "-", "a[", "not(", "1 + ", "a/", "a = ", "if (a) then b else ", "some $x in a satisfies "}) {
    EXPECT_THAT([&] { load_text(constraint(repeated(start, 20'000) + "a")); },
                is_refused_with("more than 500"))
        << start;
  }
  EXPECT_THAT([] { load_text(constraint("a" + repeated("[b]", 20'000))); }, is_refused_with("more than 500"));
  EXPECT_THAT([] { load_text(repeated("<cs>", 20'000)); }, is_refused_with("more than 200"));
}

TEST(Limits, LongListsAndFairlyDeepExpressionsLoad) {
  EXPECT_EQ(load_text(constraint(repeated(". = 1 or ", 5000) + "a")).rules[0].test->operands.size(), 5001U);
  EXPECT_EQ(load_text(constraint(repeated("not(", 490) + "a" + repeated(")", 490))).rules[0].test->depth,
            493U);
}

TEST(Limits, LetsCountAsTheirValues) {
  const auto chain = [](std::string_view link, std::size_t length) {
    std::string lets = "<let name='v0' value='1'/>";
    for (std::size_t i = 1; i < length; ++i) {
      lets += fmt::format("<let name='v{}' value='{}'/>", i, fmt::format(fmt::runtime(link), i - 1));
    }
    return constraint("a", lets);
  };
  EXPECT_THAT([&] { load_text(chain("$v{0}", 1000)); }, is_refused_with("more than 500"));
  EXPECT_THAT([&] { load_text(chain("$v{0} + $v{0}", 40)); }, is_refused_with("more than 250000"));
}

TEST(Documents, AreFoundBesideTheRulesAndListedOnce) {
  const std::string folder = XCSL_SOURCE_DIR "/tests/rules/";
  const RuleSet rules = load_text(constraint("document('guarantees.hpp') | document($same)",
                                             "<let name='same' value='\"cases/../guarantees%2Ehpp\"'/>"),
                                  folder + "rules.xcsl");
  EXPECT_THAT(rules.documents, testing::ElementsAre(folder + "guarantees.hpp"));
}

TEST(Names, TheNearestIsOfferedOnlyIfItIsClose) {
  EXPECT_EQ(nearest_name("pirce", {"prize", "price"}), "price");
  EXPECT_EQ(nearest_name("ID", {"id"}), "id");
  EXPECT_EQ(nearest_name("x", {"y"}), std::nullopt);
  EXPECT_EQ(nearest_name("amount", {"country"}), std::nullopt);
}

}  // namespace
}  // namespace xcsl::plan
