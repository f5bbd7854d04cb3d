// However the input is cut into chunks, and however often a guess is wrong, a pass says the same in the same
// order.

#include <gtest/gtest.h>

#include <random>

#include "property/lengthened.hpp"
#include "property/trial.hpp"
#include "support/chunked_run.hpp"
#include "support/setting.hpp"

namespace xcsl::tests {
namespace {

class ChunkedRun : public testing::TestWithParam<Language> {
 protected:
  void TearDown() override {
    if (!has_many_cases()) return;
    // A few long documents decide the share, which ranges from a tenth to a third with the seed.
    EXPECT_GT(in_chunks_, in_all_ / 16) << "too little was read in chunks";
  }

  /// Without the rules that need a tree, as those keep a pass from being split.
  static plan::Plan streamed_part(const Case& tried) {
    plan::Plan plan = plan::make_plan(tried.rules);
    plan.retentions.clear();
    return plan;
  }

  Said run_in_chunks(const plan::Plan& plan, const std::vector<std::string>& paths, std::mt19937_64& random,
                     bool spill_always = false) {
    const std::array<std::size_t, 3> cached_keys{2, 8, 8192};
    Said said = run_on_files(plan,
                             {.threads = 1 + static_cast<unsigned>(random() % 3),
                              .spill_always = spill_always,
                              .cached_keys = cached_keys.at(random() % cached_keys.size()),
                              .chunk_size = 1 + random() % (random() % 2 == 0 ? 16 : 120)},
                             paths);
    in_chunks_ += said.bytes_in_chunks;
    for (const std::string& path : paths) in_all_ += std::filesystem::file_size(path);
    return said;
  }

 private:
  std::uint64_t in_chunks_ = 0;
  std::uint64_t in_all_ = 0;
};

TEST_P(ChunkedRun, SaysWhatARunInOrderSays) {
  check_property(GetParam(), 30, [&](const Case& tried) {
    std::mt19937_64 random(tried.seed);
    std::vector<std::string> inputs;
    std::vector<std::string> paths;
    for (const std::string& input : tried.inputs) {
      inputs.push_back(lengthened(input, random, 8));
      paths.push_back(tried.folder.write(fmt::format("input{}.xml", paths.size()), inputs.back()));
    }
    const plan::Plan plan = streamed_part(tried);
    const Said expected = run_on_files(plan, {.chunk_size = 0}, paths);
    std::string fault;
    for (int round = 0; round < 3 && fault.empty(); ++round)
      fault = run_in_chunks(plan, paths, random).difference_from(expected);
    // When a context is decided may change which of its errors it meets.
    if (fault.empty() && GetParam() != Language::faulty)
      fault = run_in_chunks(plan, paths, random, true).sorted().difference_from(Said(expected).sorted());
    return fault.empty() ? fault : fmt::format("lengthened: {}\n{}", fmt::join(inputs, "\n"), fault);
  });
}

TEST_P(ChunkedRun, ReportsTheFirstErrorAndAllBeforeIt) {
  check_property(GetParam(), 10, [&](const Case& tried) {
    constexpr std::array<std::string_view, 6> flaws{"&", "<", "</z>", "\xFF", "]]>", "<u:a/>"};
    std::mt19937_64 random(tried.seed);
    std::string input = lengthened(tried.inputs[0], random, 30);
    for (int count = 0; count < 2; ++count)
      input.insert(input.size() - 1 - random() % (input.size() / 3), flaws.at(random() % flaws.size()));
    const std::vector paths{tried.folder.write("input.xml", input)};
    const plan::Plan plan = streamed_part(tried);
    // The excerpt under an error ends where the reading had got to. And a cut ends a text node, which a
    // flawed tag does not.
    const auto comparable = [](Said said) {
      said.lines.back().resize(std::min(said.lines.back().find('\n'), said.lines.back().size()));
      while (said.lines.size() > 1 && said.lines.end()[-2].find("/text()[") != std::string::npos)
        said.lines.erase(said.lines.end() - 2);
      return said;
    };
    const std::string fault = comparable(run_in_chunks(plan, paths, random))
                                  .difference_from(comparable(run_on_files(plan, {.chunk_size = 0}, paths)));
    return fault.empty() ? fault : fmt::format("flawed: {}\n{}", input, fault);
  });
}

INSTANTIATE_TEST_SUITE_P(, ChunkedRun,
                         testing::Values(Language::core, Language::additions, Language::schematron,
                                         Language::typed, Language::faulty),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace xcsl::tests
