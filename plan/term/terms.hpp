#pragma once

#include <functional>
#include <set>
#include <span>
#include <unordered_map>
#include <unordered_set>

#include "plan/term/term.hpp"

namespace xcsl::plan {

using Rewrite = std::function<TermRef(TermRef)>;

/// Owns terms, and builds them with the simplifications that are always sound.
class Terms {
 public:
  /// Throws Unstreamable for a term too large to evaluate, which inlining lets can produce.
  TermRef make(Term term);
  const NodeTest* intern(const NodeTest& test) { return &*tests_.insert(test).first; }
  Var fresh() { return next_var_++; }
  /// Makes a term whose fresh variables all end up bound. They are numbered from the start each time, so that
  /// equal expressions give the same term and are lowered once.
  TermRef make_closed(const std::function<TermRef()>& build);
  /// Bounds the work spent on the next rule, and the size of its terms.
  void limit();
  void unlimit() { fuel_ = unlimited; }

  std::size_t size() const { return pool_.size(); }
  /// Frees all terms but these, which may be null, and their parts. No cache may still name another.
  void keep_only(std::vector<TermRef> used);

  /// The document that a path's nodes are in, unless they may be in several.
  std::optional<std::uint32_t> document_of(TermRef path) const;
  /// Notes that the variable stands for nodes of that path.
  void place_like(Var var, TermRef path) { documents_[var] = document_of(path); }

  TermRef map_args(TermRef term, const Rewrite& rewrite);
  /// Puts a node or rows in the place of a variable.
  TermRef substitute(TermRef term, Var var, TermRef replacement);
  /// Rewrites each use of `var`. The results use no variables but `var` and those in `introduced`.
  TermRef rewrite_uses(TermRef term, Var var, std::span<const Var> introduced, const Rewrite& rewrite);

  TermRef boolean(bool value) { return make({.number = value ? 1.0 : 0.0}); }
  TermRef number(double value) { return make({.type = Type::number, .number = value}); }
  TermRef not_a_number();
  TermRef string(std::string value) { return make({.type = Type::string, .text = std::move(value)}); }

  TermRef node(Var var) { return make({.op = Op::node, .type = Type::nodes, .var = var}); }
  TermRef root(std::uint32_t document) {
    return make({.op = Op::root, .type = Type::nodes, .payload = document});
  }
  TermRef nothing() { return make({.op = Op::nothing, .type = Type::nodes}); }
  TermRef pick(TermRef path, bool last) {
    return make({.op = Op::pick, .type = Type::nodes, .args = {path}, .payload = last ? 1U : 0U});
  }
  TermRef ancestors(TermRef node, bool or_self) {
    return make({.op = Op::ancestors, .type = Type::nodes, .args = {node}, .payload = or_self ? 1U : 0U});
  }
  TermRef up(TermRef node, std::uint32_t levels = 1);
  TermRef attribute(TermRef element, const NodeTest& name);
  TermRef is(TermRef node, const NodeTest& test);
  TermRef order(TermRef node) { return make({Op::order, Type::number, {node}}); }
  TermRef end_order(TermRef node);
  TermRef text(TermRef node) { return make({Op::text, Type::string, {node}}); }

  TermRef negation(TermRef operand);
  TermRef all(const std::vector<TermRef>& operands) { return junction(Op::logical_and, operands); }
  TermRef any(const std::vector<TermRef>& operands) { return junction(Op::logical_or, operands); }
  TermRef compare(Comparison comparison, TermRef left, TermRef right);
  TermRef equal(TermRef left, TermRef right) { return compare(Comparison::equal, left, right); }
  TermRef calculate(Arithmetic operation, TermRef left, TermRef right);
  TermRef negate(TermRef operand) { return make({Op::negate, operand->type, {operand}}); }
  TermRef call(Function function, Type type, std::vector<TermRef> arguments);
  TermRef builtin(std::string name, Type type, std::vector<TermRef> arguments, bool may_be_many = false);
  TermRef convert(TermRef scalar, Type type);
  /// What a conversion gives for the empty string: false, NaN or that string.
  TermRef absent(Type type);
  TermRef tolerant(TermRef term) {
    return term->risk == Risk::none ? term : make({Op::tolerant, term->type, {term}});
  }
  TermRef boxed(TermRef value) { return make({Op::boxed, Type::string, {value}}); }
  /// `value` is what was boxed.
  TermRef unboxed(TermRef box, TermRef value) {
    return make({.op = Op::unboxed, .type = value->type, .args = {box}, .given_risk = value->risk});
  }
  TermRef concat(std::vector<TermRef> parts, Type type = Type::string);
  TermRef conditional(TermRef condition, TermRef then, TermRef otherwise);
  /// An author's `if`. It never becomes an `and`, whose sides a join may test apart, if it guards an error.
  TermRef choice(TermRef condition, TermRef then, TermRef otherwise);

  TermRef row(std::vector<TermRef> columns) { return make({Op::row, Type::string, std::move(columns)}); }
  TermRef product(TermRef left, TermRef right);
  TermRef row_variable(Var var) { return make({.op = Op::row_variable, .type = Type::string, .var = var}); }
  TermRef column(TermRef rows, std::size_t index, Type type);

  struct Reading {
    TapId tap;
    Field field;
    Type type;
    Timing timing;
    Risk risk;  // of its feeder
  };
  /// `keys` is null unless the tap has keys.
  TermRef read(const Reading& what, TermRef scope, TermRef keys);
  TermRef slot(std::uint32_t number, Type type) {
    return make({.op = Op::slot, .type = type, .payload = number});
  }

 private:
  struct Hash {
    std::size_t operator()(const Term& term) const;
    std::size_t operator()(const NodeTest& test) const;
  };
  struct Same {
    bool operator()(const Term& a, const Term& b) const;
  };

  void summarise(Term& term);
  TermRef junction(Op op, const std::vector<TermRef>& operands);

  std::unordered_set<Term, Hash, Same> pool_;
  std::unordered_set<NodeTest, Hash> tests_;
  std::set<std::vector<Var>> variable_sets_;
  std::unordered_map<Var, std::optional<std::uint32_t>> documents_;  // the input, unless listed
  static constexpr Var first_lasting_var = 1U << 24;
  Var next_var_ = first_lasting_var;
  static constexpr std::size_t unlimited = ~std::size_t{0};
  std::size_t fuel_ = unlimited;
};

/// The operands of an `and`, or else the term alone; none for true.
std::vector<TermRef> conjuncts(TermRef term);
/// The attribute, if the rows are just its value as one row, or none where it is absent. Otherwise null.
TermRef optional_attribute_key(TermRef rows);
/// Whether it is a call that reads its first argument, a string, as a number, a decimal or a date.
bool reads_text(TermRef term);

constexpr bool is_ordering(Comparison comparison) { return comparison >= Comparison::less; }
constexpr bool is_upper_bound(Comparison comparison) {
  return comparison == Comparison::less || comparison == Comparison::less_equal;
}

}  // namespace xcsl::plan
