#include "stream/pass/pass.hpp"

#include <optional>

#include "stream/chunk/chunk_splitter.hpp"
#include "stream/input/archive/input.hpp"
#include "stream/input/parse/document_reader.hpp"
#include "stream/pass/broadcast.hpp"
#include "stream/pass/memory_shares.hpp"
#include "stream/project/projector.hpp"
#include "stream/run/engine.hpp"
#include "stream/schema/grammar_sink.hpp"
#include "stream/schema/key_findings.hpp"
#include "stream/store/slow_rules.hpp"
#include "stream/tree/retainer.hpp"

namespace xcsl::stream {
namespace {

template <class Work>
auto within_budget(const Work& work) {
  try {
    return work();
  } catch (const buffer::OutOfBudget&) {
    throw RunError("the rules and the open start tags do not fit in memory. Raise --memory");
  }
}

}  // namespace

/// reader -> projector -> batches -> engine, with the retainer beside the projector if a rule needs a tree,
/// and the check of grammars in front of both.
class Pass::Parts {
 public:
  Parts(const plan::Plan& plan, PassOptions options, PassMonitor& monitor, FindingSink sink)
      : plan_(plan),
        options_(std::move(options)),
        monitor_(monitor),
        shares_(plan, options_.memory),
        sizes_(plan, options_, shares_.input, shares_.engine),
        workers_(sizes_.lanes > 0 ? sizes_.lanes : shares_.affordable_threads(options_.threads)),
        attribute_ids_(plan.program),
        projector_(plan, attribute_ids_, events_budget_),
        engine_(plan, attribute_ids_, options_, context_, engine_budget_, events_budget_, workers_, monitor,
                explaining_keys(std::move(sink))) {
    projector_.set_outlet(direct_outlet(consume_));
    if (plan.rules.uses_xpath3)
      context_.set_clock(options_.clock ? *options_.clock : clock_at(options_.start));
    context_.file_of = [this](std::uint64_t order) {
      if (order > root_order(0) || !first_input_) return file_of(order).path;
      has_named_first_input_ = true;
      return *first_input_;
    };
    if (options_.role != PassRole::whole) {
      context_.note_sought = [this](const std::string& path) {
        if (!path.empty()) sought_files_.insert(path);
      };
    }
    context_.note_read = [this](const std::string& path) { dtd_files_.insert(path); };
    if (options_.warn) context_.slow_rules = &slow_rules_;
    context_.tell_slow_rules = [this] {
      slow_rules_.deliver([this](std::string_view message) { projector_.warn(message); });
      projector_.flush();
    };
    std::vector<RetainedRule> retained;
    retained.reserve(plan.retentions.size());
    for (const auto& [rule, retention] : plan.retentions) retained.push_back({rule, &retention});
    if (!retained.empty()) {
      retainer_.emplace(
          plan.rules, retained, context_, trees_budget_,
          [this](const Finding& found) { projector_.forward(found); }, monitor);
    }
    if (retainer_) broadcast_.emplace(std::vector<DocumentSink*>{&projector_, &*retainer_});
    if (plan.rules.first_structure_rule) add_grammar_sink();
    for (buffer::Budget* budget :
         {&input_budget_, &events_budget_, &grammars_budget_, &trees_budget_, &engine_budget_}) {
      budget->fail_after(options_.fail_allocation_after);
    }
  }

  void read_file(const std::string& path) {
    open_input(path);
    read(path, true);
  }

  void read_document(input::Input& input) {
    open_input(input.document_path());
    archive_ = input.named_members();
    read(input.document_path(), true, &input);
    archive_ = nullptr;
  }

  void begin_input(const std::string& name) {
    open_input(name);
    fed_options_ = input_options(true, monitor_.stop);
    fed_.emplace(name, fed_options_, names_, counter_, input_budget_, sink(true));
  }
  void feed(std::string_view bytes) {
    flushing([&] { fed_.value().feed(bytes); });
  }
  void end_input() {
    flushing([&] { fed_.value().finish(); });
    fed_.reset();
  }

  void finish() {
    open_root();
    flushing([&] {
      if (retainer_) retainer_->finish();
      projector_.end_root();
    });
    if (options_.warn) slow_rules_.deliver(options_.warn);
    monitor_.parallel_nanoseconds += workers_.parallel_time().count();
  }

  void skip_to(std::uint64_t order, const std::string& first_input) {
    first_input_ = first_input;
    open_root();
    projector_.flush();
    counter_.skip_to(order);
    projector_.skip_to(order);
    slow_rules_.start_at(order);
  }

  void declare_input(const std::string& path, std::uint64_t order) {
    engine_.name_input(input::display_name(path));
    files_.push_back({input::display_name(path), path == "-" ? "" : path, order});
  }

  void pause() {
    projector_.flush();
    if (options_.warn) slow_rules_.deliver(options_.warn);
  }

  Surroundings surroundings() const {
    Surroundings met{sought_files_, context_.was_time_read(), has_named_first_input_};
    met.files.insert(dtd_files_.begin(), dtd_files_.end());
    return met;
  }

  std::vector<RuleTally> tallies() const {
    std::vector<RuleTally> tallies = engine_.tallies();
    for (const auto& [rule, retention] : plan_.retentions) {
      tallies[rule].matched = retainer_->tally(rule).matched;
      tallies[rule].unreadable = retainer_->tally(rule).unreadable;
    }
    const std::span<const std::uint64_t> matched =
        grammar_sink_ ? grammar_sink_->matched() : std::span<const std::uint64_t>();
    tallies.resize(std::max(tallies.size(), matched.size()));
    for (std::size_t rule = 0; rule < matched.size(); ++rule) tallies[rule].matched += matched[rule];
    for (RuleTally& tally : tallies) {
      if (!tally.unreadable.empty())
        tally.unreadable_in = file_of(Problem(tally.unreadable).unreadable_text().order).name;
    }
    return tallies;
  }
  Engine& engine() { return engine_; }
  NameTable& names() { return names_; }
  const NodeCounter& counter() const { return counter_; }
  const std::set<std::string>& dtd_files() const { return dtd_files_; }
  const buffer::SpillFile& spill_file() const { return engine_.spill_file(); }

  std::uint64_t offset_of(std::uint64_t order) const {
    return order > order_before_inputs_ ? (order - order_before_inputs_) / NodeCounter::orders_per_byte : 0;
  }
  std::uint64_t last_offset() const { return offset_of(counter_.last_order()); }

 private:
  struct File {
    std::string name;
    std::string path;            // none for standard input
    std::uint64_t order_before;  // its first node
  };

  /// The events before a fault in the input still count.
  void flushing(const std::function<void()>& produce) {
    try {
      produce();
    } catch (const RunError&) {
      projector_.flush();
      throw;
    }
    projector_.flush();
  }

  /// Grammars say nothing of the files that document() names.
  DocumentSink& sink(bool is_input) {
    if (is_input && grammar_sink_) return *grammar_sink_;
    return broadcast_ ? static_cast<DocumentSink&>(*broadcast_) : projector_;
  }

  void add_grammar_sink() {
    const plan::RuleSet& rules = plan_.rules;
    const bool passes_all = std::ranges::any_of(
        rules.rules, [](const plan::Rule& rule) { return rule.has_test() && !rule.is_finder(); });
    std::optional<OwnGrammars::Setting> own;
    if (rules.checks_own_grammars) {
      own.emplace(OwnGrammars::Setting{*options_.grammars, *rules.catalog, shares_.lendable_to_schemas,
                                       [this](std::size_t bytes) { give_up(bytes); },
                                       [this](std::string_view message) { projector_.warn(message); },
                                       dtd_files_, archive_, context_.note_sought});
    }
    const auto report = [this](const Finding& found) { projector_.forward(found); };
    grammar_sink_.emplace(
        *options_.grammars,
        Annotator::Setting{sink(false), names_, counter_, report, *rules.first_structure_rule, passes_all,
                           rules.grammars.size() + (own ? 1 : 0) == 1},
        std::move(own), grammars_budget_);
  }

  FindingSink explaining_keys(FindingSink sink) const {
    if (!plan_.rules.first_structure_rule) return sink;
    return [this, sink = std::move(sink)](const Finding& found) {
      explain_finding(found, plan_.rules, *options_.grammars, sink);
    };
  }

  /// A node that a rule has made counts as the first input's.
  File file_of(std::uint64_t order) const {
    const std::vector<std::string>& documents = plan_.rules.documents;
    if (order <= root_order(documents.size())) {
      const std::size_t index = order <= root_order(0) ? documents.size() : order - root_order(1);
      return index < files_.size() ? files_[index] : File();
    }
    return *std::prev(std::ranges::lower_bound(files_, order, {}, &File::order_before));
  }

  /// Memory lent to a decompressor's window is never given back, so that what spills depends on the input
  /// alone.
  void lend(std::size_t bytes) {
    if (bytes <= lent_) return;
    give_up(bytes - std::exchange(lent_, bytes));
  }

  void give_up(std::size_t bytes) {
    retainer_ ? trees_budget_.give_up(bytes) : projector_.take_from_engine(bytes);
  }

  /// The flags about the input say nothing of the files that document() names.
  InputOptions input_options(bool is_input, const std::atomic<bool>& stop) {
    InputOptions options{.threads = options_.threads, .use_scanner = options_.use_scanner};
    options.warn = [this](std::string_view message) { projector_.warn(message); };
    options.stop = &stop;
    options.dtd_files = &dtd_files_;
    options.note_sought = context_.note_sought;
    options.catalog = plan_.rules.catalog.get();
    options.lendable = shares_.lendable;
    options.borrow = [this](std::size_t bytes) { lend(bytes); };
    options.unpacking_budget = &unpacking_budget_;
    options.claim_unpacking_budget = [this] {
      if (!std::exchange(is_unpacking_paid_, true)) projector_.take_from_engine(shares_.unpacking);
    };
    if (!is_input) return options;
    options.several_documents = options_.collection;
    options.report_illegal_characters = options_.report_illegal_characters;
    options.keep_going = options_.keep_going;
    options.ignore_doctype = options_.ignore_doctype;
    options.external_entities = options_.external_entities;
    options.dtd = options_.dtd;
    if (const auto& given = plan_.rules.given_dtd; given && options.dtd.empty()) {
      options.dtd = given->path;
      options.dtd_text = &given->text;
      options.trusted_dtd_files = &given->files;
    }
    options.fallback_dtd = plan_.rules.dtd;
    options.encoding = options_.encoding;
    options.bytes_read = &monitor_.bytes_read;
    return options;
  }

  std::unique_ptr<ChunkSplitter> make_splitter(input::DocumentParser& parser) {
    return std::make_unique<ChunkSplitter>(
        Stages{plan_, attribute_ids_, options_, sizes_, context_, monitor_, workers_, input_budget_,
               engine_budget_, names_, counter_, grammar_sink_ ? &*grammar_sink_ : nullptr, projector_,
               engine_},
        parser);
  }

  /// An input that cannot be read in chunks gets a thread for the reader and one for the engine.
  void read(const std::string& path, bool is_input, input::Input* opened = nullptr) {
    const bool splits = is_input && sizes_.lanes > 0;
    const BatchProducer produce = [&](const BatchOutlet& outlet, const std::atomic<bool>& halt) {
      projector_.set_outlet(outlet);
      InputOptions options = input_options(is_input, halt);
      if (splits)
        options.make_splitter = [this](input::DocumentParser& parser) { return make_splitter(parser); };
      flushing([&] {
        DocumentReader reader(path, options, names_, counter_, input_budget_, sink(is_input));
        opened != nullptr ? reader.read_all(*opened) : reader.read_all();
      });
    };
    options_.threads > 1 && !splits ? run_pipeline(produce, consume_, monitor_.stop, events_budget_)
                                    : produce(direct_outlet(consume_), monitor_.stop);
    projector_.set_outlet(direct_outlet(consume_));
  }

  /// The other documents come first, so that their indexes are complete when the input begins.
  void open_root() {
    if (std::exchange(root_is_open_, true)) return;
    for (std::uint32_t document = 0; document < plan_.rules.documents.size(); ++document) {
      files_.push_back(
          {plan_.rules.documents[document], plan_.rules.documents[document], counter_.last_order()});
      counter_.start_root(document + 1);
      projector_.begin_root(document + 1);
      if (retainer_) retainer_->begin_document(document);
      if (broadcast_) broadcast_->update_wants();
      read(plan_.rules.documents[document], false);
      projector_.end_root();
    }
    order_before_inputs_ = counter_.last_order();
    counter_.start_root(0);
    projector_.begin_root(0);
  }

  void open_input(const std::string& name) {
    open_root();
    declare_input(name, counter_.last_order());
    projector_.begin_input(inputs_);
    if (retainer_) retainer_->begin_input(inputs_, input::display_name(name));
    if (broadcast_) broadcast_->update_wants();
    if (grammar_sink_) grammar_sink_->begin_input(inputs_, name);
    ++inputs_;
  }

  const plan::Plan& plan_;
  const PassOptions options_;
  PassMonitor& monitor_;
  const MemoryShares shares_;
  const ChunkSizes sizes_;
  buffer::Workers workers_;
  SlowRules slow_rules_{plan_};
  RunContext context_;
  buffer::Budget input_budget_{shares_.input};
  buffer::Budget events_budget_{shares_.events};
  buffer::Budget grammars_budget_{shares_.grammars};
  buffer::Budget trees_budget_{shares_.trees};
  buffer::Budget engine_budget_{shares_.engine};
  buffer::Budget unpacking_budget_{shares_.unpacking};

  NameTable names_{input_budget_};
  NodeCounter counter_{input_budget_, plan_.rules.documents.size()};
  const AttributeIds attribute_ids_;
  Projector projector_;
  Engine engine_;
  const BatchConsumer consume_ = [this](std::string_view batch) { engine_.consume(batch); };
  std::optional<Retainer> retainer_;
  std::optional<Broadcast> broadcast_;
  std::optional<GrammarSink> grammar_sink_;

  bool root_is_open_ = false;
  std::uint64_t order_before_inputs_ = UINT64_MAX;  // known once the root is open
  std::size_t inputs_ = 0;
  std::vector<File> files_;                 // as they were read
  input::NamedMembers* archive_ = nullptr;  // of the document that is being read
  std::size_t lent_ = 0;
  bool is_unpacking_paid_ = false;
  std::set<std::string> dtd_files_;
  std::set<std::string> sought_files_;
  std::optional<std::string> first_input_;  // of a sharded run
  std::atomic<bool> has_named_first_input_ = false;
  InputOptions fed_options_;
  std::optional<DocumentReader> fed_;
};

Pass::Pass(const plan::Plan& plan, PassOptions options, PassMonitor& monitor, FindingSink sink)
    : parts_(within_budget(
          [&] { return std::make_unique<Parts>(plan, std::move(options), monitor, std::move(sink)); })) {}

Pass::~Pass() = default;

void Pass::read_file(const std::string& path) {
  within_budget([&] { parts_->read_file(path); });
}

void Pass::read_document(input::Input& input) {
  within_budget([&] { parts_->read_document(input); });
}

void Pass::begin_input(const std::string& name) {
  within_budget([&] { parts_->begin_input(name); });
}

void Pass::feed(std::string_view bytes) {
  within_budget([&] { parts_->feed(bytes); });
}

void Pass::end_input() {
  within_budget([&] { parts_->end_input(); });
}

void Pass::finish() {
  within_budget([&] { parts_->finish(); });
}

void Pass::skip_to(std::uint64_t order, const std::string& first_input) {
  within_budget([&] { parts_->skip_to(order, first_input); });
}

void Pass::declare_input(const std::string& path, std::uint64_t order) { parts_->declare_input(path, order); }

void Pass::pause() {
  within_budget([&] { parts_->pause(); });
}

Engine& Pass::engine() { return parts_->engine(); }
NameTable& Pass::names() { return parts_->names(); }
std::vector<SiblingCount> Pass::children_of_root() const { return parts_->counter().children(names()); }
std::uint64_t Pass::last_order() const { return parts_->counter().last_order(); }
Pass::Surroundings Pass::surroundings() const { return parts_->surroundings(); }

std::vector<RuleTally> Pass::tallies() const { return parts_->tallies(); }
const NameTable& Pass::names() const { return parts_->names(); }
const std::set<std::string>& Pass::dtd_files() const { return parts_->dtd_files(); }
std::uint64_t Pass::offset_of(std::uint64_t order) const { return parts_->offset_of(order); }
std::uint64_t Pass::last_offset() const { return parts_->last_offset(); }

std::uint64_t Pass::spilled_bytes() const { return parts_->spill_file().bytes_written(); }
std::uint64_t Pass::temporary_disk() const { return parts_->spill_file().peak_size(); }

}  // namespace xcsl::stream
