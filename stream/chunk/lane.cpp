#include "stream/chunk/lane.hpp"

#include "stream/common/finding_codec.hpp"

namespace xcsl::stream {

PassOptions Lane::options_for_lane(const PassOptions& options) {
  return {.start = options.start,
          .role = options.role,
          .cached_keys = options.cached_keys,
          .scanned_rows = options.scanned_rows};
}

Lane::Lane(const Stages& stages, const Spine& spine)
    : spine_(spine),
      options_(options_for_lane(stages.options)),
      budget_(stages.sizes.lane + stages.sizes.patterns),
      names_(budget_, stages.names),
      counter_(budget_),
      projector_(stages.plan, stages.attribute_ids, budget_),
      engine_(stages.plan, stages.attribute_ids, options_, stages.context, budget_, budget_, workers_,
              stages.monitor,
              [this](const Finding& finding) {
                record_.clear();
                encode_finding(record_, finding);
                chunk_->findings.put(engine_.turn());
                chunk_->findings.put_sized(record_.view());
              }),
      filter_(spine.split, spine.projector.collects_text, budget_),
      scanner_(spine.builder, spine.dtd, names_, counter_, budget_, first_sink(stages)) {
  budget_.fail_after(stages.options.fail_allocation_after);
  engine_.spill_file().forbid();
  engine_.spill_file().set_sizes(stages.sizes.lane / 12, stages.sizes.slab);
  engine_.state().nodes.adopt(spine.nodes);
  engine_.state().taps.stand_in_for(spine.stores, engine_.state().nodes.spine());
  engine_.runner().set_input(spine.input);
  engine_.runner().set_idle_depths(spine.split.idle_in_lanes());
  projector_.set_outlet(direct_outlet([this](std::string_view batch) {
    engine_.consume(batch);
    filter_.pass(batch, chunk_->events);
  }));
}

DocumentSink& Lane::first_sink(const Stages& stages) {
  projector_.continue_from(spine_.projector);
  if (!spine_.grammars) return projector_;
  Annotator::Setting next{projector_,
                          names_,
                          counter_,
                          [this](const Finding& found) { projector_.forward(found); },
                          *stages.plan.rules.first_structure_rule,
                          spine_.grammars->passes_all,
                          spine_.grammars->has_one_grammar};
  return grammars_.emplace(*spine_.grammars, std::move(next), budget_);
}

void Lane::load(Chunk& chunk) {
  input::Window& window = scanner_.window();
  window.restart(chunk.offset);
  chunk.text.copy_to(window.prepare(chunk.text.size));
  window.commit(chunk.text.size);
  const Position start = chunk.start->await();
  window.place(chunk.offset, start);
  chunk.end->publish(window.position(window.end()));
  counter_.continue_from(spine_.counter, chunk.offset);
  chunk.base = {counter_.last_order(), start.line, spine_.path};
  chunk.first_non_ascii = window.first_non_ascii();
}

void Lane::read(Chunk& chunk) {
  chunk_ = &chunk;
  load(chunk);
  engine_.runner().begin_chunk(chunk.base);
  if (!scanner_.scan()) throw WrongGuess();
  if (grammars_) chunk.checks = grammars_->take_delta();
  chunk.last_projected = projector_.reach_seam().order;
  collect(chunk);
}

void Lane::collect(Chunk& chunk) {
  chunk.last_order = counter_.last_order();
  chunk.children = counter_.take_children(names_);
  chunk.stores = engine_.state().taps.take_deltas();
  chunk.queues = engine_.runner().take_deltas();
  chunk.tallies = engine_.take_tallies();
  const std::span<const Name* const> names = engine_.state().nodes.names();
  if (!chunk.queues.empty()) std::ranges::remove_copy(names, std::back_inserter(chunk.names), nullptr);

  std::size_t footprint = 0;
  for (const StoreDelta& store : chunk.stores)
    footprint +=
        sizeof store + store.data.size() + store.items.footprint() + store.problems_by_key.footprint();
  for (const QueueDelta& queue : chunk.queues) footprint += sizeof queue + queue.contexts.footprint();
  chunk.charge.raise_to(footprint);
}

}  // namespace xcsl::stream
