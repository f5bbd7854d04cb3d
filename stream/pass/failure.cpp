#include "stream/pass/failure.hpp"

#include "stream/common/run_error.hpp"

namespace xcsl::stream {

std::string describe_failure(const std::string& name) {
  try {
    throw;
  } catch (const RunError& error) {
    return error.message();
  } catch (const Stopped&) {
    return name + ": error: stopped before the end, so the run is incomplete";
  } catch (const std::bad_alloc&) {
    return name + ": error: the system has no more memory to give; lower --memory";
  } catch (const std::exception& error) {
    return name + ": error: " + error.what();
  }
}

}  // namespace xcsl::stream
