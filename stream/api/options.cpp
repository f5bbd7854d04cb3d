#include "stream/api/options.hpp"

#include <fmt/core.h>

#include "stream/input/text/encoding.hpp"

namespace xcsl::stream {

void check_options(const Options& options) {
  if (options.memory < Options::smallest_memory) {
    throw std::invalid_argument(fmt::format("a validator needs {} bytes at least", Options::smallest_memory));
  }
  if (!options.encoding.empty() && !input::is_known_encoding(options.encoding)) {
    throw std::invalid_argument(
        fmt::format("there is no encoding '{}'; iconv -l lists them", options.encoding));
  }
}

PassOptions pass_options(const Options& options, RunRules& rules) {
  return {.memory = options.memory,
          .temp_dir = options.temp_dir,
          .threads = options.threads,
          .use_scanner = !options.expat_only,
          .collection = options.collection,
          .report_illegal_characters = options.report_illegal_characters,
          .keep_going = options.keep_going,
          .ignore_doctype = options.ignore_doctype,
          .external_entities = options.external_entities,
          .dtd = options.dtd,
          .encoding = options.encoding,
          .grammars = &rules.grammars()};
}

}  // namespace xcsl::stream
