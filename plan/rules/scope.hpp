#pragma once

// The lets that an expression can see.

#include <map>
#include <string>
#include <vector>

#include "plan/rules/rule_set.hpp"
#include "plan/xpath3/typer.hpp"

namespace xcsl::plan {

struct Scope;

struct Let {
  std::string name;
  const XmlNode* element;
  std::optional<SourceText> value;  // none: the element's text
  bool as_string = false;

  Scope* scope = nullptr;  // valid until it is compiled
  bool is_global = false;
  ExprPtr reference;  // once it is compiled
  bool is_being_compiled = false;
  bool is_used = false;
};

struct Scope {
  Scope* outer = nullptr;
  bool is_global = false;
  std::map<std::string, Let*, std::less<>> lets;
  std::vector<Binding> bindings;  // of a rule; those of a global scope go to RuleSet::globals
  xpath3::Setting setting;        // what XSLT's instructions around it have set

  /// The innermost let of that name. A let's own value sees the one that it hides, if there is one.
  Let* find(std::string_view name) const {
    const auto own = lets.find(name);
    if (own != lets.end() && !own->second->is_being_compiled) return own->second;
    Let* hidden = outer ? outer->find(name) : nullptr;
    return hidden || own == lets.end() ? hidden : own->second;
  }
};

}  // namespace xcsl::plan
