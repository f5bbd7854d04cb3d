#pragma once

#include "plan/rules/rule_compiler.hpp"

namespace xcsl::plan {

/// Thrown when the value of a let uses another that is not compiled yet. RuleCompiler::define takes that one
/// first and starts again, so that a long chain of forward references costs no stack.
struct LetNeeded : std::exception {
  explicit LetNeeded(Let& needed) : let(&needed) {}
  Let* let;
};

/// What one expression of a rules file can refer to.
class RuleCompiler::Surroundings final : public xpath3::Environment {
 public:
  Surroundings(RuleCompiler& compiler, const XmlNode& element, const SourceText& text, Scope& scope,
               bool in_key)
      : compiler_(compiler), element_(element), text_(text), scope_(scope), in_key_(in_key) {}

  std::optional<std::string> namespace_uri(std::string_view prefix) override;
  std::string prefix_remedy(std::string_view prefix) const override;
  std::optional<std::string> default_namespace() const override { return compiler_.default_namespace_; }
  ExprPtr find_variable(std::string_view name) override;
  std::vector<std::string> variable_names() const override;
  std::vector<KeyDefinition> find_key(std::string_view name) override;
  std::vector<std::string> key_names() const override;
  std::size_t add_document(const std::string& reference, std::size_t offset) override;
  VariableTable& variables() override { return compiler_.variables(); }

  ExprPtr call_function(const std::string& uri, std::string_view local,
                        std::vector<ExprPtr> arguments) override {
    return compiler_.functions_.call(uri, local, std::move(arguments));
  }
  bool has_function(const std::string& uri, std::string_view local) const override {
    return compiler_.functions_.has(uri, local);
  }
  std::string base_file() const override {
    return is_in_stylesheet() ? element_.file->path : compiler_.path_;
  }
  std::string read_text(const std::string& path, std::size_t offset) override;
  void warn(std::size_t offset, const std::string& text) override {
    compiler_.add_warning(diagnostic(text_, offset, "warning", text));
  }

 private:
  bool is_in_stylesheet() const { return compiler_.stylesheets_.contains(element_.file); }

  RuleCompiler& compiler_;
  const XmlNode& element_;
  const SourceText& text_;
  Scope& scope_;
  bool in_key_;
};

}  // namespace xcsl::plan
