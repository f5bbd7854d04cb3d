#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "buffer/bytes.hpp"

namespace xcsl::stream {

namespace input {
class NamedMembers;
}

/// A small XML file or pipe of any encoding, as UTF-8 without a byte-order mark. Its declaration is left as
/// it is written, so the caller must parse the text as UTF-8 whatever that says. The path may lead into
/// `archive`. Throws RunError.
std::string load_text_file(const std::string& path,
                           const std::function<void(std::string_view)>& warn = nullptr,
                           input::NamedMembers* archive = nullptr);
/// The same into `text`, which may throw OutOfBudget.
void load_text_file(const std::string& path, const std::function<void(std::string_view)>& warn,
                    buffer::Budget& budget, buffer::Bytes& text, input::NamedMembers* archive = nullptr);

}  // namespace xcsl::stream
