#include "stream/run/parallel_filter.hpp"

#include <thread>

namespace xcsl::stream {
namespace {

using SpoolReader = buffer::Spool::Reader;

constexpr unsigned most_workers = 2;
constexpr std::size_t contexts_per_share = 65536;
constexpr std::size_t least_share = std::size_t{8} << 10;  // in bytes; less is not worth a thread

}  // namespace

class ParallelFilter::Worker {
 public:
  Worker(const plan::Program& program, const plan::Job& rule, const AttributeIds& attribute_ids,
         const Evaluation& shared)
      : evaluation_(shared.nodes, shared.taps, shared.parking, shared.deferred_probes,
                    shared.scratch.budget(), shared.functions.context()),
        compiler_(program, attribute_ids, shared.taps),
        test_(compiler_.compile(rule.parked.test)),
        slots_(rule, shared.taps) {
    evaluation_.closing = shared.closing;
    evaluation_.document = shared.document;
    evaluation_.slots.resize(rule.slots.size());
    rest.reserve(
        contexts_per_share);  // so that `drop_passing` cannot fail; it is resident only as far as it is used
  }

  void drop_passing(std::string_view records) noexcept {
    rest.clear();
    slots_.begin();
    for (std::string_view context; SpoolReader::take_whole(records, context);) {
      slots_.look_ahead(records, prefetcher_);
      if (!SlotReader::is_selected(context) || !passes(context)) rest.push_back(context);
    }
  }

  std::vector<std::string_view> rest;

 private:
  bool passes(std::string_view context) {
    const buffer::Arena::Scope scratch(evaluation_.scratch);
    slots_.load(context, evaluation_);
    evaluation_.problem.clear();
    evaluation_.blocked = no_depth;
    try {
      return test_->test(evaluation_) && evaluation_.blocked == no_depth && !evaluation_.problem;
    } catch (const std::exception&) {
      return false;  // It fails again when it runs by itself, and is explained then.
    }
  }

  Evaluation evaluation_;
  ClosureCompiler compiler_;
  const Code* test_;
  SlotReader slots_;
  Prefetcher prefetcher_;
};

ParallelFilter::ParallelFilter(const plan::Program& program, const plan::Job& rule,
                               const AttributeIds& attribute_ids, const Evaluation& shared,
                               unsigned threads) {
  while (workers_.size() < std::min(threads, most_workers))
    workers_.push_back(std::make_unique<Worker>(program, rule, attribute_ids, shared));
}

ParallelFilter::~ParallelFilter() = default;

std::size_t ParallelFilter::drop_passing(std::string_view& records, std::vector<std::string_view>& rest) {
  const std::size_t share = std::max(records.size() / workers_.size(), least_share);
  std::size_t taken = 0;
  std::size_t busy = 0;
  {
    std::vector<std::jthread> threads;
    for (bool is_last = false; !is_last;) {
      const std::string_view before = records;
      const std::size_t most = taken + contexts_per_share;
      std::string_view context;
      while (taken < most && before.size() - records.size() <= share &&
             SpoolReader::take_whole(records, context)) {
        __builtin_prefetch(records.data() + 2048);
        ++taken;
      }
      Worker& worker = *workers_[busy++];
      const auto work = [&worker, part = before.substr(0, before.size() - records.size())] {
        worker.drop_passing(part);
      };
      is_last = busy == workers_.size() || records.size() < least_share || records.size() == before.size();
      if (is_last) {
        work();
      } else {
        threads.emplace_back(work);
      }
    }
  }
  rest.clear();
  for (const auto& worker : std::span(workers_).first(busy))
    rest.insert(rest.end(), worker->rest.begin(), worker->rest.end());
  return taken;
}

}  // namespace xcsl::stream
