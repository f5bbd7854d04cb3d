#include "stream/schema/grammar_set.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "plan/schema/xsd.hpp"
#include "stream/input/archive/named_members.hpp"
#include "stream/input/parse/dtd_locator.hpp"
#include "stream/input/text/text_file.hpp"

namespace xcsl::stream {
namespace {

/// For each byte of its files, a schema takes about this many while it is read.
constexpr std::size_t bytes_per_source_byte = 8;

}  // namespace

std::deque<CompiledGrammar> compile_grammars(const plan::RuleSet& rules) {
  std::deque<CompiledGrammar> compiled;
  for (const auto& [grammar, first_constraint] : rules.grammars)
    compiled.emplace_back(grammar, first_constraint).refuse_bad_defaults();
  return compiled;
}

const GrammarSet::Hinted& GrammarSet::load(const std::vector<std::string>& paths, const std::string& document,
                                           input::NamedMembers* archive, std::size_t memory) {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> key{archive != nullptr ? archive->archive_name()
                                                  : std::filesystem::path(document).parent_path().string()};
  key.insert(key.end(), paths.begin(), paths.end());
  if (const auto known = by_paths_.find(key); known != by_paths_.end()) return *known->second;

  std::size_t footprint = 0;
  std::vector<std::string> read;
  const auto count = [&](std::size_t bytes) {
    footprint += bytes;
    if (footprint_ + footprint > memory)
      throw RunError("the schemas that the input names do not fit in memory; raise --memory");
  };
  const auto member = [&](const std::string& path) {
    return archive != nullptr ? archive->find(path) : nullptr;
  };
  const auto is_member = [&](const std::string& path) { return member(path) != nullptr; };
  const plan::TextLoader loader = [&](const std::string& path) {
    count(bytes_per_source_byte *
          (is_member(path) ? member(path)->size() : std::filesystem::file_size(path)));
    return load_text_file(read.emplace_back(path), nullptr, archive);
  };
  const auto why_forbidden = [&](const std::string& path, const std::string& from) {
    if (is_member(from))
      return is_member(path) ? "" : "it is outside the archive; give the schema with --schema";
    // A schema outside the folder is one that a catalog has named, and its own references are trusted.
    return input::is_beside(path, document) || !input::is_beside(from, document)
               ? ""
               : "it is outside the folder of the document; give the schema with --schema";
  };
  try {
    plan::RuleFiles files(loader);
    std::set<std::string> sought;
    const auto note_sought = [&](const std::string& path) { sought.insert(path); };
    plan::LoadedXsd xsd =
        plan::read_xsd(paths, {files, *rules_.catalog, why_forbidden, is_member, note_sought});
    if (!xsd.assertions.empty())
      plan::fail(xsd.assertions[0].node->place(),
                 "assertions are planned before the input is read; give this schema with --schema");
    CompiledGrammar grammar(xsd.grammar, next_rule_);
    count(grammar.pattern_memory());
    grammar.refuse_bad_defaults();
    hinted_.push_back({std::move(grammar), std::move(xsd.warnings), std::move(read), std::move(sought)});
    next_rule_ += xsd.grammar->identity_constraints.size();
  } catch (const plan::RulesError& error) {
    throw RunError(fmt::format("the schema that it names cannot be used\n{}", error.what()));
  }
  footprint_ += footprint;
  return *(by_paths_[key] = &hinted_.back());
}

const plan::IdentityConstraint* GrammarSet::constraint_of(std::size_t rule) const {
  for (const CompiledGrammar& grammar : given_) {
    if (const auto* found = grammar.constraint_of(rule)) return found;
  }
  const std::scoped_lock lock(mutex_);
  for (const Hinted& hinted : hinted_) {
    if (const auto* found = hinted.grammar.constraint_of(rule)) return found;
  }
  return nullptr;
}

std::size_t GrammarSet::footprint() const {
  const std::scoped_lock lock(mutex_);
  return footprint_;
}

std::size_t GrammarSet::rule_count() const {
  const std::scoped_lock lock(mutex_);
  return next_rule_;
}

}  // namespace xcsl::stream
