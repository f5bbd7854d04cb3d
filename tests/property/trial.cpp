#include "property/trial.hpp"

#include <gtest/gtest.h>

#include <iostream>

#include "property/grammar.hpp"
#include "support/setting.hpp"

namespace xcsl::tests {
namespace {

constexpr int document_depth = 5;
constexpr int rule_depth = 7;

const Grammar& document_grammar() {
  static const Grammar documents(XCSL_SOURCE_DIR "/tests/property/documents.grammar");
  return documents;
}

const Grammar& rule_grammar(Language language) {
  static const Grammar rules(XCSL_SOURCE_DIR "/tests/property/rules.grammar");
  static const Grammar typed_rules(XCSL_SOURCE_DIR "/tests/property/typed_rules.grammar");
  return language >= Language::typed ? typed_rules : rules;
}

Grammar::Flags flags_of(Language language) {
  if (language == Language::typed) return {};
  if (language == Language::faulty) return {"dirty", "risky"};
  return language == Language::core ? Grammar::Flags{"dirty"} : Grammar::Flags{"dirty", "wide"};
}

std::string describe(const RuleOutcome& rule) {
  std::string text = fmt::format("{} contexts", rule.matched);
  for (const auto& [path, message, place, order, first_occurrence] : rule.violations) {
    text += fmt::format("\n    {} {} {}", place, path, testing::PrintToString(message));
  }
  return text;
}

class Trial {
 public:
  Trial(Language language, std::uint64_t seed, const ScratchFolder& folder, const Property& property)
      : rule_grammar_(rule_grammar(language)), seed_(seed), folder_(folder), property_(property) {
    std::mt19937_64 random(seed);
    const bool is_core = language == Language::core;
    const Grammar::Flags flags = flags_of(language);
    if (language >= Language::schematron) {
      rules_ = rule_grammar_.generate("Schematron", flags, rule_depth + 2, random);
    } else {
      rules_ = rule_grammar_.generate(is_core ? "Xcsl" : "XcslWithGlobals", flags, rule_depth, random);
    }
    // The file for document(), the input, and now and then a second input under the same root.
    documents_.resize(!is_core && random() % 5 == 0 && language < Language::typed ? 3 : 2);
    for (Phrase& document : documents_)
      document = document_grammar().generate("Document", flags, document_depth, random);
  }

  /// Throws RulesError if the rules do not load.
  std::string fault() const {
    folder_.write("codes.xml", documents_[0].text());
    Case tried{seed_, folder_, rules_.text(), load_text(rules_.text(), folder_.path())};
    for (std::size_t index = 1; index < documents_.size(); ++index)
      tried.inputs.push_back(documents_[index].text());
    tried.expected = run_on_trees(tried.rules, plan::retain_everything, tried.inputs);
    if (!tried.expected.error.empty()) return "no verdict on the whole tree: " + tried.expected.error;
    try {
      return property_(tried);
    } catch (const std::exception& error) {
      return fmt::format("an exception escaped: {}", error.what());
    }
  }

  std::string shrunk_report() {
    const auto still_fails = [this] {
      try {
        return !fault().empty();
      } catch (const plan::RulesError&) {
        return false;
      }
    };
    for (int round = 0; round < 2; ++round) {
      rule_grammar_.shrink(rules_, still_fails);
      for (Phrase& document : documents_) document_grammar().shrink(document, still_fails);
    }
    std::string report = fmt::format("XCSL_SEED={} XCSL_CASES=1, shrunk to\n{}\n", seed_, rules_.text());
    if (report.find("codes.xml") != std::string::npos) report += "codes.xml: " + documents_[0].text() + "\n";
    for (std::size_t index = 1; index < documents_.size(); ++index) {
      report += "input: " + documents_[index].text() + "\n";
    }
    return report + fault();
  }

 private:
  const Grammar& rule_grammar_;
  std::uint64_t seed_;
  const ScratchFolder& folder_;
  const Property& property_;
  Phrase rules_;
  std::vector<Phrase> documents_;
};

}  // namespace

void check_property(Language language, unsigned cases, const Property& property) {
  const ScratchFolder folder;
  const std::uint64_t first = setting("XCSL_SEED", 1);
  const std::uint64_t end = first + setting("XCSL_CASES", cases);
  for (std::uint64_t seed = first; seed < end; ++seed) {
    Trial trial(language, seed, folder, property);
    if (trial.fault().empty()) continue;
    std::cerr << "Shrinking the case of seed " << seed << "\n";
    FAIL() << trial.shrunk_report();
  }
}

std::string difference(const Outcome& expected, const Outcome& found, std::string_view label) {
  if (!found.error.empty()) return fmt::format("{} has no verdict: {}", label, found.error);
  for (std::size_t rule = 0; rule < expected.rules.size(); ++rule) {
    if (expected.rules[rule] == found.rules.at(rule)) continue;
    return fmt::format("rule {}\n  the whole tree: {}\n  {}: {}", rule + 1, describe(expected.rules[rule]),
                       label, describe(found.rules[rule]));
  }
  return "";
}

}  // namespace xcsl::tests
