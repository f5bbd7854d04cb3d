// A whole validation beside Expat with empty handlers, on one thread and from memory.

#include <benchmark/benchmark.h>
#include <expat.h>

#include <memory>

#include "workloads.hpp"
#include "xcsl/validator.hpp"

namespace xcsl::bench {
namespace {

constexpr double megabytes = 32;
constexpr std::size_t piece_size = std::size_t{256} << 10;

struct Sample {
  explicit Sample(const Workload& workload)
      : faults(workload.generate(megabytes, [this](std::string_view piece) { text += piece; })) {}

  template <class Reader>
  void give_to(const Reader& read) const {
    for (std::size_t at = 0; at < text.size(); at += piece_size)
      read(std::string_view(text).substr(at, piece_size));
  }

  std::string text;
  Counts faults;
};

const Sample& sample_of(const Workload& workload) {
  static std::map<std::string_view, Sample> samples;
  return samples.try_emplace(workload.name, workload).first->second;
}

void parse_with_expat(benchmark::State& state, const Workload& workload) {
  const Sample& sample = sample_of(workload);
  while (state.KeepRunning()) {
    const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(XML_ParserCreate(nullptr),
                                                                              XML_ParserFree);
    XML_SetElementHandler(
        parser.get(), [](void*, const char*, const char**) {}, [](void*, const char*) {});
    XML_SetCharacterDataHandler(parser.get(), [](void*, const char*, int) {});
    sample.give_to([&](std::string_view piece) {
      XML_Parse(parser.get(), piece.data(), static_cast<int>(piece.size()), 0);
    });
    if (XML_Parse(parser.get(), nullptr, 0, 1) != XML_STATUS_OK) state.SkipWithError("the dump is malformed");
  }
  state.SetBytesProcessed(state.iterations() * std::ssize(sample.text));
}

void validate(benchmark::State& state, const Workload& workload, bool expat_only) {
  const Sample& sample = sample_of(workload);
  while (state.KeepRunning()) {
    Counts found;
    const auto count = [&](const Violation& violation) { ++found[std::string(violation.rule->id)]; };
    Validator validator(Rules::load(workload.rules()), {.violation = count}, {.expat_only = expat_only});
    sample.give_to([&](std::string_view piece) { validator.feed(piece); });
    if (!validator.finish().complete || found != sample.faults) state.SkipWithError("wrong answer");
  }
  state.SetBytesProcessed(state.iterations() * std::ssize(sample.text));
}

}  // namespace
}  // namespace xcsl::bench

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): a benchmark may abort
  using namespace xcsl::bench;
  for (const Workload& workload : workloads()) {
    const auto add = [&](const char* suffix, auto run, auto... arguments) {
      const std::string name = std::string(workload.name) + suffix;
      benchmark::RegisterBenchmark(name.c_str(), run, workload, arguments...)->Unit(benchmark::kMillisecond);
    };
    add("/expat_alone", parse_with_expat);
    add("/validate", validate, false);
    add("/validate_with_expat", validate, true);
  }
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
