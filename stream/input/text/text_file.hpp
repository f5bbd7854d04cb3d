#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "buffer/bytes.hpp"

namespace xcsl::stream {

/// A small XML file or pipe of any encoding, as UTF-8 without a byte-order mark. Its declaration is left as
/// it is written, so the caller must parse the text as UTF-8 whatever that says. Throws RunError.
std::string load_text_file(const std::string& path,
                           const std::function<void(std::string_view)>& warn = nullptr);
/// The same into `text`, which may throw OutOfBudget.
void load_text_file(const std::string& path, const std::function<void(std::string_view)>& warn,
                    buffer::Budget& budget, buffer::Bytes& text);

}  // namespace xcsl::stream
