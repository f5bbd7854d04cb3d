// XML Schema 1.1's assertions, as rules in XPath 3.1 whose nodes have typed values.

#include <fmt/format.h>

#include "plan/rules/grammar_rules.hpp"
#include "plan/schema/annotations.hpp"
#include "plan/xpath/inspect.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

ExprPtr hidden_attribute(const ExprPtr& element, std::string_view name) {
  return make::step(element, Axis::attribute,
                    {NodeKind::attribute, std::string(annotation::attributes), std::string(name)});
}

ExprPtr text_of(const ExprPtr& nodes) { return make::convert(nodes, Type::string); }

/// The items that an annotation has for a name, or else the text as untyped.
ExprPtr annotated(const ExprPtr& carrier, ExprPtr uri, ExprPtr local, ExprPtr text) {
  return xpath3::builtin("typed-value", Type::items, {ItemType::any_atomic, true, true},
                         {text_of(hidden_attribute(carrier, annotation::values)), std::move(uri),
                          std::move(local), std::move(text)});
}

ExprPtr element_value(const ExprPtr& element) {
  const ExprPtr carrier =
      make::step(element, Axis::child, {NodeKind::element, std::string(annotation::value)});
  return annotated(carrier, make::string(""), make::string(""), text_of(element));
}

ExprPtr attribute_value(const ExprPtr& attribute) {
  return annotated(make::step(attribute, Axis::parent, {NodeKind::element}),
                   make::call(Function::namespace_uri, Type::string, {attribute}),
                   make::call(Function::local_name, Type::string, {attribute}), text_of(attribute));
}

/// The one atomic type that all values of a type have, also under xsi:type.
std::optional<ItemType> sure_type(const SimpleType* type) {
  if (type == nullptr || type->variety != SimpleType::Variety::atomic || type->builtin == ItemType::untyped ||
      type->builtin >= ItemType::qname)
    return std::nullopt;
  return is_integer(type->builtin) ? ItemType::integer : primitive_of(type->builtin);
}

/// Whether it is the loop that the typer makes of `row/@a`, where `a` may have a default.
bool is_given_or_supplied(const Expr& loop) {
  if (loop.kind != Expr::Kind::for_each || !is_call_of(*loop.operands[1], Function::box_nodes)) return false;
  const Expr& choice = *loop.operands[1]->operands[0];
  return loop.operands[0]->type == Type::nodes && choice.kind == Expr::Kind::conditional &&
         is_hidden(choice.operands[2]->test.uri.value_or("")) &&
         choice.operands[2]->operands[0]->kind != Expr::Kind::step;
}

class SchemaTypes final : public xpath3::NodeTypes {
 public:
  SchemaTypes(const Grammar& grammar, const VariableTable& variables) : variables_(variables) {
    const auto note = [](auto& types, const ExpandedName& name, const SimpleType* type) {
      std::optional<ItemType>& known = types.try_emplace(name, sure_type(type)).first->second;
      if (known != sure_type(type)) known.reset();
    };
    for (const ElementDeclaration& element : grammar.elements)
      note(elements_, element.name, element.type->text);
    for (const AttributeUse& use : grammar.attributes) {
      note(attributes_, use.name, use.type);
      if (use.constraint) defaulted_.insert(use.name);
    }
  }

  ExprPtr typed_values(xpath3::Builder& builder, const ExprPtr& nodes) const override {
    const NodeTest test = known_test(*nodes);
    // The element that an assertion is about has no type yet.
    if (variables_.resolve(*nodes).kind == Expr::Kind::current || test.kind >= NodeKind::text) return nullptr;
    const auto& types = test.kind == NodeKind::attribute ? attributes_ : elements_;
    const auto known = test.uri && test.local ? types.find({*test.uri, *test.local}) : types.end();
    // The attributes of elements in document order are in that order, and need not be put in it on a tree.
    const bool is_in_order =
        is_call_of(*nodes, Function::unbox_nodes) && is_given_or_supplied(*nodes->operands[0]);
    return builder.for_each(is_in_order ? nodes->operands[0] : nodes, [&](const ExprPtr& item) {
      const ExprPtr node = xpath3::as_nodes(item);
      const ExprPtr value =
          test.kind == NodeKind::attribute ? attribute_value(node)
          : test.kind                      ? element_value(node)
                      : xpath3::choose(xpath3::exists(make::step(node, Axis::self, {NodeKind::attribute})),
                                       attribute_value(node), element_value(node));
      return known != types.end() && known->second
                 ? builder.converted(value, {*known->second, true}, "the schema")
                 : value;
    });
  }

  std::optional<NodeTest> default_of(const NodeTest& attribute) const override {
    if (!attribute.uri || !attribute.local || !defaulted_.contains({*attribute.uri, *attribute.local}))
      return std::nullopt;
    return NodeTest{attribute.kind, std::string(annotation::defaulted) + *attribute.uri, attribute.local};
  }

 private:
  /// A test that all of the nodes pass, where an attribute's default counts as that attribute.
  NodeTest known_test(const Expr& written) const {
    const Expr& nodes = variables_.resolve(written);
    if (nodes.kind == Expr::Kind::step) return nodes.test;
    if (nodes.kind == Expr::Kind::filter || is_call_of(nodes, Function::only_node))
      return known_test(*nodes.operands[0]);
    if (is_call_of(nodes, Function::unbox_nodes) || is_call_of(nodes, Function::box_nodes))
      return known_test(*nodes.operands[0]);
    if (nodes.kind == Expr::Kind::for_each) return known_test(*nodes.operands[1]);
    if (nodes.kind != Expr::Kind::set_union && nodes.kind != Expr::Kind::conditional) return {};
    const auto branches = std::span(nodes.operands).subspan(nodes.kind == Expr::Kind::conditional ? 1 : 0);
    NodeTest common = known_test(*branches[0]);
    for (const ExprPtr& branch : branches) {
      const NodeTest test = known_test(*branch);
      if (test != common && test != default_of(common))
        common = {test.kind == common.kind ? test.kind : std::nullopt};
    }
    return common;
  }

  const VariableTable& variables_;
  std::map<ExpandedName, std::optional<ItemType>> elements_;
  std::map<ExpandedName, std::optional<ItemType>> attributes_;
  std::set<ExpandedName> defaulted_;
};

/// An assertion sees its element as a tree by itself. A rule would see the rest of the document, so one that
/// may look there is refused.
class Confinement {
 public:
  explicit Confinement(const XmlNode& assertion) : assertion_(assertion) {}

  /// How far at least the nodes of `expr` lie below the assertion's element.
  int depth(const Expr& expr, int context) {
    using Kind = Expr::Kind;
    if (expr.kind == Kind::context) return context;
    if (expr.kind == Kind::current) return 0;
    if (expr.kind == Kind::variable) return variables_[expr.variable];
    if (expr.kind == Kind::root || expr.kind == Kind::document) refuse();
    constexpr int no_nodes = 1000;
    int least = no_nodes;
    for (const ExprPtr& operand : expr.operands) {
      const int own = depth(*operand, context);
      const bool binds =
          expr.kind >= Kind::some && expr.kind <= Kind::for_each && &operand == expr.operands.data();
      binds ? void(variables_[expr.variable] = own) : void(least = std::min(least, own));
    }
    if (expr.kind == Kind::step) least = after_step(expr, least);
    for (const ExprPtr& predicate : expr.predicates) depth(*predicate, least);
    const ItemType item = type_of(expr).item;
    return item == ItemType::node || item == ItemType::item ? least : no_nodes;
  }

 private:
  int after_step(const Expr& step, int from) const {
    switch (step.axis) {
      case Axis::self:
      case Axis::descendant_or_self: return from;
      case Axis::child:
      case Axis::descendant:
      case Axis::attribute:
      case Axis::namespace_: return from + 1;
      case Axis::parent:
      case Axis::following_sibling:
      case Axis::preceding_sibling:
        if (from == 0) refuse();
        return step.axis == Axis::parent ? from - 1 : from;
      default: refuse();
    }
  }

  [[noreturn]] void refuse() const {
    fail(assertion_.place(),
         "an assertion sees only its own element and what is inside it, and a path here may lead outside; "
         "put it on the type of an element further up, or write it as a rule in XCSL or Schematron");
  }

  const XmlNode& assertion_;
  std::map<VariableId, int> variables_;
};

/// The elements that `test` accepts and whose hidden `type` is one of these.
ExprPtr with_type(const NodeTest& test, const std::vector<std::size_t>& numbers) {
  std::vector<ExprPtr> branches;
  for (const std::size_t number : numbers) {
    const ExprPtr guard =
        make::compare(Comparison::equal, hidden_attribute(make::context(), annotation::type),
                      make::string(std::to_string(number)));
    branches.push_back(
        make::step(make::step(make::root(), Axis::descendant_or_self, {}), Axis::child, test, {guard}));
  }
  return make::joined(Expr::Kind::set_union, std::move(branches));
}

Rule assertion_rule(RuleCompiler& compiler, const Assertion& assertion, const AssertionSource& source,
                    const std::vector<const TypeDefinition*>& types, const SchemaTypes& node_types) {
  const XmlNode& node = *source.node;
  const bool is_facet = assertion.facet_of != nullptr;
  const ExprPtr current =
      xpath3::typed(make::node({.kind = Expr::Kind::current, .type = Type::nodes}), {ItemType::node});
  const ExprPtr about = text_of(hidden_attribute(current, annotation::about));
  Let value{"value", &node};
  value.reference = is_facet ? annotated(current, make::string(""), make::string(""), about)
                    : types.front()->text != nullptr ? element_value(current)
                                                     : xpath3::empty_sequence();
  const xpath3::LazyExpr one = [] { return xpath3::small_integer(1); };
  Scope scope{.lets = {{"value", &value}},
              .setting = {.focus = {{is_facet ? nullptr : current, one, one}}, .node_types = &node_types}};
  compiler.set_default_namespace(source.default_namespace);

  Rule rule{.kind = Rule::Kind::assertion, .id = node.value("id"), .place = node.place()};
  rule.labels = {.test = collapse_space(node.value("test")), .has_own_id = !rule.id.empty()};
  if (rule.id.empty()) rule.id = is_facet ? "value" : "element";
  rule.test = compiler.scalar(node, node.require("test"), scope, Type::boolean);
  Confinement(node).depth(*rule.test, 0);

  std::vector<std::size_t> numbers;
  numbers.reserve(types.size());
  for (const TypeDefinition* type : types) numbers.push_back(type->number);
  rule.selector = is_facet
                      ? with_type({NodeKind::element, std::string(annotation::facet)}, {assertion.number})
                      : with_type({NodeKind::element}, numbers);
  const TypeDefinition& owner = is_facet ? *assertion.facet_of : *types.front();
  rule.labels.selector = fmt::format("{} of {}", is_facet ? "value" : "element",
                                     owner.name.empty() ? "this type" : "the type " + owner.name);
  rule.message = {make::string(is_facet ? "\"" : "<"),
                  is_facet ? about : make::call(Function::name, Type::string, {current}),
                  make::string(fmt::format("{} fails the assertion {}{}", is_facet ? "\"" : ">",
                                           rule.labels.test, cited(assertion.at)))};
  return rule;
}

}  // namespace

void add_assertion_rules(RuleCompiler& compiler, const LoadedXsd& xsd) {
  if (xsd.assertions.empty()) return;
  const Grammar& grammar = *xsd.grammar;
  compiler.set_xpath3(true);
  const SchemaTypes node_types(grammar, compiler.variables());
  std::vector<std::vector<const TypeDefinition*>> types(grammar.assertions.size());
  for (const TypeDefinition& type : grammar.complex_types) {
    for (const Assertion* assertion : type.assertions) types[assertion->number].push_back(&type);
  }
  for (const Assertion& assertion : grammar.assertions)
    compiler.rule_set().rules.push_back(assertion_rule(compiler, assertion, xsd.assertions[assertion.number],
                                                       types[assertion.number], node_types));
}

}  // namespace xcsl::plan
