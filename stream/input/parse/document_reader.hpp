#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <string>
#include <string_view>

#include "buffer/budget.hpp"
#include "plan/source/catalog.hpp"
#include "stream/common/document_sink.hpp"
#include "stream/input/parse/text_splitter.hpp"
#include "stream/input/scan/name_table.hpp"
#include "stream/input/scan/node_counter.hpp"

namespace xcsl::stream {

namespace input {
class DocumentParser;
class Input;
}  // namespace input

struct InputOptions {
  /// With more than one, `read_all` decompresses and transcodes on a thread of its own.
  unsigned threads = 1;
  /// With this memory, up to `threads` more unpack the blocks of a compressed input side by side.
  buffer::Budget* unpacking_budget = nullptr;
  /// Is called on the thread that calls the sink, when the input turns out to need that memory.
  std::function<void()> claim_unpacking_budget;
  bool use_scanner = true;
  /// Whether another document may follow the end of one.
  bool several_documents = false;
  /// Whether the sink is told of illegal characters, or of flaws of all kinds, which then are no errors.
  /// Neither goes with `make_splitter`.
  bool report_illegal_characters = false;
  bool keep_going = false;
  bool ignore_doctype = false;
  /// Whether general entities are read from files in the document's folder or below.
  bool external_entities = false;
  /// Stands in for the external DTD.
  std::string dtd;
  const std::string* dtd_text = nullptr;  // if that has been read already
  const plan::Catalog* catalog = nullptr;
  /// Whether the parts of the DTD may lie in any folder, as when a user gives it as rules.
  bool trusts_dtd = false;
  /// Parts that may be read wherever they lie, even without `trusts_dtd`.
  const std::set<std::string>* trusted_dtd_files = nullptr;
  /// Stands in only if the document's own DTD is not found.
  std::string fallback_dtd;
  /// Stands in for the declared encoding.
  std::string encoding;
  /// Receives whole messages, on the thread that calls the sink.
  std::function<void(std::string_view)> warn;
  /// A decompressor's window may be larger than the reader's budget allows, by up to `lendable` bytes.
  /// `borrow` is told by how many, on the thread that calls the sink and before the text that fills them.
  std::size_t lendable = 0;
  std::function<void(std::size_t)> borrow;
  /// The paths of the DTD files and external entities that are read are added to it.
  std::set<std::string>* dtd_files = nullptr;
  /// Is told where such a file is looked for, whether or not it is there; of no place, an empty string.
  std::function<void(const std::string& path)> note_sought;
  /// The number of raw bytes read is added to it.
  std::atomic<std::uint64_t>* bytes_read = nullptr;
  /// If it is set, `read_all` gives the text to what it makes, and not straight to the parser.
  std::function<std::unique_ptr<input::TextSplitter>(input::DocumentParser&)> make_splitter;
  /// Once it is set, the reader soon throws Stopped, also while it waits on a silent pipe.
  const std::atomic<bool>* stop = nullptr;

  bool mends_flaws() const { return report_illegal_characters || keep_going; }
};

/// Turns the bytes of one input into events. Input that cannot be read to its end is a RunError, thrown after
/// all events before the fault.
class DocumentReader {
 public:
  /// `name` is the input's path, or "-" for standard input.
  DocumentReader(std::string name, const InputOptions& options, NameTable& names, NodeCounter& counter,
                 buffer::Budget& budget, DocumentSink& sink);
  ~DocumentReader();

  /// Opens the input and reads it to its end.
  void read_all();
  /// The same for the document that `input` is at, whose path is then the name.
  void read_all(input::Input& input);

  /// Instead of `read_all`: the input's bytes, compressed or not and cut anywhere, and then their end.
  void feed(std::string_view raw_bytes);
  void finish();

 private:
  class Stages;
  std::unique_ptr<Stages> stages_;
};

}  // namespace xcsl::stream
