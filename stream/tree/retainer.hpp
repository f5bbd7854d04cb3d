#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "buffer/budget.hpp"
#include "plan/retention/retention.hpp"
#include "stream/common/document_sink.hpp"
#include "stream/common/finding.hpp"
#include "stream/common/pass_options.hpp"
#include "stream/functions/run_context.hpp"

namespace xcsl::stream {

struct RetainedRule {
  std::size_t rule;  // in RuleSet::rules
  const plan::Retention* retention;
};

/// Checks rules on projected trees, each context when its scope ends. It may be given more than it wants.
/// Each function throws RunError, Stopped or what the sink throws; after that only the counts may be read.
class Retainer final : public DocumentSink {
 public:
  Retainer(const plan::RuleSet& rules, const std::vector<RetainedRule>& retained, const RunContext& context,
           buffer::Budget& budget, FindingSink sink, PassMonitor& monitor);
  ~Retainer() override;

  /// The events that follow are RuleSet::documents[document]. All of these come before the first input.
  void begin_document(std::size_t document);
  /// The events that follow hang under the one main root.
  void begin_input(std::size_t input, std::string_view name);
  /// Closes the main root.
  void finish();

  /// Violations are counted by whoever receives them.
  const RuleTally& tally(std::size_t rule) const;

  bool reads_attribute(const Name& name) override;
  void declare_namespaces(std::span<const NamespaceDeclaration> declarations) override;
  void start_element(const Name& name, std::span<const Attribute> attributes,
                     const NodeStart& start) override;
  void end_element() override;
  void text(std::string_view piece, const NodeStart& start) override;
  void comment(std::string_view content, const NodeStart& start) override;
  void instruction(const Name& target, std::string_view content, const NodeStart& start) override;

 private:
  class Parts;
  template <class Event>
  void handle(const Event& event);

  std::unique_ptr<Parts> parts_;
};

}  // namespace xcsl::stream
