#pragma once

// From XPath 3.1's syntax to the typed expressions that XPath 1.0 has too. typer.cpp has the names and the
// operators, paths.cpp the paths and the match patterns, and calls.cpp the functions.

#include <span>
#include <utility>

#include "plan/xpath3/builder.hpp"
#include "plan/xpath3/syntax.hpp"

namespace xcsl::plan::xpath3 {

struct LibraryFunction;

/// What an expression of XPath 3.1 may refer to besides.
class Environment : public plan::Environment {
 public:
  /// A call of a function that the rules declare; null if there is none of that name and arity.
  virtual ExprPtr call_function(const std::string& uri, std::string_view local,
                                std::vector<ExprPtr> arguments) = 0;
  virtual bool has_function(const std::string& uri, std::string_view local) const = 0;
  /// The file against which relative URIs are resolved.
  virtual std::string base_file() const = 0;
  /// Throws XPathError at `offset`.
  virtual std::string read_text(const std::string& path, std::size_t offset) = 0;
  virtual void warn(std::size_t offset, const std::string& text) = 0;
};

/// Where an expression stands.
struct Setting {
  Site site = Site::rule;
  /// Inside an XSLT instruction or function; otherwise the site says. current() is its item.
  std::optional<Focus> focus;
  ExprPtr regex_groups;  // inside xsl:analyze-string: an empty text, the match and its groups
  /// The expression may never be evaluated, or only for a message, so a type error in it is only a warning.
  bool is_conditional = false;
  bool is_test = false;  // only its effective boolean value is wanted
  const NodeTypes* node_types = nullptr;
};

class Typer {
 public:
  Typer(std::string source, Environment& environment, Setting setting);

  /// A pattern becomes the expression that selects its matches from the root. `finish` makes the result of
  /// the value. Throws XPathError.
  ExprPtr run(const std::function<ExprPtr(Builder&, const ExprPtr&)>& finish);
  /// Reads the source as a sequence type instead.
  TypeTest run_as_type();

 private:
  struct Name {
    std::optional<std::string> uri;  // none for `*:a`
    std::string_view local;
  };

  /// Sets a member for as long as it lives.
  template <class Value>
  class Override {
   public:
    Override(Value& member, Value value)
        : member_(member), before_(std::exchange(member, std::move(value))) {}
    Override(const Override&) = delete;
    Override& operator=(const Override&) = delete;
    ~Override() { member_ = std::move(before_); }

   private:
    Value& member_;
    Value before_;
  };

  ExprPtr type(const Syntax& syntax, bool is_condition = false);
  ExprPtr condition(const Syntax& syntax) { return as_condition(type(syntax, true)); }
  /// Types what is evaluated only for some inputs.
  ExprPtr guarded(const LazyExpr& part);
  ExprPtr build(const Syntax& syntax, bool is_condition);
  ExprPtr binary(const Syntax& syntax, bool is_condition);
  ExprPtr binding(const Syntax& syntax);
  ExprPtr variable(const Syntax& syntax);
  ExprPtr concatenation(const std::vector<ExprPtr>& parts, const std::string& user);
  ExprPtr cast(const ExprPtr& value, const SequenceType& type, bool only_asks);
  TypeTest type_test(const Syntax& syntax);
  ItemType atomic_type(std::string_view name, std::size_t offset);
  Name resolve(std::string_view name, std::size_t offset, std::optional<std::string> default_uri);
  std::string variable_key(const Syntax& syntax);
  ExprPtr context_item();
  void note_mistake(const std::string& cause, bool is_certain);

  // paths.cpp
  ExprPtr path(const Syntax& syntax);
  ExprPtr from_nodes(const ExprPtr& nodes, const Syntax& syntax);
  ExprPtr step(const Syntax& syntax);
  ExprPtr root();
  ExprPtr filter(ExprPtr value, const Syntax& syntax);
  ExprPtr filter_items(const ExprPtr& items, const Syntax& predicate);
  std::vector<ExprPtr> node_predicates(const Syntax& syntax);
  ExprPtr predicate(const Syntax& syntax);
  std::vector<ExprPtr> typed_operands(const Syntax& syntax);
  NodeTest node_test(const TestSyntax& written, std::vector<ExprPtr>& predicates);
  ExprPtr pattern(const Syntax& syntax);

  // calls.cpp
  ExprPtr call(const Syntax& syntax);
  ExprPtr special_call(std::string_view name, const Syntax& syntax);
  ExprPtr library_call(const LibraryFunction& function, const Syntax& syntax);
  ExprPtr argument(const ExprPtr& value, std::string_view parameter, const std::string& user);
  ExprPtr defined_call(std::string_view definition, std::span<const ExprPtr> arguments, std::size_t bound);
  ExprPtr own_call(std::string_view name, const Syntax& syntax);
  ExprPtr pattern_call(const LibraryFunction& function, const Syntax& syntax, std::vector<ExprPtr> arguments);
  ExprPtr key(const Syntax& syntax);
  ExprPtr document(const ExprPtr& reference, const ExprPtr& base, bool only_asks);
  ExprPtr documents(const Syntax& syntax);
  ExprPtr unparsed_text(const Syntax& syntax, bool only_asks);
  std::string constant_argument(const Syntax& call, std::size_t index, std::string_view what);
  [[noreturn]] void refuse_call(const Syntax& syntax, const Name& name) const;

  std::shared_ptr<const std::string> source_;
  Environment& environment_;
  Setting setting_;
  Builder builder_;
  Focus focus_;
  ExprPtr current_;
  std::vector<std::pair<std::string, ExprPtr>> bound_;
  std::size_t offset_ = 0;           // of what is being typed
  bool is_in_library_ = false;       // the syntax is a function's definition, and no part of the source
  const Syntax* matched_ = nullptr;  // the step of a pattern whose node is current()
};

/// Whether XPath 3.1 has a syntax or a function in the expression that XPath 1.0 lacks, and lacks none
/// itself.
bool needs_xpath3(std::string_view source);

}  // namespace xcsl::plan::xpath3
