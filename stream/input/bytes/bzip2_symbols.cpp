#include "stream/input/bytes/bzip2_symbols.hpp"

#include <algorithm>
#include <array>

namespace xcsl::stream::input {
namespace {

constexpr unsigned most_symbols = 258;  // two digits of a run's length, 255 ranks, and the end
constexpr unsigned most_codes = 6;
constexpr unsigned most_selectors = 18002;
constexpr unsigned symbols_per_selector = 50;

/// A canonical Huffman code.
class HuffmanCode {
 public:
  static constexpr unsigned no_symbol = most_symbols;

  bool read_lengths(BitReader& bits, unsigned symbols) {
    std::array<std::uint8_t, most_symbols> lengths{};
    auto length = static_cast<unsigned>(bits.read(5));
    for (unsigned symbol = 0; symbol < symbols; ++symbol) {
      while (true) {
        if (length < 1 || length > longest) return false;
        if (bits.read(1) == 0) break;
        length = bits.read(1) == 0 ? length + 1 : length - 1;
      }
      lengths[symbol] = static_cast<std::uint8_t>(length);
    }
    assign_words(std::span(lengths).first(symbols));
    return true;
  }

  /// An ambiguous code does no harm while no selector picks it.
  bool is_ambiguous() const { return ends_[longest] > 1U << longest; }

  unsigned read_symbol(BitReader& bits) const {
    const auto word = static_cast<std::uint32_t>(bits.peek(longest));
    if (const Short found = short_[word >> (longest - short_length)]; found.length != 0) [[likely]] {
      bits.skip(found.length);
      return found.symbol;
    }
    for (unsigned length = short_length + 1; length <= longest; ++length) {
      if (word >= ends_[length]) continue;
      bits.skip(length);
      return by_word_[first_[length] + ((word - ends_[length - 1]) >> (longest - length))];
    }
    return no_symbol;
  }

 private:
  static constexpr unsigned longest = 20;
  static constexpr unsigned short_length = 10;

  struct Short {
    std::uint16_t symbol : 12;
    std::uint16_t length : 4;
  };

  void assign_words(std::span<const std::uint8_t> lengths) {
    std::uint32_t word = 0;
    std::uint16_t assigned = 0;
    for (unsigned length = 1; length <= longest; ++length) {
      first_[length] = assigned;
      for (std::size_t symbol = 0; symbol < lengths.size(); ++symbol) {
        if (lengths[symbol] != length) continue;
        by_word_[assigned++] = static_cast<std::uint16_t>(symbol);
        const std::uint32_t start = word;
        word += 1U << (longest - length);
        if (length > short_length || word > 1U << longest) continue;
        std::fill_n(short_.begin() + (start >> (longest - short_length)), 1U << (short_length - length),
                    Short{static_cast<std::uint16_t>(symbol), static_cast<std::uint16_t>(length)});
      }
      ends_[length] = word;
    }
  }

  std::array<Short, 1U << short_length> short_{};
  // For each length: where its words end, filled up to `longest` bits, and where they start in `by_word_`.
  std::array<std::uint32_t, longest + 1> ends_{};
  std::array<std::uint16_t, longest + 1> first_{};
  std::array<std::uint16_t, most_symbols> by_word_{};
};

template <std::size_t size>
std::uint8_t move_to_front(std::array<std::uint8_t, size>& order, unsigned rank) {
  const std::uint8_t value = order[rank];
  std::memmove(order.data() + 1, order.data(), rank);
  return order[0] = value;
}

class ColumnReader {
 public:
  bool read_tables(BitReader& bits) {
    read_used_bytes(bits);
    const auto codes = static_cast<unsigned>(bits.read(3));
    selector_count_ = static_cast<unsigned>(bits.read(15));
    if (used_ == 0 || codes < 2 || codes > most_codes || selector_count_ > most_selectors) return false;
    std::array<std::uint8_t, most_codes> order{0, 1, 2, 3, 4, 5};
    for (std::uint8_t& selector : std::span(selectors_).first(selector_count_)) {
      unsigned rank = 0;
      while (rank < codes && bits.read(1) != 0) ++rank;
      if (rank == codes) return false;
      selector = move_to_front(order, rank);
    }
    return std::ranges::all_of(std::span(codes_).first(codes),
                               [&](HuffmanCode& code) { return code.read_lengths(bits, used_ + 2); });
  }

  std::size_t read_column(BitReader& source, std::span<std::uint32_t> column) {
    BitReader bits = source;  // which can stay in registers
    const unsigned end_of_block = used_ + 1;
    std::size_t size = 0;
    unsigned run_digits = 0;
    for (const std::uint8_t selector : std::span(selectors_).first(selector_count_)) {
      const HuffmanCode& code = codes_[selector];
      if (code.is_ambiguous()) return 0;
      for (unsigned count = 0; count < symbols_per_selector; ++count) {
        const unsigned symbol = code.read_symbol(bits);
        if (symbol < 2) {
          // A run's length is in base 2 with the digits 1 and 2, the lowest first.
          const std::size_t more = std::size_t{symbol + 1} << run_digits++;
          if (more > column.size() - size) return 0;
          std::fill_n(column.data() + size, more, bytes_[0]);
          size += more;
        } else if (symbol < end_of_block && size < column.size()) {
          run_digits = 0;
          column[size++] = move_to_front(bytes_, symbol - 1);
        } else {
          source = bits;
          return symbol == end_of_block ? size : 0;
        }
      }
    }
    return 0;
  }

 private:
  void read_used_bytes(BitReader& bits) {
    const std::uint64_t rows = bits.read(16);
    for (unsigned byte = 0; byte < bytes_.size(); ++byte) {
      const bool has_row = (rows >> (15 - byte / 16) & 1) != 0;
      if (has_row && bits.read(1) != 0) bytes_[used_++] = static_cast<std::uint8_t>(byte);
    }
  }

  std::array<std::uint8_t, 256> bytes_{};  // the latest first
  unsigned used_ = 0;
  std::array<std::uint8_t, most_selectors> selectors_{};
  unsigned selector_count_ = 0;
  std::array<HuffmanCode, most_codes> codes_;
};

}  // namespace

std::size_t read_bzip2_column(BitReader& bits, std::span<std::uint32_t> column) {
  ColumnReader reader;
  return reader.read_tables(bits) ? reader.read_column(bits, column) : 0;
}

}  // namespace xcsl::stream::input
