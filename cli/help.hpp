#pragma once

#include <string>

namespace xcsl::cli {

std::string help_text();

}  // namespace xcsl::cli
