#include "stream/input/archive/libarchive.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include "stream/input/bytes/fault.hpp"

namespace xcsl::stream::input {
namespace {

void* if_loaded(void* address) {
  if (address != nullptr) return address;
  throw Fault(
      fmt::format("this is an archive, and reading one needs libarchive ({}); install the package "
                  "libarchive13 or libarchive, or unpack it first",
                  dlerror()));  // NOLINT(concurrency-mt-unsafe): glibc keeps it for each thread
}

}  // namespace

const Libarchive& Libarchive::get() {
  static const Libarchive functions;
  return functions;
}

void* Libarchive::load() { return if_loaded(dlopen("libarchive.so.13", RTLD_LAZY | RTLD_LOCAL)); }
void* Libarchive::address_of(const char* name) const { return if_loaded(dlsym(library_, name)); }

}  // namespace xcsl::stream::input
