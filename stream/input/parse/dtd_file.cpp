#include "stream/input/parse/dtd_file.hpp"

#include <fmt/format.h>

#include "stream/common/doctype.hpp"
#include "stream/input/parse/document_reader.hpp"

namespace xcsl::stream {
namespace {

constexpr std::size_t memory_for_dtd = std::size_t{256} << 20;

class DeclarationSink final : public DocumentSink {
 public:
  explicit DeclarationSink(const std::string& path) : path_(path) {
    wants_.doctype = wants_.declarations = true;
  }

  void doctype(const Doctype& doctype) override {
    if (!doctype.unread.empty())
      plan::fail({path_}, fmt::format("this DTD needs {}; put a copy there, or map it to one with --catalog",
                                      doctype.unread));
    for (const auto& mistake : doctype.declarations->mistakes())
      plan::fail(mistake.at.place(), mistake.cause);
    grammar = doctype.declarations->grammar();
  }
  bool reads_attribute(const Name& /*name*/) override { return false; }
  void declare_namespaces(std::span<const NamespaceDeclaration> /*declarations*/) override {}
  void start_element(const Name& /*name*/, std::span<const Attribute> /*attributes*/,
                     const NodeStart& /*start*/) override {}
  void end_element() override {}
  void text(std::string_view /*piece*/, const NodeStart& /*start*/) override {}
  void comment(std::string_view /*content*/, const NodeStart& /*start*/) override {}
  void instruction(const Name& /*target*/, std::string_view /*content*/,
                   const NodeStart& /*start*/) override {}

  std::shared_ptr<const plan::Grammar> grammar;

 private:
  const std::string& path_;
};

}  // namespace

/// The DTD stands in for that of an empty document, so that it is read just as it will be for the real ones.
std::shared_ptr<const plan::Grammar> read_dtd(const std::string& path, const std::string& text,
                                              const plan::Catalog& catalog, std::set<std::string>& files) {
  buffer::Budget budget(memory_for_dtd);
  NameTable names(budget);
  NodeCounter counter(budget);
  DeclarationSink sink(path);
  const InputOptions options{
      .dtd = path, .dtd_text = &text, .catalog = &catalog, .trusts_dtd = true, .dtd_files = &files};
  DocumentReader reader(path, options, names, counter, budget, sink);
  reader.feed("<_/>");
  reader.finish();
  return sink.grammar;
}

}  // namespace xcsl::stream
