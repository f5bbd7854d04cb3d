#include "xcsl/infer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "stream/api/compiled_rules.hpp"
#include "stream/api/options.hpp"
#include "stream/infer/draft.hpp"
#include "stream/infer/drafted_rule.hpp"
#include "stream/infer/surveyor.hpp"
#include "stream/input/parse/input_reader.hpp"

namespace xcsl {
namespace {

struct InferenceShares {
  explicit InferenceShares(std::size_t memory)
      : input(std::min(memory / 5 * 2, (std::size_t{14} << 20) + memory / 10)),
        outline(std::min((memory - input) / 5 * 2, (std::size_t{16} << 20) + memory / 10)),
        samples(memory - input - outline) {}

  std::size_t input;
  std::size_t outline;
  std::size_t samples;  // which lend to decompressors
};

class Inference {
 public:
  Inference(const Options& options, const InferCallbacks& callbacks, const plan::Catalog* catalog)
      : options_(options),
        callbacks_(callbacks),
        catalog_(catalog),
        shares_(options.memory),
        surveyor_({outline_, shares_.outline, samples_, input_budget_, options.collection, [this] {
                     if (callbacks_.progress) callbacks_.progress(bytes_);
                   }}) {}

  void read(const std::string& path) {
    stream::read_documents(path, options_.members, input_options(), names_, counter_, input_budget_,
                           surveyor_, [this](const std::string& /*name*/) { counter_.start_input(); });
  }

  Draft finish() {
    using stream::infer::grouped;
    if (outline_.passed_over > 0) {
      warn(
          fmt::format("warning: no rules were drafted for {} elements and attributes, as there are too many "
                      "different names "
                      "or they lie too deep; a higher --memory may help",
                      grouped(outline_.passed_over)));
    }
    if (const std::uint64_t count = surveyor_.flaws(); count > 0)
      warn(fmt::format(
          "warning: flaws of the text that were read past: {}; a check with the same flags lists them",
          grouped(count)));
    if (outline_.documents > 1 && !options_.collection)
      warn("warning: each document was taken by itself; with --collection, keys and references span them");
    stream::infer::DraftText text = stream::infer::write_draft(outline_, options_.collection);
    return {.xcsl = std::move(text.xcsl), .rules = text.rules, .bytes = bytes_};
  }

 private:
  void warn(std::string_view message) const {
    if (callbacks_.warning) callbacks_.warning(message);
  }

  stream::InputOptions input_options() {
    stream::InputOptions input{.threads = options_.threads, .use_scanner = !options_.expat_only};
    input.several_documents = options_.collection;
    input.report_illegal_characters = options_.report_illegal_characters;
    input.keep_going = options_.keep_going;
    input.ignore_doctype = options_.ignore_doctype;
    input.external_entities = options_.external_entities;
    input.dtd = options_.dtd;
    input.encoding = options_.encoding;
    input.catalog = catalog_;
    input.warn = [this](std::string_view message) { warn(message); };
    input.bytes_read = &bytes_;
    input.lendable = shares_.samples / 8 * 5;
    input.borrow = [this](std::size_t bytes) {
      if (bytes > lent_) samples_.give_up(bytes - std::exchange(lent_, bytes));
    };
    input.unpacking_budget = &unpacking_budget_;
    input.claim_unpacking_budget = [] {};
    return input;
  }

  const Options& options_;
  const InferCallbacks& callbacks_;
  const plan::Catalog* catalog_;
  const InferenceShares shares_;
  buffer::Budget input_budget_{shares_.input};
  // Set aside whether it is needed or not, so that the threads do not change the draft.
  buffer::Budget unpacking_budget_{shares_.samples / 8};
  stream::infer::SamplePool samples_{shares_.samples - unpacking_budget_.limit()};
  stream::NameTable names_{input_budget_};
  stream::NodeCounter counter_{input_budget_};
  stream::infer::Outline outline_;
  stream::infer::Surveyor surveyor_;
  std::atomic<std::uint64_t> bytes_{0};
  std::size_t lent_ = 0;
};

}  // namespace

Draft infer(const std::vector<std::string>& paths, const Options& options, const InferCallbacks& callbacks,
            const std::vector<std::string>& catalogs) {
  if (paths.empty()) throw std::invalid_argument("there is no file to draft rules from");
  stream::check_options(options);
  const Rules no_rules = Rules::load_all({}, {.catalogs = catalogs});
  try {
    Inference inference(options, callbacks, CompiledRules::of(no_rules).plan.rules.catalog.get());
    for (const std::string& path : paths) inference.read(path);
    return inference.finish();
  } catch (const stream::RunError& error) {
    return {.error = error.message()};
  } catch (const buffer::OutOfBudget&) {
    return {.error = "error: the memory cap leaves too little to draft rules; raise --memory"};
  }
}

}  // namespace xcsl
