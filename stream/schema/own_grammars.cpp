#include "stream/schema/own_grammars.hpp"

#include <fmt/format.h>

#include "plan/xpath/names.hpp"
#include "stream/input/bytes/input_file.hpp"
#include "stream/input/parse/dtd_locator.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

constexpr std::size_t most_hints = 256;
constexpr std::size_t longest_hint = 4096;

}  // namespace

ElementChecker& OwnGrammars::for_document(const std::string& path, std::span<const Attribute> attributes) {
  path_ = path;
  hints_.clear();
  begun_.clear();
  note_hints(attributes);
  const Doctype& doctype = *context_.doctype;
  const bool has_dtd =
      doctype.declarations != nullptr && (doctype.declarations->declares_elements() || hints_.empty());
  if (has_dtd) return for_dtd();
  if (hints_.empty())
    throw RunError(
        "--valid needs a DOCTYPE or an xsi:schemaLocation, and this document has neither; give its schema "
        "with --schema");

  // A schema for another namespace is needed only if that occurs.
  const std::string_view own = context_.annotator.innermost().name->uri;
  std::vector<std::string> paths;
  if (const auto hint = hints_.find(own); hint != hints_.end())
    paths.push_back(locate(hint->second.location));
  for (const auto& [uri, hint] : hints_) {
    try {
      if (uri != own) paths.push_back(locate(hint.location));
    } catch (const RunError&) {
      if (paths.empty() && uri == hints_.rbegin()->first) throw;
    }
  }
  return checker_of(paths);
}

ElementChecker& OwnGrammars::for_dtd() {
  const Doctype& doctype = *context_.doctype;
  if (!doctype.unread.empty())
    throw RunError(
        fmt::format("--valid needs the DTD {}; give a copy with --dtd or --catalog", doctype.unread));
  Annotator& annotator = context_.annotator;
  const auto report = [&](plan::DeclaredAt at, const std::string& cause, bool is_of_attribute) {
    annotator.report(
        annotator.rule(is_of_attribute ? plan::StructureRule::attribute : plan::StructureRule::element), "",
        fmt::format("In the DTD, {}{}", cause, cited(at)));
  };
  dtd_checker_.reset();
  dtd_.emplace(doctype.declarations->grammar(), 0);
  for (const auto& [at, cause, is_of_attribute] : doctype.declarations->mistakes())
    report(at, cause, is_of_attribute);
  dtd_->find_bad_defaults([&](plan::DeclaredAt at, const std::string& cause) { report(at, cause, true); });
  dtd_checker_.emplace(*dtd_, context_)
      .begin_document(doctype.is_standalone ? input::display_name(path_) : "");
  return *dtd_checker_;
}

void OwnGrammars::note_hints(std::span<const Attribute> attributes) {
  for (const Attribute& attribute : attributes) {
    if (attribute.name->uri != plan::instance_namespace) continue;
    if (attribute.name->local == "noNamespaceSchemaLocation") add_hint("", trim(attribute.value));
    if (attribute.name->local != "schemaLocation") continue;
    std::optional<std::string_view> uri;
    split(attribute.value, white_space, true, [&](std::string_view word) {
      if (uri) add_hint(*uri, word);
      uri = uri ? std::nullopt : std::optional(word);
    });
    if (uri)
      throw RunError(
          fmt::format("xsi:schemaLocation holds pairs of a namespace and a file, but \"{}\" stands alone; "
                      "give the schema with --schema",
                      excerpt(*uri)));
  }
}

void OwnGrammars::add_hint(std::string_view uri, std::string_view location) {
  if (hints_.contains(uri)) return;
  if (hints_.size() == most_hints || uri.size() + location.size() > longest_hint)
    throw RunError(
        fmt::format("a document may name at most {} schemas, in {} bytes each; give them with --schema",
                    most_hints, longest_hint));
  hints_.emplace(uri, Hint{std::string(location)});
}

std::string OwnGrammars::locate(const std::string& location) const {
  if (const std::optional<std::string> mapped = setting_.catalog.find(location)) return *mapped;
  const auto [path, why_not, sought] = input::look_beside(location, path_, path_, setting_.archive);
  setting_.note_sought(sought);
  if (!path.empty()) return path;
  throw RunError(fmt::format("--valid needs the schema \"{}\" ({}); give a copy with --schema or --catalog",
                             location, why_not));
}

ElementChecker* OwnGrammars::for_namespace(std::string_view uri) {
  const auto found = hints_.find(uri);
  if (found == hints_.end()) return nullptr;
  Hint& hint = found->second;
  if (hint.checker == nullptr) hint.checker = &checker_of({locate(hint.location)});
  if (hint.checker->is_done()) return hint.checker;
  throw RunError(
      fmt::format("the schemas that the document names nest in each other {}; give them all with --schema",
                  plan::in_namespace(uri)));
}

ElementChecker& OwnGrammars::checker_of(const std::vector<std::string>& paths) {
  const GrammarSet::Hinted& hinted =
      setting_.grammars.load(paths, path_, setting_.archive, setting_.lendable);
  const auto [entry, is_new] = schema_checkers_.try_emplace(&hinted, hinted.grammar, context_);
  if (const std::size_t footprint = setting_.grammars.footprint(); footprint > borrowed_)
    setting_.borrow(footprint - std::exchange(borrowed_, footprint));
  if (is_new) {
    setting_.files_read.insert(hinted.files.begin(), hinted.files.end());
    std::ranges::for_each(hinted.sought, setting_.note_sought);
    if (!std::exchange(hinted.has_warned, true)) std::ranges::for_each(hinted.warnings, setting_.warn);
  }
  if (begun_.insert(&entry->second).second) entry->second.begin_document("");
  return entry->second;
}

}  // namespace xcsl::stream
