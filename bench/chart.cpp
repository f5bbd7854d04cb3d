#include "chart.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace xcsl::bench {
namespace {

constexpr int width = 820;
constexpr int bars_start = 240;
constexpr double longest_bar = 420;
constexpr int row_height = 18;

double speed_of(const BarGroup& group, const Bar& bar) {
  return bar.cost ? group.megabytes / bar.cost->seconds : 0;
}

std::string text_at(double x, int y, std::string_view text, std::string_view style = "") {
  return fmt::format("<text x=\"{:.0f}\" y=\"{}\"{}>{}</text>\n", x, y + 12, style, text);
}

}  // namespace

std::string chart(const std::vector<BarGroup>& groups) {
  double fastest = 1;
  for (const BarGroup& group : groups) {
    for (const Bar& bar : group.bars) fastest = std::max(fastest, speed_of(group, bar));
  }
  constexpr std::string_view bold = R"( font-weight="bold")";
  std::string body = text_at(12, 10, "Throughput (longer is better) and peak memory", bold);
  int y = 40;
  for (const BarGroup& group : groups) {
    body += text_at(12, y, group.workload, bold);
    for (const Bar& bar : group.bars) {
      const double length = speed_of(group, bar) / fastest * longest_bar;
      body += text_at(bars_start - 8, y, bar.tool, R"( text-anchor="end")");
      body +=
          fmt::format("<rect x=\"{}\" y=\"{}\" width=\"{:.1f}\" height=\"{}\" fill=\"{}\"/>\n", bars_start, y,
                      length, row_height - 3, &bar == group.bars.data() ? "#1f6feb" : "#aab2bd");
      body += text_at(
          bars_start + length + 6, y,
          bar.cost ? fmt::format("{:.0f} MB/s, {:.0f} MiB", speed_of(group, bar), bar.cost->peak_mebibytes)
                   : "did not finish");
      y += row_height;
    }
    y += row_height / 2;
  }
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="white"/>
{}</svg>
)",
      width, y, body);
}

}  // namespace xcsl::bench
