#pragma once

#include "stream/schema/own_grammars.hpp"

namespace xcsl::stream {

/// Stands between the reader and the rules, and checks each document against its grammars on the way.
class GrammarSink final : public DocumentSink {
 public:
  /// How things stand before a start tag, for the sink of a lane to go on from.
  struct Seam {
    std::vector<ElementChecker::Seam> checkers;
    std::size_t given;  // of those
    std::vector<Annotator::Element> open;
    std::vector<NamespaceDeclaration> namespaces;
    const Doctype* doctype;
    std::size_t input;
    bool passes_all;
    bool has_one_grammar;
    bool has_dtd;
  };
  struct Delta {
    std::vector<ElementChecker::Delta> checkers;
    std::vector<std::pair<std::size_t, std::uint64_t>> matched;  // by rule
  };

  /// `own` is there for --valid.
  GrammarSink(const GrammarSet& grammars, Annotator::Setting next, std::optional<OwnGrammars::Setting> own,
              buffer::Budget& budget);

  /// For a lane. The seam must last.
  GrammarSink(const Seam& seam, Annotator::Setting next, buffer::Budget& budget);

  // checks_in_chunks.cpp
  /// None if some check cannot be split here.
  std::optional<Seam> reach_seam();
  /// In a lane, at the end of a chunk.
  Delta take_delta();
  /// Returns false, and changes nothing, if the lane has guessed wrong.
  bool merge(const Delta& delta);

  void begin_input(std::size_t input, const std::string& path);
  /// By rule; it may end before the last.
  std::span<const std::uint64_t> matched() const { return context_.matched; }

  bool reads_attribute(const Name& /*name*/) override { return true; }
  void doctype(const Doctype& doctype) override { context_.doctype = &doctype; }
  void declare_namespaces(std::span<const NamespaceDeclaration> declarations) override;
  void start_element(const Name& name, std::span<const Attribute> attributes,
                     const NodeStart& start) override;
  void end_element() override;
  void text(std::string_view piece, const NodeStart& start) override;
  void escape() override;
  void comment(std::string_view content, const NodeStart& start) override;
  void instruction(const Name& target, std::string_view content, const NodeStart& start) override;
  void flaw(const Flaw& flaw) override { annotator_.next().flaw(flaw); }
  void input_paused() override { annotator_.next().input_paused(); }

 private:
  GrammarSink(Annotator::Setting next, bool has_dtd, buffer::Budget& budget);

  template <class Work>
  void placing_failure(const Work& work);
  void begin_document(std::span<const Attribute> attributes);
  bool hand_over();
  void follow_wants();

  Annotator annotator_;
  NamespaceScope namespaces_;
  buffer::Vector<std::size_t> declaring_;  // the depths of the elements that declare namespaces
  CheckContext context_;
  std::deque<ElementChecker> given_;
  std::optional<OwnGrammars> own_;
  std::vector<ElementChecker*> active_;   // those of the document's own grammars come last
  std::optional<std::size_t> first_own_;  // in a lane, among them, with --valid
  std::size_t at_hand_ = 0;               // among them
  bool has_dtd_ = false;
  std::string path_;
};

}  // namespace xcsl::stream
