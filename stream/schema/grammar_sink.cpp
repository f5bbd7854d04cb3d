#include "stream/schema/grammar_sink.hpp"

#include <fmt/format.h>

#include "stream/common/accounts.hpp"
#include "stream/common/wrong_guess.hpp"
#include "stream/input/bytes/input_file.hpp"

namespace xcsl::stream {

GrammarSink::GrammarSink(Annotator::Setting next, bool has_dtd, buffer::Budget& budget)
    : annotator_(std::move(next), budget),
      namespaces_(budget),
      declaring_(budget),
      context_{.annotator = annotator_,
               .budget = budget,
               .prefixes = [this](std::string_view prefix) { return namespaces_.find(prefix); },
               .hand_over = [this] { return hand_over(); }},
      has_dtd_(has_dtd) {
  namespaces_.open();
  context_.matched.resize(annotator_.rule(plan::StructureRule::id) + 1);
  wants_.doctype = true;
  wants_.text_start = false;
  wants_.escapes = wants_.comments = wants_.instructions = has_dtd;
}

GrammarSink::GrammarSink(const GrammarSet& grammars, Annotator::Setting next,
                         std::optional<OwnGrammars::Setting> own, buffer::Budget& budget)
    : GrammarSink(
          std::move(next),
          own || std::ranges::any_of(grammars.given(),
                                     [](const CompiledGrammar& each) { return each.grammar().is_dtd; }),
          budget) {
  for (const CompiledGrammar& grammar : grammars.given()) given_.emplace_back(grammar, context_);
  wants_.declarations = own.has_value();
  if (own) own_.emplace(std::move(*own), context_);
}

GrammarSink::GrammarSink(const Seam& seam, Annotator::Setting next, buffer::Budget& budget)
    : GrammarSink(std::move(next), seam.has_dtd, budget) {
  annotator_.continue_from(seam.open);
  namespaces_.declare(seam.namespaces);
  namespaces_.open();
  context_.doctype = seam.doctype;
  for (const ElementChecker::Seam& checker : seam.checkers)
    active_.emplace_back(&given_.emplace_back(*checker.grammar, context_))->continue_from(checker);
  if (seam.given < active_.size()) first_own_ = seam.given;
  begin_input(seam.input, "");
}

void GrammarSink::begin_input(std::size_t input, const std::string& path) {
  annotator_.set_input(input);
  path_ = path;
  follow_wants();
}

inline void GrammarSink::follow_wants() {
  if (!annotator_.passes_all()) return;
  const Wants& next = annotator_.next().wants();
  wants_.text_start = next.text_start;
  wants_.comments = next.comments || has_dtd_;
  wants_.instructions = next.instructions || has_dtd_;
}

template <class Work>
[[gnu::always_inline]] inline void GrammarSink::placing_failure(const Work& work) {
  const auto place = [this] {
    const Position position = annotator_.depth() > 0 ? annotator_.place().position : Position{1, 1};
    return fmt::format("{}:{}:{}", input::display_name(path_), position.line, position.column);
  };
  try {
    work();
  } catch (const RunError& error) {
    if (!error.place().empty()) throw;
    throw RunError(place(), error.cause());
  } catch (const buffer::OutOfBudget& error) {
    if (error.budget() != &context_.budget) throw;
    throw RunError(place(), "what the schema needs here does not fit in memory; raise --memory");
  }
}

void GrammarSink::declare_namespaces(std::span<const NamespaceDeclaration> declarations) {
  placing_failure([&] {
    namespaces_.declare(declarations);
    namespaces_.open();
    declaring_.push_back(annotator_.depth() + 1);
  });
  context_.declarations = declarations;
  if (annotator_.passes_all()) annotator_.next().declare_namespaces(declarations);
}

void GrammarSink::begin_document(std::span<const Attribute> attributes) {
  for (ElementChecker& checker : given_) active_.emplace_back(&checker)->begin_document("");
  if (own_) active_.push_back(&own_->for_document(path_, attributes));
}

bool GrammarSink::hand_over() {
  if (first_own_ && at_hand_ >= *first_own_) throw WrongGuess();
  ElementChecker* const other =
      at_hand_ >= given_.size() ? own_->for_namespace(annotator_.innermost().name->uri) : nullptr;
  if (other != nullptr) active_.push_back(other);
  return other != nullptr;
}

void GrammarSink::start_element(const Name& name, std::span<const Attribute> attributes,
                                const NodeStart& start) {
  placing_failure([&] {
    const Booking booking(account_of_rule(annotator_.rule(plan::StructureRule::element)));
    annotator_.open(name, start);
    if (active_.empty()) [[unlikely]] {
      begin_document(attributes);
    } else if (own_ && !attributes.empty() && !active_.back()->grammar().is_dtd) {
      own_->note_hints(attributes);
    } else if (first_own_ && std::ranges::any_of(attributes, OwnGrammars::is_hint)) {
      throw WrongGuess();
    }
    for (at_hand_ = 0; at_hand_ < active_.size(); ++at_hand_) active_[at_hand_]->start(name, attributes);
    context_.declarations = {};
    Booking::move_to(buffer::overhead);
    annotator_.begin_content(attributes);
  });
  follow_wants();
}

void GrammarSink::end_element() {
  placing_failure([&] {
    const Booking booking(account_of_rule(annotator_.rule(plan::StructureRule::element)));
    for (ElementChecker* const checker : active_) checker->end();
    while (!active_.empty() && active_.back()->is_done()) active_.pop_back();
    if (!declaring_.empty() && declaring_.back() == annotator_.depth()) {
      declaring_.pop_back();
      namespaces_.close();
    }
    Booking::move_to(buffer::overhead);
    annotator_.close();
  });
  follow_wants();
}

void GrammarSink::text(std::string_view piece, const NodeStart& start) {
  placing_failure([&] {
    for (ElementChecker* const checker : active_) checker->text(piece);
  });
  if (!annotator_.passes_all() || !annotator_.next().wants().text) return;
  annotator_.next().text(piece, start);
  follow_wants();
}

void GrammarSink::escape() {
  for (ElementChecker* const checker : active_) checker->escape();
}

void GrammarSink::comment(std::string_view content, const NodeStart& start) {
  for (ElementChecker* const checker : active_) checker->remark();
  if (annotator_.passes_all()) annotator_.next().comment(content, start);
  follow_wants();
}

void GrammarSink::instruction(const Name& target, std::string_view content, const NodeStart& start) {
  for (ElementChecker* const checker : active_) checker->remark();
  if (annotator_.passes_all()) annotator_.next().instruction(target, content, start);
  follow_wants();
}

}  // namespace xcsl::stream
