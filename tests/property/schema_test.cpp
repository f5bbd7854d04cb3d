// XML Schema against two other engines: whole schemas against libxml2, and content models of any ambiguity
// against RE2.

#include <fmt/format.h>
#include <gtest/gtest.h>
#include <libxml/parser.h>
#include <libxml/xmlschemas.h>
#include <re2/re2.h>

#include "property/grammar.hpp"
#include "stream/api/compiled_rules.hpp"
#include "stream/pass/pass.hpp"
#include "support/chunked_run.hpp"
#include "support/scratch_folder.hpp"
#include "support/setting.hpp"

namespace xcsl::tests {
namespace {

class Libxml2Schema {
 public:
  explicit Libxml2Schema(const std::string& text) {
    const std::unique_ptr<xmlSchemaParserCtxt, void (*)(xmlSchemaParserCtxt*)> parser(
        xmlSchemaNewMemParserCtxt(text.data(), static_cast<int>(text.size())), xmlSchemaFreeParserCtxt);
    xmlSchemaSetParserStructuredErrors(parser.get(), keep_quiet, nullptr);
    schema_.reset(xmlSchemaParse(parser.get()));
  }

  bool has_loaded() const { return schema_ != nullptr; }

  bool accepts(const std::string& text) const {
    const std::unique_ptr<xmlDoc, void (*)(xmlDoc*)> document(
        xmlReadMemory(text.data(), static_cast<int>(text.size()), "", nullptr, 0), xmlFreeDoc);
    const std::unique_ptr<xmlSchemaValidCtxt, void (*)(xmlSchemaValidCtxt*)> validator(
        xmlSchemaNewValidCtxt(schema_.get()), xmlSchemaFreeValidCtxt);
    xmlSchemaSetValidStructuredErrors(validator.get(), keep_quiet, nullptr);
    return xmlSchemaValidateDoc(validator.get(), document.get()) == 0;
  }

 private:
  static constexpr auto keep_quiet = [](void* /*data*/, auto /*error*/) {};

  std::unique_ptr<xmlSchema, void (*)(xmlSchema*)> schema_{nullptr, xmlSchemaFree};
};

/// Each as its path, its rule and its message.
std::multiset<std::string> violations_in(const Rules& rules, const std::string& document,
                                         stream::PassOptions options = {}) {
  const CompiledRules& compiled = CompiledRules::of(rules);
  stream::GrammarSet grammars(compiled.plan.rules, compiled.grammars);
  options.memory = std::size_t{48} << 20;
  options.grammars = &grammars;
  stream::PassMonitor monitor;
  std::multiset<std::string> found;
  stream::Pass pass(compiled.plan, options, monitor, [&](const stream::Finding& finding) {
    found.insert(
        fmt::format("{} {} {}", finding.path, compiled.plan.rules.rules[finding.rule].id, finding.message));
  });
  pass.begin_input("input.xml");
  pass.feed(document);
  pass.end_input();
  pass.finish();
  return found;
}

TEST(Schemas, GiveTheVerdictsOfLibxml2) {
  const Grammar grammar(XCSL_SOURCE_DIR "/tests/property/schemas.grammar");
  std::array<std::size_t, 2> verdicts{};
  const std::uint64_t first = setting("XCSL_SEED", 1);
  for (std::uint64_t seed = first; seed < first + setting("XCSL_CASES", 40); ++seed) {
    std::mt19937_64 random(seed);
    const std::string schema = grammar.generate("Schema", {}, 9, random).text();
    const Libxml2Schema reference(schema);
    ASSERT_TRUE(reference.has_loaded()) << schema;
    const Rules rules = Rules::parse(schema, "schema.xsd");
    for (int round = 0; round < 10; ++round) {
      const std::string document = grammar.generate("Instance", {}, 9, random).text();
      SCOPED_TRACE(fmt::format("XCSL_SEED={} XCSL_CASES=1\n{}\n{}", seed, schema, document));
      const std::multiset<std::string> found = violations_in(rules, document);
      ASSERT_EQ(found.empty(), reference.accepts(document)) << testing::PrintToString(found);
      ASSERT_EQ(violations_in(rules, document, {.use_scanner = false, .spill_always = true}), found);
      ++verdicts.at(found.empty() ? 0 : 1);
    }
  }
  EXPECT_GT(verdicts[0], verdicts[1] / 4);
  EXPECT_GT(verdicts[1], verdicts[0] / 4);
}

TEST(Schemas, SayTheSameInChunks) {
  const Grammar grammar(XCSL_SOURCE_DIR "/tests/property/schemas.grammar");
  const ScratchFolder folder;
  std::uint64_t in_chunks = 0;
  std::uint64_t in_all = 0;
  const std::uint64_t first = setting("XCSL_SEED", 1);
  for (std::uint64_t seed = first; seed < first + setting("XCSL_CASES", 40); ++seed) {
    std::mt19937_64 random(seed);
    const std::string schema = grammar.generate("Schema", {}, 9, random).text();
    const Rules rules = Rules::parse(schema, "schema.xsd");
    std::string document = grammar.generate("Instance", {}, 9, random).text();
    for (int round = 0; round < 12; ++round) {
      const std::string other = grammar.generate("Instance", {}, 9, random).text();
      const std::size_t begin = other.find('>') + 1;
      document.insert(document.rfind("</"), other, begin, other.rfind("</") - begin);
    }
    SCOPED_TRACE(fmt::format("XCSL_SEED={} XCSL_CASES=1\n{}\n{}", seed, schema, document));
    const std::vector paths{folder.write("input.xml", document)};
    const plan::Plan& plan = CompiledRules::of(rules).plan;
    const Said said = run_on_files(
        plan, {.threads = 2, .cached_keys = seed % 2 * 60 + 2, .chunk_size = 1 + random() % 200}, paths);
    ASSERT_EQ(said.difference_from(run_on_files(plan, {.chunk_size = 0}, paths)), "");
    in_chunks += said.bytes_in_chunks;
    in_all += document.size();
  }
  if (!has_many_cases()) return;
  EXPECT_GT(in_chunks, in_all / 8);
}

/// One content model over <a>, <b> and <c>, in both notations.
struct Model {
  std::string particle;
  std::string pattern;
};

Model random_model(std::mt19937_64& random, int depth, bool is_group) {
  const std::uint64_t least = random() % 4 * 2 / 3;
  const std::uint64_t spread = random() % 4;
  const std::string most = spread == 3 ? "" : std::to_string(std::max<std::uint64_t>(least + spread, 1));
  const std::string occurs =
      fmt::format(R"(minOccurs="{}" maxOccurs="{}")", least, most.empty() ? "unbounded" : most);
  if (!is_group) {
    const char name = "abc"[random() % 3];
    return {fmt::format(R"(<element name="{}" {}/>)", name, occurs),
            fmt::format("{}{{{},{}}}", name, least, most)};
  }
  const bool is_choice = random() % 2 == 0;
  Model parts;
  for (std::uint64_t left = 1 + random() % 3; left > 0; --left) {
    const Model part = random_model(random, depth - 1, depth > 0 && random() % 2 == 0);
    parts.particle += part.particle;
    parts.pattern += part.pattern + (is_choice && left > 1 ? "|" : "");
  }
  return {fmt::format("<{0} {1}>{2}</{0}>", is_choice ? "choice" : "sequence", occurs, parts.particle),
          fmt::format("({}){{{},{}}}", parts.pattern, least, most)};
}

TEST(ContentModels, AcceptWhatTheirRegularExpressionsDo) {
  std::vector<std::string> words{""};
  for (std::size_t next = 0; words[next].size() < 5; ++next) {
    for (const char name : {'a', 'b', 'c'}) words.push_back(words[next] + name);
  }
  for (std::size_t length = 6; length < 20; ++length) words.emplace_back(length, 'a');
  std::string document = "<t>";
  for (const std::string& word : words) {
    document += "<w>";
    for (const char name : word) document += fmt::format("<{}/>", name);
    document += "</w>";
  }
  document += "</t>";

  const std::uint64_t first = setting("XCSL_SEED", 1);
  for (std::uint64_t seed = first; seed < first + setting("XCSL_CASES", 25); ++seed) {
    std::mt19937_64 random(seed);
    const Model model = random_model(random, 2, true);
    const Rules rules = Rules::parse(
        fmt::format(
            R"(<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="t"><complexType><sequence>
          <element name="w" maxOccurs="1000"><complexType>{}</complexType></element></sequence></complexType></element></schema>)",
            model.particle),
        "schema.xsd");
    std::set<std::size_t> refused;
    for (const std::string& violation : violations_in(rules, document))
      refused.insert(std::stoul(violation.substr(violation.find("w[") + 2)));
    const RE2 pattern(model.pattern);
    for (std::size_t index = 0; index < words.size(); ++index)
      ASSERT_EQ(!refused.contains(index + 1), RE2::FullMatch(words[index], pattern))
          << "seed " << seed << ": " << words[index] << " in " << model.pattern;
  }
}

}  // namespace
}  // namespace xcsl::tests
