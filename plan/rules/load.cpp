#include "plan/rules/load.hpp"

#include <fmt/format.h>

#include "plan/rules/grammar_rules.hpp"
#include "plan/rules/readers.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/text.hpp"
#include "plan/xpath/xpath_error.hpp"

namespace xcsl::plan {
namespace {

/// Whether, after any comments and instructions, it starts with a declaration and not with an element.
bool is_dtd(std::string_view text) {
  for (text = trim(text); text.starts_with("<?") || text.starts_with("<!--"); text = trim(text)) {
    const std::string_view closing = text[1] == '?' ? "?>" : "-->";
    const std::size_t end = text.find(closing);
    if (end == std::string_view::npos) return false;
    text.remove_prefix(end + closing.size());
  }
  return std::ranges::any_of(std::array{"<!ELEMENT", "<!ATTLIST", "<!ENTITY", "<!NOTATION", "<!["},
                             [&](const char* start) { return text.starts_with(start); });
}

class RuleLoader {
 public:
  RuleLoader(const TextLoader& loader, const LoadOptions& options) : files_(loader), options_(options) {}

  LoadedRules load(const std::vector<std::string>& paths) {
    read_catalogs();
    std::vector<std::string> schemas;
    std::vector<std::string> written;
    for (const std::string& path : paths) {
      if (std::ranges::count(written, path) > 0) continue;
      if (is_dtd(files_.source(path).content)) {
        take_dtd(path);
      } else {
        (files_.open(path).uri == schema_namespace ? schemas : written).push_back(path);
      }
    }
    rules_.checks_own_grammars = options_.checks_own_grammars;
    if (!schemas.empty() || rules_.given_dtd || rules_.checks_own_grammars) read_grammars(schemas);
    for (const std::string& path : written)
      compile(path, [&](RuleCompiler& compiler) { read_rules(files_.open(path), compiler); });
    check_options(paths.empty() ? "xcsl-stream" : paths.front());
    return std::move(draft_.result);
  }

 private:
  void read_catalogs() {
    const auto catalog = std::make_shared<Catalog>();
    for (const std::string& path : options_.catalogs) catalog->add(path, files_);
    for (const std::string& path : options_.optional_catalogs) {
      try {
        catalog->add(path, files_);
      } catch (const RulesError& error) {
        rules_.warnings.push_back(
            diagnostic({path}, "warning", fmt::format("this catalog is passed over: {}", error.what())));
      }
    }
    rules_.catalog = catalog;
  }

  void take_dtd(const std::string& path) {
    if (rules_.given_dtd && rules_.given_dtd->path != path)
      fail({path}, fmt::format("a document has one DTD, and {} is given too; let one include the other",
                               rules_.given_dtd->path));
    rules_.given_dtd = {path, files_.source(path).content};
  }

  void compile(const std::string& path, const std::function<void(RuleCompiler&)>& read) {
    RuleCompiler compiler(path, options_, files_, draft_);
    try {
      read(compiler);
    } catch (const XPathError& error) {
      // An expression right at a limit can pass it by the few nodes that a reader wraps around it.
      fail({path}, error.what());
    }
  }

  void read_grammars(const std::vector<std::string>& schemas) {
    const LoadedXsd xsd = schemas.empty() ? LoadedXsd() : read_xsd(schemas, {files_, *rules_.catalog});
    const std::string path = !schemas.empty()   ? schemas.front()
                             : rules_.given_dtd ? rules_.given_dtd->path
                                                : "";
    const bool has_scoped_keys =
        rules_.checks_own_grammars || (xsd.grammar && !xsd.grammar->identity_constraints.empty());
    compile(path, [&](RuleCompiler& compiler) {
      add_structure_rules(compiler, {path, path.empty() ? 0U : 1U, path.empty() ? 0U : 1U}, has_scoped_keys);
    });
    if (rules_.given_dtd) add_grammar(rules_, options_.read_dtd(*rules_.given_dtd, *rules_.catalog));
    if (!xsd.grammar) return;
    rules_.warnings.insert(rules_.warnings.end(), xsd.warnings.begin(), xsd.warnings.end());
    add_grammar(rules_, xsd.grammar);
    compile(path, [&](RuleCompiler& compiler) { add_assertion_rules(compiler, xsd); });
  }

  void read_rules(XmlNode& root, RuleCompiler& compiler) {
    has_phases_ |= root.name == "schema";
    if (root.name == "schema") return read_schematron(root, files_, compiler);
    const std::string name = ascii_lower(root.name);
    if (name != "cs" && name != "xtc") {
      fail(root.place(),
           fmt::format("the root element is <{}>, but rules start with <cs> (XCSL), <schema> (XML Schema or "
                       "Schematron) or <xtc>; name the rules file first, and then the documents",
                       root.name));
    }
    const std::size_t first = rules_.rules.size();
    name == "cs" ? read_xcsl(root, compiler) : read_xtc(root, compiler);
    for (Rule& rule : std::span(rules_.rules).subspan(first)) rule.labels.group = rules_.groups.size();
    rules_.groups.emplace_back();
    if (name == "xtc") draft_.result.preferred_language = ascii_lower(root.value("lang"));
  }

  void check_options(const std::string& path) const {
    const std::string& phase = options_.phase;
    if (!has_phases_ && !phase.empty() && phase != "#ALL" && phase != "#DEFAULT")
      fail({path}, fmt::format("there is no phase '{}': only Schematron has phases", phase));
    for (const auto& [name, value] : options_.parameters) {
      if (std::ranges::count(draft_.global_names, name) > 0) continue;
      fail({path}, fmt::format("--param {0} needs a global <let name=\"{0}\">, but there is none{1}", name,
                               did_you_mean(name, draft_.global_names)));
    }
  }

  RuleFiles files_;
  const LoadOptions& options_;
  RuleDraft draft_;
  RuleSet& rules_ = draft_.result.rule_set;
  bool has_phases_ = false;
};

}  // namespace

LoadedRules compile_rules(const std::vector<std::string>& paths, const TextLoader& loader,
                          const LoadOptions& options) {
  return RuleLoader(loader, options).load(paths);
}

RuleSet load_rules(const std::vector<std::string>& paths, const TextLoader& loader,
                   const LoadOptions& options) {
  return compile_rules(paths, loader, options).rule_set;
}

}  // namespace xcsl::plan
