#pragma once

// The documents that rules name or spell only at run time, for doc() and parse-xml().

#include <map>
#include <string>

#include "stream/functions/run_context.hpp"
#include "stream/input/scan/name_table.hpp"
#include "stream/tree/node.hpp"

namespace xcsl::stream::tree {

class LoadedDocuments {
 public:
  LoadedDocuments(const RunContext& context, buffer::Budget& budget)
      : context_(context), budget_(budget), names_(budget) {}

  /// The whole file, which is read only once. Throws DynamicError if it is no local, well-formed document.
  const Tree& file(std::string_view reference, std::string_view base_uri);
  /// Adds the document that the text spells, and gives its root. Throws DynamicError.
  NodeId parse(std::string_view text, Tree& tree);

 private:
  const RunContext& context_;
  buffer::Budget& budget_;
  NameTable names_;
  std::map<std::string, Tree> files_;
};

}  // namespace xcsl::stream::tree
