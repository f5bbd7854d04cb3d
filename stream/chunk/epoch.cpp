#include "stream/chunk/epoch.hpp"

#include <charconv>

#include "stream/common/finding_codec.hpp"
#include "stream/common/node_path.hpp"

namespace xcsl::stream {
namespace {

using Fate = Chunk::Fate;

/// Makes `/shop[1]/order[7]/@id` into `/shop[1]/order[5007]/@id`, if the spine is one element deep and has
/// had 5000 orders before.
void shift_path(std::string_view path, std::size_t spine, std::span<const SiblingCount> before,
                buffer::Bytes& out) {
  std::size_t begin = 0;
  for (std::size_t step = 0; step < spine && begin != std::string_view::npos; ++step)
    begin = path.find('/', begin + 1);
  const std::size_t bracket = path.find('[', begin);
  if (bracket == std::string_view::npos) return out.assign(path);
  std::uint64_t sibling = 0;
  const char* const closing = std::from_chars(&path[bracket + 1], path.end(), sibling).ptr;
  for (const SiblingCount& each : before) {
    out.assign(path.substr(0, begin));
    append_path_step(out, each.kind, each.name != nullptr ? each.name->qualified : "", sibling + each.count);
    if (out.view().starts_with(path.substr(0, bracket + 1))) return out.append({closing + 1, path.end()});
  }
  out.assign(path);
}

void shift_records(KeptEvents& events, std::span<const SiblingCount> before) {
  for (const std::size_t offset : events.records) {
    NodeEvent& event = *reinterpret_cast<NodeEvent*>(events.batch.data() + offset);
    for (const SiblingCount& each : before)
      event.sibling += each.counts(event.kind, event.name) ? each.count : 0;
  }
}

}  // namespace

std::unique_ptr<Epoch> Epoch::begin(const Stages& stages, input::DocumentParser& parser, std::uint64_t sample,
                                    const std::set<plan::JobId>& ordered) {
  const ChunkSizes& sizes = stages.sizes;
  if (stages.input_budget.available() < sizes.borrowed + 2 * sizes.text) return nullptr;
  std::optional<GrammarSink::Seam> grammars;
  if (stages.grammars != nullptr) {
    grammars = stages.grammars->reach_seam();
    if (!grammars) return nullptr;
  }
  const Projector::Seam projector = stages.projector.reach_seam();
  if (stages.engine_budget.available() < 2 * sizes.slabs + sizes.lanes * sizes.patterns) return nullptr;

  Evaluation& state = stages.engine.state();
  std::vector<const NodeEvent*> nodes;
  for (Depth depth = root_depth; depth <= state.nodes.top(); ++depth)
    nodes.push_back(&state.nodes.event(depth));
  std::string path(state.nodes.path_room(), '\0');
  path.resize(static_cast<std::size_t>(state.nodes.write_path(path.data()) - path.data()));
  return std::make_unique<Epoch>(
      stages,
      Spine{parser.builder(), parser.dtd(), stages.counter.seam(), std::move(grammars), projector,
            stages.engine.runner().input(), std::move(nodes), std::move(path),
            JobSplit(stages.plan.program, state, sample, ordered)},
      parser.position_of_end());
}

Epoch::Epoch(const Stages& stages, Spine spine, Position start)
    : stages_(stages),
      borrowed_(stages.input_budget),
      from_engine_(stages.engine_budget),
      spine_(std::move(spine)),
      outcomes_(stages.sizes.outcomes),
      lanes_(stages.workers.count()),
      last_end_(std::make_shared<Chunk::End>()),
      end_(start),
      findings_(stages.engine_budget) {
  borrowed_.raise_to(stages.sizes.borrowed);
  from_engine_.raise_to(stages.sizes.slabs + stages.sizes.lanes * stages.sizes.patterns);
  last_end_->publish(start);
  spine_.stores =
      stages.engine.state().taps.share([&](plan::TapId tap) { return spine_.split.is_ordered(tap); });
  stages.engine.runner().set_idle_depths(spine_.split.idle_in_order());
}

Epoch::~Epoch() {
  first_failure_ = 0;
  stages_.workers.drain();
  stages_.engine.runner().set_idle_depths({});
  Taps::stop_sharing(spine_.stores);
}

void Epoch::add(input::Offset offset, Backlog::Stretch text) {
  if (spare_.empty()) spare_.push_back(std::make_unique<Chunk>(outcomes_));
  Chunk& chunk = *chunks_.emplace_back(std::move(spare_.back()));
  spare_.pop_back();
  chunk.offset = offset;
  chunk.text = std::move(text);
  chunk.end = std::make_shared<Chunk::End>();
  chunk.start = std::exchange(last_end_, chunk.end);
  chunk.fate = Fate::waiting;
  stages_.workers.post([this, &chunk](unsigned worker) { read(chunk, worker); });
}

void Epoch::read(Chunk& chunk, unsigned worker) noexcept {
  Fate fate = Fate::wrong_guess;
  try {
    // A lane that has failed has done so on an earlier chunk.
    if (chunk.offset < first_failure_) {
      if (lanes_[worker] == nullptr) lanes_[worker] = std::make_unique<Lane>(stages_, spine_);
      lanes_[worker]->read(chunk);
      fate = Fate::read;
    }
  } catch (const WrongGuess& guess) {
    chunk.ordered_feeder = guess.feeder;
  } catch (...) {
    fate = Fate::too_large;  // or else the error will come again when it is read in order
  }
  if (fate != Fate::read) {
    for (input::Offset first = first_failure_;
         chunk.offset < first && !first_failure_.compare_exchange_weak(first, chunk.offset);)
      continue;
    if (!chunk.end->is_known) chunk.end->publish({});
  }
  chunk.fate = fate;
}

bool Epoch::commit_oldest() {
  Chunk& chunk = *chunks_.front();
  stages_.workers.work_until([&] { return chunk.fate != Fate::waiting; });
  if (chunk.fate != Fate::read || chunk.base.order < stages_.counter.last_order()) return false;
  if (stages_.grammars != nullptr && !stages_.grammars->merge(chunk.checks)) return false;
  commit(chunk);

  chunk.events.batch.clear();
  chunk.events.records.clear();
  chunk.findings.clear();
  chunk.stores.clear();
  chunk.queues.clear();
  chunk.names.clear();
  chunk.charge.clear();
  spare_.push_back(std::move(chunks_.front()));
  chunks_.pop_front();
  return true;
}

void Epoch::commit(Chunk& chunk) {
  end_ = chunk.end->position;
  first_non_ascii_ = std::min(first_non_ascii_, chunk.first_non_ascii);
  for (SiblingCount& children : chunk.children) children.count = stages_.counter.add_children(children);
  chunk.base.siblings = chunk.children;
  stages_.counter.skip_to(chunk.last_order);
  stages_.projector.skip_to(chunk.last_projected);

  shift_records(chunk.events, chunk.children);
  for (const Name* name : chunk.names) stages_.engine.state().nodes.learn_name(name);
  stages_.engine.add_tallies(chunk.tallies);
  stages_.engine.replay(chunk.events.batch.view(), with_whole_paths(chunk.findings.view(), chunk.children));
  stages_.engine.merge(chunk.stores, chunk.queues, chunk.base, chunk.last_order);
  stages_.monitor.bytes_in_chunks += chunk.text.size;
}

std::string_view Epoch::with_whole_paths(std::string_view findings, std::span<const SiblingCount> before) {
  findings_.clear();
  buffer::Bytes path(stages_.engine_budget);
  buffer::Bytes record(stages_.engine_budget);
  std::vector<std::string_view> details;
  for (buffer::ByteReader in(findings); !in.done();) {
    findings_.put(in.get<Turn>());
    Finding finding = decode_finding(in.sized(), details);
    shift_path(finding.path, spine_.builder.depth(), before, path);
    finding.path = path.view();
    record.clear();
    encode_finding(record, finding);
    findings_.put_sized(record.view());
  }
  return findings_.view();
}

}  // namespace xcsl::stream
