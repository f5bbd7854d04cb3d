#pragma once

#include <functional>
#include <string>
#include <vector>

#include "stream/input/parse/document_reader.hpp"

namespace xcsl::stream {

/// Reads each document at `path` into `sink`: a file, "-" or another pipe, compressed or not, or the members
/// of an archive that the globs in `members` choose, or without any those that are XML. `begin` is first told
/// each one's name, such as `export.zip/data/one.xml`. `options.warn` hears of members that were passed over.
///
/// An archive's decoder may take half of `budget` and `options.lendable` more, as a decompressor's window
/// does. The first failure is thrown, as by DocumentReader.
void read_documents(const std::string& path, const std::vector<std::string>& members,
                    const InputOptions& options, NameTable& names, NodeCounter& counter,
                    buffer::Budget& budget, DocumentSink& sink,
                    const std::function<void(const std::string& name)>& begin);

}  // namespace xcsl::stream
