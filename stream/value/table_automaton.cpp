// Glushkov's construction, then subsets. A position is one character or anchor of the pattern, with counts
// written out; a state is the set of positions that may come next.

#include "stream/value/table_automaton.hpp"

#include <algorithm>
#include <bitset>
#include <unordered_map>

namespace xcsl::stream {
namespace {

using plan::Regex;
using Positions = std::bitset<256>;

constexpr std::size_t matched = 0;  // the position after the pattern's end
constexpr std::size_t most_states = 512;
constexpr std::size_t most_cells = 32'768;
constexpr std::size_t ascii_size = 128;
constexpr std::size_t answer_rows = 3;

struct Fragment {
  Positions first;
  Positions last;
  bool may_be_empty = true;
};

}  // namespace

class TableAutomaton::Builder {
 public:
  explicit Builder(std::shared_ptr<const plan::Alphabet> alphabet)
      : takers_(alphabet != nullptr ? alphabet->end() : ascii_size) {
    result_.alphabet_ = std::move(alphabet);
  }

  std::unique_ptr<const TableAutomaton> build(const Regex& regex) {
    const Fragment body = fragment(regex);
    if (is_refused_) return nullptr;
    entry_ = join(body, {Positions().set(matched), {}, false}).first;
    assign_columns();
    result_.on_empty_text_ = answer(past_anchors(entry_, starts_ | ends_));
    result_.first_open_row_ = static_cast<std::uint32_t>(answer_rows * width());
    result_.table_.resize(result_.first_open_row_);
    for (const Answer fixed : {Answer::no, Answer::yes, Answer::not_ascii}) {
      result_.table_[row_of(fixed)] = static_cast<std::uint16_t>(fixed);
    }
    result_.start_ = row_of(past_anchors(entry_, starts_));
    for (std::size_t index = 0; index < states_.size(); ++index) {
      if (states_.size() > most_states || result_.table_.size() > most_cells) return nullptr;
      add_row(Positions(states_[index]));
    }
    find_shape();
    result_.table_.shrink_to_fit();
    return std::make_unique<const TableAutomaton>(std::move(result_));
  }

 private:
  Fragment fragment(const Regex& regex) {
    Fragment whole;
    switch (regex.kind) {
      case Regex::Kind::character:
      case Regex::Kind::text_start:
      case Regex::Kind::text_end: return position(regex);
      case Regex::Kind::capture:
      case Regex::Kind::sequence:
        for (const Regex& part : regex.parts) whole = join(whole, fragment(part));
        return whole;
      case Regex::Kind::choice:
        whole.may_be_empty = false;
        for (const Regex& part : regex.parts) {
          const Fragment branch = fragment(part);
          whole = {whole.first | branch.first, whole.last | branch.last,
                   whole.may_be_empty || branch.may_be_empty};
        }
        return whole;
      case Regex::Kind::repeat: return repeat(regex);
      default: is_refused_ = true; return whole;
    }
  }

  Fragment position(const Regex& regex) {
    is_refused_ = is_refused_ || follow_.size() == Positions().size();
    if (is_refused_) return {};
    const std::size_t index = follow_.size();
    follow_.emplace_back();
    starts_[index] = regex.kind == Regex::Kind::text_start;
    ends_[index] = regex.kind == Regex::Kind::text_end;
    for (char32_t byte = 0; byte < takers_.size(); ++byte)
      takers_[byte][index] = regex.characters.contains(byte);
    return {Positions().set(index), Positions().set(index), false};
  }

  /// x{1,3} is x(x(x)?)?, built from the right.
  Fragment repeat(const Regex& regex) {
    Fragment whole;
    const std::size_t copies = regex.most.value_or(std::max<std::size_t>(regex.least, 1));
    for (std::size_t copy = copies; copy > 0 && !is_refused_; --copy) {
      const std::size_t positions = follow_.size();
      const Fragment part = fragment(regex.parts[0]);
      if (follow_.size() == positions) break;
      if (!regex.most && copy == copies) join(part, part);
      whole = join(part, whole);
      whole.may_be_empty = whole.may_be_empty || copy > regex.least;
    }
    return whole;
  }

  Fragment join(const Fragment& left, const Fragment& right) {
    for (std::size_t index = 0; index < follow_.size(); ++index) {
      if (left.last[index]) follow_[index] |= right.first;
    }
    return {left.may_be_empty ? left.first | right.first : left.first,
            right.may_be_empty ? left.last | right.last : right.last,
            left.may_be_empty && right.may_be_empty};
  }

  Positions after(const Positions& passed) const {
    Positions next;
    if (passed.none()) return next;
    for (std::size_t index = 0; index < follow_.size(); ++index) {
      if (passed[index]) next |= follow_[index];
    }
    return next;
  }

  Positions past_anchors(Positions state, const Positions& anchors) const {
    for (Positions before; before != state;) {
      before = state;
      state |= after(state & anchors);
    }
    return state;
  }

  /// Bytes that the same positions take share a column. In a text that is not folded, column 1 is for all
  /// that are not ASCII.
  void assign_columns() {
    result_.column_.fill(1);
    for (std::size_t byte = 0; byte < takers_.size(); ++byte) {
      const auto index =
          static_cast<std::size_t>(std::ranges::find(columns_, takers_[byte]) - columns_.begin());
      if (index == columns_.size()) columns_.push_back(takers_[byte]);
      (byte < ascii_size ? result_.column_[byte] : result_.column_of_kind_.emplace_back()) =
          static_cast<std::uint8_t>(index + 2);
    }
  }

  static Answer answer(const Positions& state) { return state[matched] ? Answer::yes : Answer::no; }
  std::size_t width() const { return columns_.size() + 2; }
  std::uint16_t row_of(Answer fixed) const {
    return static_cast<std::uint16_t>(static_cast<std::size_t>(fixed) * width());
  }

  std::uint16_t row_of(Positions state) {
    state &= ~starts_;
    if (state.none() || state[matched]) return row_of(answer(state));
    const auto [found, is_new] = rows_.try_emplace(state, (answer_rows + states_.size()) * width());
    if (is_new) states_.push_back(state);
    return found->second;
  }

  void add_row(const Positions& state) {
    result_.table_.push_back(static_cast<std::uint16_t>(answer(past_anchors(state, ends_))));
    result_.table_.push_back(row_of(Answer::not_ascii));
    // A match may also begin at the next byte.
    for (const Positions& takers : columns_) result_.table_.push_back(row_of(after(state & takers) | entry_));
  }

  /// Follows the table for as long as there is one way on. Any text that takes this way is a match.
  void find_shape() {
    const auto& table = result_.table_;
    result_.shape_.resize(width());
    std::uint32_t row = result_.start_;
    for (std::size_t index = 0; index < 64 && row >= result_.first_open_row_; ++index) {
      std::uint32_t next = row_of(Answer::no);
      for (std::size_t byte = 0; byte < ascii_size; ++byte) {
        const std::uint32_t target = table[row + result_.column_[byte]];
        if (target == row_of(Answer::no)) continue;
        if (next != row_of(Answer::no) && next != target) return;
        next = target;
        result_.shape_[result_.column_[byte]] |= std::uint64_t{1} << index;
      }
      row = next;
      if (static_cast<Answer>(table[row]) == Answer::yes) result_.shape_size_ = index + 1;
    }
  }

  std::vector<Positions> follow_{1};
  std::vector<Positions> takers_;
  Positions starts_;
  Positions ends_;
  Positions entry_;
  bool is_refused_ = false;

  std::vector<Positions> columns_;
  std::vector<Positions> states_;
  std::unordered_map<Positions, std::uint16_t> rows_;  // a table in which these overflow is refused
  TableAutomaton result_;
};

std::unique_ptr<const TableAutomaton> TableAutomaton::build(const Regex& regex,
                                                            std::shared_ptr<const plan::Alphabet> alphabet) {
  return Builder(std::move(alphabet)).build(regex);
}

TableAutomaton::Answer TableAutomaton::search_folded(std::string_view text) const {
  std::uint32_t row = start_;
  while (!text.empty() && row >= first_open_row_) {
    const std::uint8_t byte = alphabet_->take(text);
    row = table_[row + (byte < ascii_size ? column_[byte] : column_of_kind_[byte - ascii_size])];
  }
  return static_cast<Answer>(table_[row]);
}

std::size_t TableAutomaton::footprint() const {
  return sizeof *this + table_.size() * sizeof(std::uint16_t) + column_of_kind_.size() +
         shape_.size() * sizeof(std::uint64_t) + (alphabet_ != nullptr ? alphabet_->footprint() : 0);
}

}  // namespace xcsl::stream
