// Terms that remember their values. A value is kept only if it is final and met no problem.
#include <algorithm>
#include <map>

#include "stream/atomic/lexical.hpp"
#include "stream/evaluate/closure_compiler.hpp"

namespace xcsl::stream {
namespace {

using plan::Op;
using plan::TermRef;

template <class Holds>
bool all_parts(TermRef term, const Holds& holds) {
  return holds(term) && std::ranges::all_of(term->args, [&](TermRef part) { return all_parts(part, holds); });
}

/// Whether a term has one value for the whole run: it is made of constants and of totals over a whole
/// document.
bool is_fixed(TermRef term, Taps& taps) {
  return term->free.empty() && all_parts(term, [&](TermRef part) {
           if (part->op != Op::read) return part->op != Op::slot;
           return part->args.size() == 1 && taps[part->tap()].tap.at_root &&
                  (part->timing == plan::Timing::closed || part->timing == plan::Timing::early);
         });
}

/// Such as `ends-with(name(), 'Amount')`.
bool is_test_of_name(TermRef term) {
  return term->type == plan::Type::boolean && term->uses(plan::job_node) && all_parts(term, [](TermRef part) {
           return part->op == Op::constant || part->op == Op::call || part->op == Op::compare ||
                  part->op == Op::name ||
                  (part->op == Op::node && part->var == plan::job_node && part->levels() == 0);
         });
}

bool is_settled(const Evaluation& e) { return e.blocked == no_depth && !e.problem; }

}  // namespace

const Code* ClosureCompiler::cached(TermRef term, const Code* code) {
  if ((term->op == Op::call || term->op == Op::loop) && is_fixed(term, taps_))
    return once_per_run(term, code);
  if (is_test_of_name(term)) return once_per_name(code);
  if (bulk_uses_.of(term) == plan::BulkUse::reduces) code = once_per_inputs(term, code);
  return program_.shared.contains(term) ? once_per_node(term, code) : code;
}

const Code* ClosureCompiler::once_per_run(TermRef term, const Code* code) {
  struct Known {
    Scalar value;
    buffer::Bytes bytes;
  };
  return by_type(term->type, [&]<class T>(T) {
    return make([code, type = term->type, known = std::make_shared<std::optional<Known>>()](Evaluation& e) {
      if (*known) return value_of<T>((*known)->value);
      const Scalar value = code->scalar(type, e);
      if (!is_settled(e)) return value_of<T>(value);
      Known made{value, buffer::Bytes(e.scratch.budget())};
      made.bytes.assign(value.text);
      made.value.text = made.bytes.view();
      *known = std::move(made);
      return value_of<T>(value);
    });
  });
}

const Code* ClosureCompiler::once_per_node(TermRef term, const Code* code) {
  return by_type(term->type, [&]<class T>(T) {
    struct Known {
      std::uint64_t order = 0;
      bool has_peeked = false;
      T value{};
      std::array<char, 40> bytes{};  // a longer text is computed again
    };
    return make([code, known = std::make_shared<Known>()](Evaluation& e) -> T {
      // After an error a builtin gives nothing, and that must not depend on which jobs have run on this
      // thread.
      if (known->order == e.event->order && (e.may_peek || !known->has_peeked) && !e.problem.is_error()) {
        e.has_peeked |= known->has_peeked;
        return known->value;
      }
      const bool had_peeked = std::exchange(e.has_peeked, false);
      T value = code->template as<T>(e);
      const bool has_peeked = std::exchange(e.has_peeked, e.has_peeked || had_peeked);
      if (!is_settled(e)) return value;
      if constexpr (std::is_same_v<T, std::string_view>) {
        if (value.size() > known->bytes.size()) return value;
        value = {known->bytes.data(), buffer::copy_bytes(known->bytes.data(), value)};
      }
      known->order = e.event->order;
      known->has_peeked = has_peeked;
      return known->value = value;
    });
  });
}

const Code* ClosureCompiler::once_per_name(const Code* code) {
  constexpr std::size_t remembered_names = 64;
  using Answers = std::array<std::pair<const Name*, bool>, remembered_names>;
  return make([code, answers = std::make_shared<Answers>()](Evaluation& e) {
    const Name* const name = e.event->name;
    if (name == nullptr) return code->test(e);
    auto& known = (*answers)[name->id % remembered_names];
    if (known.first == name) return known.second;
    const bool holds = code->test(e);
    if (is_settled(e)) known = {name, holds};
    return holds;
  });
}

/// Null unless the list is the same for all contexts.
const Code* ClosureCompiler::lookup_in_set(TermRef term) {
  if (!is_fixed(term->args[0], taps_)) return nullptr;
  struct Set {
    explicit Set(buffer::Budget& budget) : texts(budget), sorted(budget) {}
    buffer::Arena texts;
    buffer::Vector<std::string_view> sorted;
  };
  return make([list = compile(term->args[0]), sought = compile(term->args[1]),
               known = std::make_shared<std::unique_ptr<Set>>()](Evaluation& e) {
    if (*known == nullptr) {
      const Items items(list->text(e));
      if (e.blocked != no_depth || e.problem.is_error()) return false;
      auto set = std::make_unique<Set>(e.scratch.budget());
      for (const Item item : items) set->sorted.push_back(set->texts.copy(string_of(item, e.scratch)));
      std::ranges::sort(set->sorted);
      *known = std::move(set);
    }
    return std::ranges::binary_search((*known)->sorted, sought->text(e));
  });
}

/// `contains(' AED AFN ... ', concat(' ', @currency, ' '))` is how rule sets hold a code list, and a document
/// has few codes. Null for any other contains().
const Code* ClosureCompiler::search_in_list(TermRef term) {
  constexpr std::size_t shortest_list = 64;
  constexpr std::size_t longest_code = 15;
  constexpr std::size_t most_codes = 256;
  const TermRef list = term->args[0];
  if (list->op != Op::constant || list->text.size() < shortest_list) return nullptr;
  return make([list, sought = compile(term->args[1]),
               answers = std::make_shared<std::map<std::string, bool, std::less<>>>()](Evaluation& e) {
    const std::array arguments{of_string(list->text), of_string(sought->text(e))};
    const std::string_view code = arguments[1].text;
    if (const auto known = answers->find(code); known != answers->end()) return known->second;
    const bool holds = e.functions.call(plan::Function::contains, arguments, e.scratch).number != 0;
    if (code.size() <= longest_code && answers->size() < most_codes) answers->emplace(code, holds);
    return holds;
  });
}

}  // namespace xcsl::stream
