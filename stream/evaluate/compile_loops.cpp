// Loops over ancestors and over rows.

#include "buffer/group_rows.hpp"
#include "buffer/sorter.hpp"
#include "stream/evaluate/row_search.hpp"

namespace xcsl::stream {
namespace {

using buffer::ByteReader;
using plan::Fold;
using plan::Op;
using plan::TermRef;
using Text = std::string_view;

/// Returns whether the visitor wants more.
template <class Visit>
bool for_each_piece(const buffer::Group& rows, const Visit& visit) {
  buffer::GroupRows pieces(rows);
  for (Text piece; pieces.next(piece);) {
    if (!visit(piece)) return false;
  }
  return true;
}

bool scan(Text rows, plan::Var var, Accumulator& items, Evaluation& e) {
  for (ByteReader in(rows); !in.done() && items.is_open(); in.sized()) {
    e.rows[var] = in.rest();
    items.take();
  }
  return items.is_open();
}

Text tree_of(const SearchCode& code, const FoundGroups& found, const FoundGroup& each, Evaluation& e) {
  char* const begin = e.scratch.allocate(2 * buffer::longest_varint + each.key.size());
  char* const end = buffer::write_varint(begin, reinterpret_cast<std::uintptr_t>(&code));
  const Text key(begin, buffer::copy_bytes(buffer::write_varint(end, found.scope), each.key));
  if (const std::optional<Text> known = e.memo.find(key, e.scratch)) return *known;
  const Text root = build_row_tree(code, each.group, e);
  e.memo.assign(key, root, found.home, e.scratch);
  return root;
}

}  // namespace

ClosureCompiler::RowSource ClosureCompiler::rows_of(TermRef term) {
  using Visit = std::function<bool(Text)>;
  if (term->op == Op::distinct) return distinct_rows_of(term->args[0]);
  if (term->op != Op::read) {
    return [rows = compile(term)](Evaluation& e, const Visit& visit) {
      if (const Text all = rows->text(e); e.blocked == no_depth) visit(all);
    };
  }
  return [find = groups_of(term, term->timing)](Evaluation& e, const Visit& visit) {
    const FoundGroups found = find(e);
    if (e.blocked != no_depth) return;
    for (const auto& [key, group] : found.groups) {
      const std::uint64_t before = e.effort.steps;
      const bool wants_more = for_each_piece(group, visit);
      e.effort.note(key, e.effort.steps - before);
      if (!wants_more) break;
    }
  };
}

/// The rows need not fit in memory. Their first column is an order.
ClosureCompiler::RowSource ClosureCompiler::distinct_rows_of(TermRef term) {
  const bool is_union = term->is_call(plan::Function::concat);
  std::vector<RowSource> sources;
  for (const TermRef part : is_union ? term->args : std::vector{term}) sources.push_back(rows_of(part));
  return [sources](Evaluation& e, const std::function<bool(Text)>& visit) {
    const buffer::Budget& budget = e.scratch.budget();
    buffer::Sorter sorter(e.memo.pages().file(), std::min(budget.limit() / 16, budget.available() / 4));
    for (const RowSource& source : sources) {
      source(e, [&](Text rows) {
        for (ByteReader in(rows); !in.done(); ++e.effort.steps) {
          const char* const begin = in.rest().data();
          const auto order = ByteReader(ByteReader(in.sized()).sized()).get<double>();
          sorter.add({static_cast<std::uint64_t>(order)}, {begin, in.rest().data()});
        }
        return true;
      });
    }
    if (e.blocked != no_depth) return;
    std::optional<std::uint64_t> previous;
    bool wants_more = true;
    sorter.drain([&](const buffer::Sorter::Rank& rank, Text row) {
      if (wants_more && std::exchange(previous, rank[0]) != rank[0]) wants_more = visit(row);
    });
  };
}

ClosureCompiler::Iteration ClosureCompiler::searching(TermRef read, plan::Search search,
                                                      const LoopCode& loop) {
  std::vector<RowSearch::Test> tests;
  const std::function<void(const plan::Guide&)> compile_tests = [&](const plan::Guide& guide) {
    std::ranges::for_each(guide.parts, compile_tests);
    if (guide.test == nullptr) return;
    tests.resize(std::max(tests.size(), guide.number + 1));
    RowSearch::Test& test = tests[guide.number];
    test.holds = compile(guide.test);
    if (guide.kind == plan::Guide::Kind::prefix) test.text = compile(guide.test->args[0]);
    for (const auto& [left, right] : guide.pivots) test.pivots.emplace_back(compile(left), compile(right));
  };
  compile_tests(search.guide);
  const auto code = std::make_shared<SearchCode>(SearchCode{std::move(search), loop, {}});
  for (const plan::SearchColumn& column : code->plan.columns) code->columns.push_back(compile(column.value));

  return [=, find = groups_of(read, read->timing), find_final = groups_of(read, plan::Timing::closed)](
             Evaluation& e, Accumulator& items) {
    const auto is_large = [&](const FoundGroup& each) { return each.group.count >= e.scanned_rows; };
    FoundGroups found = find(e);
    // A tree is built once, so the readers of a large key wait for its last row.
    if (read->timing == plan::Timing::past && e.blocked == no_depth &&
        std::ranges::any_of(found.groups, is_large))
      found = find_final(e);
    for (const FoundGroup& each : found.groups) {
      if (e.blocked != no_depth || !items.is_open() || e.problem.is_error()) break;
      if (!is_large(each)) {
        for_each_piece(each.group, [&](Text rows) { return scan(rows, code->loop.var, items, e); });
        continue;
      }
      Problem earlier = std::exchange(e.problem, {});
      const std::uint64_t before = e.effort.steps;
      RowSearch(*code, tests, items, e).run(tree_of(*code, found, each, e));
      e.effort.note(each.key, e.effort.steps - before);
      earlier.add(e.problem.bytes());
      e.problem = std::move(earlier);
    }
  };
}

const Code* ClosureCompiler::loop(TermRef term) {
  const TermRef source = term->args[plan::source_arg];
  const plan::Var var = term->var;
  const LoopCode code{term->as<Fold>(),
                      term->type,
                      var,
                      compile(term->args[plan::filter_arg]),
                      compile(term->args[plan::body_arg]),
                      compile(term->args[plan::by_arg]),
                      term->as<Fold>() == Fold::count ? compile(term->args[plan::by_arg]) : nullptr};

  Iteration iterate;
  if (source->op == Op::ancestors) {
    iterate = [var, node = NodeAddress(source->args[0]), self = source->includes_self() ? 1U : 0U](
                  Evaluation& e, Accumulator& items) {
      const Depth end = node.in(e) + self;
      const Depth outer = e.variables[var];
      for (Depth depth = root_depth; depth < end && items.is_open(); ++depth) {
        e.variables[var] = depth;
        items.take();
      }
      e.variables[var] = outer;
    };
  } else if (std::optional<plan::Search> search = plan::search_of(term)) {
    iterate = searching(source, std::move(*search), code);
  } else {
    iterate = [var, pieces = rows_of(source)](Evaluation& e, Accumulator& items) {
      const auto take = [&](Text rows) { return scan(rows, var, items, e); };
      pieces(e, std::ref(take));
    };
  }
  const Code* otherwise = compile(term->args[plan::otherwise_arg]);
  return by_type(term->type, [&]<class T>(T) {
    return make([=](Evaluation& e) -> T {
      const BlockWatch watch(e);
      Accumulator items(code, e);
      const Text outer = e.rows[var];
      if (!watch.blocked()) iterate(e, items);
      e.rows[var] = outer;
      const std::optional<Scalar> result = items.result();
      return result ? value_of<T>(*result) : otherwise->template as<T>(e);
    });
  });
}

}  // namespace xcsl::stream
