#include "plan/term/terms.hpp"
#include "stream/evaluate/closure_compiler.hpp"

namespace xcsl::stream {
namespace {

using plan::Function;
using plan::Op;
using Text = std::string_view;

Text part_of(const Name* name, Function part) {
  if (name == nullptr) return {};
  return part == Function::name ? name->qualified : part == Function::local_name ? name->local : name->uri;
}

/// A node test that remembers its verdict on the last name, which is mostly the next one too.
class NameCheck {
 public:
  explicit NameCheck(const plan::NodeTest& test) : test_(test) {}

  bool passes(const NodeEvent& event) const {
    if (test_.kind && *test_.kind != event.kind) return false;
    if (event.name == nullptr) return !test_.local && !test_.uri;
    if (event.name != last_) {
      last_ = event.name;
      passed_ = test_.accepts(event.kind, last_->uri, last_->local);
    }
    return passed_;
  }

 private:
  const plan::NodeTest& test_;
  mutable const Name* last_ = nullptr;
  mutable bool passed_ = false;
};

}  // namespace

QuickText ClosureCompiler::compile_quick(TermRef term) {
  using Source = QuickText::Source;
  const Code* code = compile(term);
  if (term == nullptr) return {};
  if (term->op == Op::slot) return {code, Source::slot, term->slot()};
  if (term->op == Op::text && term->args[0]->op == Op::node) return {code, Source::own_text, 0};
  if (plan::optional_attribute_key(term) != nullptr) term = term->args[1];
  const bool is_row = term->op == Op::row && term->args.size() == 1;
  const TermRef value = is_row ? term->args[0] : term;
  if (value->op != Op::text || value->args[0]->op != Op::attribute) return {code, Source::code, 0};
  const TermRef element = value->args[0]->args[0];
  if (element->var != plan::job_node || element->levels() != 0) return {code, Source::code, 0};
  return {code, is_row ? Source::attribute_row : Source::attribute, attribute_ids_.of(*value->args[0]->test)};
}

const Code* ClosureCompiler::of_node(TermRef term) {
  const NodeAddress node(term->args[0]);
  switch (term->op) {
    case Op::is:
      return make([node, check = NameCheck(*term->test)](Evaluation& e) {
        const Depth depth = node.in(e);
        return depth != no_depth && check.passes(e.nodes.event(depth));
      });
    case Op::order:
      if (node.op == Op::root) {
        return make([document = term->args[0]->document()](Evaluation&) {
          return static_cast<double>(root_order(document));
        });
      }
      return make([node](Evaluation& e) { return static_cast<double>(e.nodes.event(node.in(e)).order); });
    case Op::name:
      return make([node, part = term->as<Function>()](Evaluation& e) {
        return part_of(e.nodes.event(node.in(e)).name, part);
      });
    // The planner leaves these two only for the job's own node, or for none.
    case Op::end_order: return make([](Evaluation& e) { return static_cast<double>(e.clock); });
    default:
      if (node.op != Op::node) return make([](Evaluation&) { return Text(); });
      return make([](Evaluation& e) {
        if (e.nodes.has_text()) return e.nodes.text();
        e.note_error(RunError(e.nodes.explain_lost_text()));
        return Text();
      });
  }
}

const Code* ClosureCompiler::of_attribute(TermRef term) {
  const NodeAddress element(term->args[0]->args[0]);
  const AttributeFinder attribute(attribute_ids_.of(*term->args[0]->test));
  // `result` gets the element, and the attribute or null.
  const auto looking_up = [&](auto result) {
    return make([=](Evaluation& e) {
      const NodeEvent& event = e.nodes.event(element.in(e));
      return result(event, attribute.in(event));
    });
  };
  switch (term->op) {
    case Op::is:
      return looking_up([](const NodeEvent&, const ValueRecord* value) { return value != nullptr; });
    case Op::text:
      return looking_up([](const NodeEvent& event, const ValueRecord* value) {
        return value != nullptr ? event.text_of(*value) : Text();
      });
    case Op::name:
      return looking_up([part = term->as<Function>()](const NodeEvent&, const ValueRecord* value) {
        return part_of(value != nullptr ? value->name : nullptr, part);
      });
    default:
      return looking_up([](const NodeEvent& event, const ValueRecord* value) {
        return value != nullptr ? static_cast<double>(event.order + 1 + (value - event.values().data())) : 0;
      });
  }
}

}  // namespace xcsl::stream
