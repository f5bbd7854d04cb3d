#pragma once

#include "stream/schema/own_grammars.hpp"

namespace xcsl::stream {

/// Stands between the reader and the rules, and checks each document against its grammars on the way.
class GrammarSink final : public DocumentSink {
 public:
  /// `own` is there for --valid.
  GrammarSink(const GrammarSet& grammars, Annotator::Setting next, std::optional<OwnGrammars::Setting> own,
              buffer::Budget& budget);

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
  void illegal_character(char32_t character, Position position, std::string_view path) override {
    annotator_.next().illegal_character(character, position, path);
  }
  void input_paused() override { annotator_.next().input_paused(); }

 private:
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
  std::vector<ElementChecker*> active_;  // those of the document's own grammars come last
  std::size_t at_hand_ = 0;              // among them
  bool has_dtd_ = false;
  std::string path_;
};

}  // namespace xcsl::stream
