// The pictures are SVG in which a stretch of the input is one unit wide. They hold no text, so they can be
// drawn to any width.

#include <algorithm>
#include <cmath>
#include <span>

#include "cli/common/quantity.hpp"
#include "cli/report/html/phrases.hpp"
#include "cli/report/html/sections.hpp"

namespace xcsl::cli::html {
namespace {

constexpr double picture_height = 100;
constexpr double least_height = 3;  // so that one violation shows beside a million
constexpr std::size_t most_shaded_inputs = 40;

/// From its first violation to its last, in as few words as tell them apart.
std::string span_of(const Stretch& stretch, const Result& result) {
  const Spot& first = stretch.first;
  const Spot& last = stretch.last;
  const std::string file = file_prefix(result, first.file);
  if (first.file != last.file)
    return fmt::format("{}line {} to {}line {}", file, first.line, file_prefix(result, last.file), last.line);
  if (first.line != last.line) return fmt::format("{}lines {} to {}", file, first.line, last.line);
  if (first.column == last.column) return place_in(result, {first.file, first.line, first.column});
  return fmt::format("{}line {}, columns {} to {}", file, first.line, first.column, last.column);
}

std::string bar_of(const Stretch& stretch, std::size_t index, std::uint64_t tallest) {
  // Below the top there is room for the two slivers that may be drawn larger than they are.
  const double scale = (picture_height - 2 * least_height) / static_cast<double>(tallest);
  std::string parts;
  double top = picture_height;
  for (const Severity severity : gravest_first) {
    const std::uint64_t count = stretch.counts.at(static_cast<std::size_t>(severity));
    if (count == 0) continue;
    const double height = std::max(static_cast<double>(count) * scale, least_height);
    top -= height;
    parts += fmt::format(R"(<rect class="{}" x="{}.1" y="{:.1f}" width=".8" height="{:.1f}"/>)",
                         to_string(severity), index, top, height);
  }
  return fmt::format("<g><title>{}</title>{}</g>\n", amount(stretch.total(), "violation"), parts);
}

bool shades_inputs(const Result& result) {
  return result.inputs.size() > 1 && result.inputs.size() <= most_shaded_inputs;
}

void write_shades(const Page& page) {
  double start = 0;
  bool is_shaded = true;
  for (const InputResult& input : page.result.inputs) {
    // The picture is rounded up to whole bars, and clips what is beyond.
    const double length = page.census.length_of(input) + (&input == &page.result.inputs.back() ? 1 : 0);
    if (is_shaded) {
      page.output.print("<rect class=\"shade\" x=\"{:.2f}\" width=\"{:.2f}\" height=\"{}\"/>\n", start,
                        length, picture_height);
    }
    start += length;
    is_shaded = !is_shaded;
  }
}

std::string legend_of(const Stretch& whole) {
  std::string legend;
  for (const Severity severity : gravest_first) {
    const std::uint64_t count = whole.counts.at(static_cast<std::size_t>(severity));
    if (count > 0)
      legend +=
          fmt::format(R"(<span class="key {}">{}</span> )", to_string(severity), amount(count, severity));
  }
  return legend;
}

std::string caption_of(const Stretch& whole, const Stretch& tallest, const Result& result) {
  std::string caption;
  if (result.inputs.size() > 1)
    caption = shades_inputs(result) ? "The files lie end to end, and every other one is shaded. "
                                    : "The files lie end to end. ";
  caption += fmt::format("{} in {}.", whole.total() == 1 ? "The violation is" : "The violations are",
                         span_of(whole, result));
  if (tallest.total() > 1 && tallest.total() < whole.total())
    caption += fmt::format(" The tallest bar has {}, in {}.", with_commas(tallest.total()),
                           span_of(tallest, result));
  return caption;
}

/// For those who cannot see the bars, or want their lines.
void write_bars_as_table(const Page& page, std::span<const Stretch> stretches) {
  page.output.write(
      "<details><summary>The bars as a table</summary>\n<table>\n"
      R"(<thead><tr><th scope="col">Where</th><th scope="col" class="number">Violations</th></tr></thead>)"
      "\n<tbody>\n");
  for (const Stretch& stretch : stretches) {
    if (stretch.total() == 0) continue;
    page.output.print("<tr><td>{}</td><td class=\"number\">{}</td></tr>\n", span_of(stretch, page.result),
                      with_commas(stretch.total()));
  }
  page.output.write("</tbody>\n</table>\n</details>\n");
}

}  // namespace

void write_picture(const Page& page) {
  const std::vector<Stretch> stretches = page.census.stretches();
  Stretch whole;
  for (const Stretch& stretch : stretches) whole += stretch;
  if (whole.total() == 0) return;
  const Stretch& tallest = *std::ranges::max_element(stretches, {}, &Stretch::total);

  Output& output = page.output;
  output.print(
      "<section id=\"where\">\n<h2>Where the violations lie</h2>\n<figure>\n<p class=\"legend\">{}</p>\n"
      R"(<svg class="bars" viewBox="0 0 {} {}" preserveAspectRatio="none" role="img" )"
      "aria-label=\"Bars that count the violations from the start of the input to its end\">\n",
      legend_of(whole), stretches.size(), picture_height);
  if (shades_inputs(page.result)) write_shades(page);
  for (std::size_t index = 0; index < stretches.size(); ++index) {
    if (stretches[index].total() > 0) output.write(bar_of(stretches[index], index, tallest.total()));
  }
  output.print(
      "</svg>\n<p class=\"axis\" "
      "aria-hidden=\"true\"><span>start</span><span>{}</span></p>\n"
      "<figcaption>{}</figcaption>\n</figure>\n",
      page.result.complete ? "end" : "end of what was read", caption_of(whole, tallest, page.result));
  write_bars_as_table(page, stretches);
  output.write("</section>\n");
}

std::string strip_of(const Rule& rule, const Census& census) {
  constexpr double lowest = 3;
  constexpr double highest = 9;
  const std::vector<std::uint32_t> counts = census.counts_of(rule);
  if (counts.empty()) return "";
  const double most = std::ranges::max(counts);
  const auto percent = [&](std::size_t index) { return 100 * index / counts.size(); };
  std::string outline;
  std::size_t first = counts.size();
  std::size_t last = 0;
  for (std::size_t index = 0; index < counts.size(); ++index) {
    if (counts[index] == 0) continue;
    outline += fmt::format("M{0} {1}v-{2}h1V{1}", index, highest,
                           std::round(std::lerp(lowest, highest, counts[index] / most)));
    first = std::min(first, index);
    last = index;
  }
  return fmt::format(R"(<svg class="strip {}" viewBox="0 0 {} {}" preserveAspectRatio="none" role="img" )"
                     R"(aria-label="between {}% and {}% of the input"><path d="{}"/></svg>)",
                     to_string(rule.severity), counts.size(), highest, percent(first), percent(last + 1),
                     outline);
}

}  // namespace xcsl::cli::html
