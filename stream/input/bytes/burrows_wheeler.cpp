// The text is a walk from row to row, in which each step misses the cache and decides the next. So every
// 512th row is marked, and many walkers each walk from one mark to the next, with their misses overlapping.
// The true walk then takes a whole stretch at each mark, and single steps only where no walker has been.

#include "stream/input/bytes/burrows_wheeler.hpp"

#include <array>

namespace xcsl::stream::input {
namespace {

constexpr std::uint32_t rows_per_mark = 512;
constexpr std::uint32_t walker_count = 16;

/// Puts the next row above each row's byte.
void link_rows(std::span<std::uint32_t> column) {
  // Equal bytes come in runs, in which each count would wait for the one before. So the parts take turns.
  constexpr std::size_t parts = 4;
  const std::size_t part_size = column.size() / parts;
  std::array<std::array<std::uint32_t, 256>, parts> rows{};
  const auto for_each_entry = [&](auto visit) {
    for (std::size_t at = 0; at < part_size; ++at) {
      for (std::size_t part = 0; part < parts; ++part) visit(rows[part], part * part_size + at);
    }
    for (std::size_t at = parts * part_size; at < column.size(); ++at) visit(rows.back(), at);
  };
  for_each_entry([&](auto& counts, std::size_t at) { ++counts[column[at]]; });
  std::uint32_t row = 0;
  for (std::size_t byte = 0; byte < 256; ++byte) {
    for (auto& counts : rows) row += std::exchange(counts[byte], row);
  }
  for_each_entry([&](auto& next_rows, std::size_t at) {
    column[next_rows[column[at] & 0xFF]++] |= static_cast<std::uint32_t>(at) << 8;
  });
}

}  // namespace

void BurrowsWheeler::invert(std::span<std::uint32_t> column, std::uint32_t origin,
                            const std::function<void(std::string_view)>& write) {
  link_rows(column);
  walk_stretches(column);
  const auto is_walked = [this](std::uint32_t row) {
    return row % rows_per_mark == 0 && stretches_[row / rows_per_mark].size != 0;
  };
  std::array<char, rows_per_mark> steps{};
  std::uint32_t row = column[origin] >> 8;
  for (std::size_t left = column.size(); left > 0;) {
    std::string_view piece;
    if (is_walked(row)) {
      const Stretch& stretch = stretches_[row / rows_per_mark];
      piece = {walked_text_.data() + stretch.start, stretch.size};
      row = stretch.next_row;
    } else {
      std::size_t size = 0;
      for (; size < steps.size() && !is_walked(row); row = column[row] >> 8)
        steps[size++] = static_cast<char>(column[row]);
      piece = {steps.data(), size};
    }
    piece = piece.substr(0, left);
    left -= piece.size();
    write(piece);
  }
}

/// Ends when a walker finds no mark left to start from. The links are a permutation, so no row is walked
/// twice, and no walker gets beyond its share of the rows.
void BurrowsWheeler::walk_stretches(std::span<const std::uint32_t> links) {
  const auto marks = static_cast<std::uint32_t>((links.size() + rows_per_mark - 1) / rows_per_mark);
  stretches_.assign(marks, {});
  if (marks < walker_count) return;
  const auto walker_size = static_cast<std::uint32_t>(links.size() / walker_count);
  walked_text_.reserve(links.size());
  char* const text = walked_text_.data();

  std::array<std::uint32_t, walker_count> rows{};
  std::array<Stretch*, walker_count> open{};
  std::uint32_t next_mark = 0;
  const auto start_stretch = [&](std::uint32_t walker, std::uint32_t at) {
    open[walker] = &stretches_[next_mark];
    open[walker]->start = at;
    rows[walker] = next_mark++ * rows_per_mark;
  };
  const auto end_stretch = [&](std::uint32_t walker, std::uint32_t at) {
    open[walker]->size = at - open[walker]->start;
    open[walker]->next_row = rows[walker];
  };
  for (std::uint32_t walker = 0; walker < walker_count; ++walker) start_stretch(walker, walker * walker_size);

  std::uint32_t steps = 0;
  for (bool has_marks = true; has_marks; ++steps) {
    for (std::uint32_t walker = 0, at = steps; walker < walker_count; ++walker, at += walker_size) {
      const std::uint32_t link = links[rows[walker]];
      text[at] = static_cast<char>(link);
      rows[walker] = link >> 8;
      __builtin_prefetch(&links[link >> 8]);
      if ((link >> 8) % rows_per_mark != 0) [[likely]] {
        continue;
      }
      has_marks = next_mark < marks;
      if (!has_marks) continue;
      end_stretch(walker, at + 1);
      start_stretch(walker, at + 1);
    }
  }
  for (std::uint32_t walker = 0; walker < walker_count; ++walker)
    end_stretch(walker, walker * walker_size + steps);
}

}  // namespace xcsl::stream::input
