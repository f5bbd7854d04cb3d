#include "stream/api/check_options.hpp"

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

}  // namespace xcsl::stream
