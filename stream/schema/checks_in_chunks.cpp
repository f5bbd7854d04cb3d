// A lane checks records as if each chunk came right after the spine. Whether they may come where they do is
// checked when the chunk is committed, by their names alone.

#include "stream/common/wrong_guess.hpp"
#include "stream/schema/grammar_sink.hpp"

namespace xcsl::stream {

std::optional<ElementChecker::Seam> ElementChecker::seam() {
  std::optional<KeyCollector::Seam> keys = values_.keys().seam();
  if (!keys || !stray_kind_.empty()) return std::nullopt;
  if (skipped_depth_ > 0) return Seam{&grammar_, skipped_depth_, asserting_, std::move(*keys)};
  const Frame& frame = top();
  if (!frame.takes_children || frame.text == Text::kept) return std::nullopt;
  return Seam{&grammar_,     0,          asserting_, std::move(*keys),
              frame.element, frame.type, frame.text, ContentAutomata::position_of(frame.cursor)};
}

void ElementChecker::continue_from(const Seam& seam) {
  seam_ = &seam;
  skipped_depth_ = seam.skipped_depth;
  asserting_ = seam.asserting;
  values_.keys().continue_from(seam.keys);
  if (skipped_depth_ > 0) return;
  Frame& frame = frames_.emplace_back(context_.budget);
  depth_ = 1;
  frame.element = seam.element;
  frame.type = seam.type;
  frame.text = seam.text;
  frame.takes_children = true;
  automata_.resume(*seam.type, seam.position, frame.cursor);
}

void ElementChecker::note_record(const Name& name, const ContentAutomata::Match* match) {
  if (match == nullptr) throw WrongGuess();
  std::vector<Delta::Children>& children = delta_.children;
  if (children.empty() || children.back().name != &name || children.back().match != *match)
    children.push_back({&name, *match, 0});
  ++children.back().count;
}

ElementChecker::Delta ElementChecker::take_delta() {
  if (!stray_kind_.empty()) throw WrongGuess();
  if (skipped_depth_ == 0) automata_.resume(*seam_->type, seam_->position, top().cursor);
  delta_.last_line = last_line_;
  return std::exchange(delta_, {});
}

std::optional<ContentAutomata::Cursor> ElementChecker::follow(const Delta& delta) {
  if (skipped_depth_ > 0) return ContentAutomata::Cursor(context_.budget);
  ContentAutomata::Cursor cursor = top().cursor;
  for (const auto& [name, match, count] : delta.children) {
    for (std::uint64_t done = 0; done < count; ++done) {
      const auto before = std::pair(cursor.state, cursor.misplaced);
      const ContentAutomata::Match* const found = automata_.step(cursor, *name);
      if (found == nullptr || *found != match) return std::nullopt;
      if (cursor.state != nullptr && before == std::pair(cursor.state, cursor.misplaced)) break;
    }
  }
  return cursor;
}

void ElementChecker::merge(const Delta& delta, ContentAutomata::Cursor cursor) {
  if (skipped_depth_ > 0) return;
  top().cursor = std::move(cursor);
  last_line_ = delta.last_line;
}

std::optional<GrammarSink::Seam> GrammarSink::reach_seam() {
  std::vector<ElementChecker::Seam> checkers;
  for (ElementChecker* const checker : active_) {
    std::optional<ElementChecker::Seam> seam = checker->seam();
    if (!seam) return std::nullopt;
    checkers.push_back(std::move(*seam));
  }
  const std::span<const NamespaceDeclaration> namespaces = namespaces_.in_scope();
  return Seam{std::move(checkers),
              given_.size(),
              annotator_.reach_seam(),
              {namespaces.begin(), namespaces.end()},
              context_.doctype,
              annotator_.place().input,
              annotator_.passes_all(),
              annotator_.setting().has_one_grammar,
              has_dtd_};
}

GrammarSink::Delta GrammarSink::take_delta() {
  Delta delta;
  for (ElementChecker* const checker : active_) delta.checkers.push_back(checker->take_delta());
  for (std::size_t rule = 0; rule < context_.matched.size(); ++rule) {
    if (context_.matched[rule] > 0)
      delta.matched.emplace_back(rule, std::exchange(context_.matched[rule], 0));
  }
  return delta;
}

bool GrammarSink::merge(const Delta& delta) {
  std::vector<ContentAutomata::Cursor> cursors;
  try {
    for (std::size_t number = 0; number < active_.size(); ++number) {
      std::optional<ContentAutomata::Cursor> cursor = active_[number]->follow(delta.checkers[number]);
      if (!cursor) return false;
      cursors.push_back(std::move(*cursor));
    }
  } catch (const std::runtime_error&) {
    return false;  // It comes again with its place.
  }
  for (std::size_t number = 0; number < active_.size(); ++number)
    active_[number]->merge(delta.checkers[number], std::move(cursors[number]));
  for (const auto& [rule, count] : delta.matched) context_.matched[rule] += count;
  return true;
}

}  // namespace xcsl::stream
