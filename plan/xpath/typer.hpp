#pragma once

// From syntax to typed expressions: resolves names, makes conversions explicit, and rewrites the functions
// that other expressions can say. typer.cpp has the operators and paths, typer_calls.cpp the functions.

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "plan/xpath/environment.hpp"
#include "plan/xpath/parser.hpp"

namespace xcsl::plan {

struct Signature;

class Typer {
 public:
  Typer(std::string source, Environment& environment, Site site);

  /// The typed expression, which may be mixed (see make.hpp). A pattern becomes the expression that selects
  /// its matches from the root. Throws XPathError.
  ExprPtr run();

 private:
  ExprPtr type(const Syntax& syntax);
  ExprPtr build(const Syntax& syntax);
  ExprPtr located(ExprPtr expr, const Syntax& syntax) const;
  ExprPtr nodes(const Syntax& syntax, std::string_view consumer);
  ExprPtr pattern(const Syntax& syntax);
  ExprPtr comparison(const Syntax& syntax, const ExprPtr& left, const ExprPtr& right);
  ExprPtr variable(const Syntax& syntax);
  ExprPtr quantified(const Syntax& syntax);
  std::vector<ExprPtr> predicates(const Syntax& syntax);
  NodeTest node_test(const Syntax& step);
  /// The namespace (none without a prefix) and the local part of a name.
  std::pair<std::optional<std::string>, std::string_view> resolve(std::string_view name, std::size_t offset);

  ExprPtr call(const Syntax& syntax);
  ExprPtr rewritten_call(const Syntax& syntax);
  ExprPtr listed_call(const Syntax& syntax, const Signature& signature);
  ExprPtr argument(const Syntax& call, std::size_t index, char parameter);
  ExprPtr position(Function function) const;
  ExprPtr current(const Syntax& syntax) const;
  ExprPtr key(const Syntax& syntax);
  ExprPtr plain_replace(const Syntax& syntax);
  ExprPtr node_set(const Syntax& syntax);
  ExprPtr document(const Syntax& syntax);
  std::string constant_argument(const Syntax& call, std::size_t index, std::string_view what);
  void check_time_format(const Syntax& call, const Expr& format);
  void check_regex(const Syntax& call, Function function, const std::vector<ExprPtr>& arguments);

  std::shared_ptr<const std::string> source_;
  Environment& environment_;
  Site site_;
  std::size_t open_predicates_ = 0;
  std::vector<std::pair<std::string_view, ExprPtr>> quantified_;
};

/// Nodes as they are, and anything else as a string: what keys and id() compare.
ExprPtr nodes_or_string(const ExprPtr& value);

}  // namespace xcsl::plan
