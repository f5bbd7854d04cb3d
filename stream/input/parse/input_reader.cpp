#include "stream/input/parse/input_reader.hpp"

#include "stream/input/archive/input.hpp"

namespace xcsl::stream {

void read_documents(const std::string& path, const std::vector<std::string>& members,
                    const InputOptions& options, NameTable& names, NodeCounter& counter,
                    buffer::Budget& budget, DocumentSink& sink,
                    const std::function<void(const std::string& name)>& begin) {
  input::Input input(
      path, {.members = members,
             .memory = budget.limit() / 2 + options.lendable,
             .unpacking_memory = options.unpacking_budget != nullptr ? options.unpacking_budget->limit() : 0,
             .threads = options.unpacking_budget != nullptr ? options.threads : 1,
             .bytes_read = options.bytes_read,
             .stop = options.stop});
  while (input.next()) {
    begin(input::display_name(input.document_path()));
    DocumentReader(input.document_path(), options, names, counter, budget, sink).read_all(input);
  }
  if (options.warn && !input.note().empty()) options.warn(input.note());
}

}  // namespace xcsl::stream
