#pragma once

#include "stream/input/archive/archive_bytes.hpp"

namespace xcsl::stream::input {

/// The most memory that libarchive will take for this 7z archive, which it neither tells nor limits. Throws
/// Fault if the archive is cut short, damaged or encrypted, and OutOfBudget if its header does not fit.
std::uint64_t seven_zip_memory(const ArchiveBytes& bytes, buffer::Budget& budget);

}  // namespace xcsl::stream::input
