#include "stream/tree/documents.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "plan/xml/uri.hpp"
#include "stream/input/parse/document_reader.hpp"
#include "stream/tree/node_maker.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream::tree {
namespace {

class WholeDocument final : public DocumentSink {
 public:
  WholeDocument(Tree& tree, buffer::Budget& budget) : maker_(tree, budget) {
    wants_.namespaces = wants_.text_start = false;
    maker_.open({});
  }

  NodeId finish() { return maker_.close(); }

  bool reads_attribute(const Name& /*name*/) override { return true; }
  void declare_namespaces(std::span<const NamespaceDeclaration> /*declarations*/) override {}

  void start_element(const Name& name, std::span<const Attribute> attributes,
                     const NodeStart& /*start*/) override {
    maker_.open({.kind = NodeKind::element, .name = &name});
    for (const Attribute& each : attributes)
      maker_.add_leaf({.kind = NodeKind::attribute,
                       .is_id = each.is_id,
                       .is_idref = each.is_idref,
                       .name = each.name,
                       .text = each.value});
  }

  void end_element() override { maker_.close(); }
  void text(std::string_view piece, const NodeStart& /*start*/) override { maker_.add_text(piece); }
  void comment(std::string_view content, const NodeStart& /*start*/) override {
    maker_.add_leaf({.kind = NodeKind::comment, .text = content});
  }

  void instruction(const Name& target, std::string_view content, const NodeStart& /*start*/) override {
    maker_.add_leaf({.kind = NodeKind::instruction, .name = &target, .text = content});
  }

 private:
  NodeMaker maker_;
};

}  // namespace

const Tree& LoadedDocuments::file(std::string_view reference, std::string_view base_uri) {
  const std::string uri =
      resolved_uri(reference.substr(0, reference.find('#')), base_uri).value_or(std::string(reference));
  const std::optional<std::string> path = resolve_reference(uri, "");
  if (path) context_.note_sought(*path);
  std::error_code ignored;
  if (!path || !std::filesystem::is_regular_file(*path, ignored))
    throw DynamicError("FODC0002", fmt::format("\"{}\" names no local file", excerpt(reference)));
  const auto [entry, is_new] = files_.try_emplace(*path, budget_);
  if (!is_new) return entry->second;
  context_.note_read(*path);
  try {
    std::set<std::string> dtd_files;
    const InputOptions options{.dtd_files = &dtd_files, .note_sought = context_.note_sought};
    NodeCounter counter(budget_, 0);
    counter.start_root(0);
    WholeDocument sink(entry->second, budget_);
    DocumentReader(*path, options, names_, counter, budget_, sink).read_all();
    for (const std::string& file : dtd_files) context_.note_read(file);
    sink.finish();
  } catch (const RunError& error) {
    files_.erase(entry);
    throw DynamicError("FODC0002", error.what());
  }
  return entry->second;
}

NodeId LoadedDocuments::parse(std::string_view text, Tree& tree) {
  const Tree::Mark before = tree.mark();
  try {
    const InputOptions options{.encoding = "UTF-8"};
    NodeCounter counter(budget_, 0);
    counter.start_root(0);
    WholeDocument sink(tree, budget_);
    // Like a pipe, it has no folder in which a DTD could be.
    DocumentReader reader("-", options, names_, counter, budget_, sink);
    reader.feed(text);
    reader.finish();
    return sink.finish();
  } catch (const RunError& error) {
    tree.rewind(before);
    throw DynamicError("FODC0006",
                       fmt::format("\"{}\" is not well-formed XML: {}", excerpt(text), error.cause()));
  }
}

}  // namespace xcsl::stream::tree
