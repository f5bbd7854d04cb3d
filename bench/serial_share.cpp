#include "serial_share.hpp"

#include <algorithm>
#include <array>
#include <ctime>
#include <stdexcept>

#include "plan/plan.hpp"
#include "plan/rules/load.hpp"
#include "stream/input/text/text_file.hpp"
#include "stream/pass/pass.hpp"

namespace xcsl::bench {

double serial_share(const std::string& rules, const std::string& dump, std::optional<Counts> faults,
                    unsigned threads) {
  const auto load = [](const std::string& path) {
    return stream::load_text_file(path, [](std::string_view) {});
  };
  const plan::Plan plan = plan::make_plan(plan::load_rules({rules}, load, {}));
  std::array<double, 5> shares{};
  for (double& share : shares) {
    Counts found;
    stream::PassMonitor monitor;
    const std::clock_t start = std::clock();
    {
      stream::Pass pass(plan, {.threads = threads}, monitor,
                        [&](const stream::Finding& finding) { ++found[plan.rules.rules[finding.rule].id]; });
      pass.read_file(dump);
      pass.finish();
    }
    const double nanoseconds = static_cast<double>(std::clock() - start) * 1e9 / CLOCKS_PER_SEC;
    if (!faults) faults = found;
    if (found != faults) throw std::runtime_error("wrong answer on " + dump);
    share = 1 - static_cast<double>(monitor.parallel_nanoseconds) / nanoseconds;
  }
  std::ranges::sort(shares);
  return shares[shares.size() / 2];
}

}  // namespace xcsl::bench
