#include "stream/project/symbols.hpp"

namespace xcsl::stream {

using plan::NodeKind;

AttributeIds::AttributeIds(const plan::Program& program) {
  for (const plan::NodeTest& name : program.attributes) add(name);
  const auto add_guards = [this](const plan::Routes& routes) {
    for (const plan::Route& route : routes) {
      for (const plan::Hop& hop : route.hops) {
        for (const plan::Guard& guard : hop.guards) {
          const std::uint32_t attribute = add(guard.attribute);
          Values& values = values_[attribute];
          if (guard.value && values.hashed.emplace(*guard.value, values.listed.size() + 1).second)
            values.listed.emplace_back(*guard.value);
        }
      }
    }
  };
  for (const plan::Job& job : program.jobs) add_guards(job.routes);
  for (const plan::Tap& tap : program.taps) {
    if (tap.used) add_guards(tap.scope);
  }
}

std::uint32_t AttributeIds::add(const plan::NodeTest& name) {
  const auto [entry, is_new] = ids_.try_emplace({*name.uri, *name.local}, values_.size());
  if (is_new) values_.emplace_back();
  return entry->second;
}

std::uint32_t AttributeIds::of(std::string_view uri, std::string_view local) const {
  const auto found = ids_.find({uri, local});
  return found != ids_.end() ? found->second : unnamed;
}

Symbols::Symbols(buffer::Budget& budget) : elements_(budget), attributes_(budget), instructions_(budget) {}

void Symbols::distinguish(const plan::NodeTest& test) {
  if (test.uri) words_.emplace(*test.uri, words_.size() + 1);
  if (test.local) words_.emplace(*test.local, words_.size() + 1);
}

Symbols::Symbol Symbols::of(NodeKind kind, const Name* name) {
  if (name == nullptr) return static_cast<Symbol>(kind);
  buffer::Vector<Symbol>& known = kind == NodeKind::element     ? elements_
                                  : kind == NodeKind::attribute ? attributes_
                                                                : instructions_;
  return name->id < known.size() && known[name->id] != unknown ? known[name->id]
                                                               : remember(known, kind, *name);
}

Symbols::Symbol Symbols::remember(buffer::Vector<Symbol>& known, NodeKind kind, const Name& name) {
  if (name.id >= known.size()) known.resize(name.id + 1, unknown);
  return known[name.id] = classify(kind, name.uri, name.local);
}

Symbols::Symbol Symbols::classify(NodeKind kind, std::string_view uri, std::string_view local) {
  const auto word = [this](std::string_view text) {
    const auto found = words_.find(text);
    return found != words_.end() ? found->second : plan::is_hidden(text) ? words_.size() + 1 : 0;
  };
  constexpr std::size_t nameless = static_cast<std::size_t>(NodeKind::namespace_) + 1;
  return symbols_.try_emplace({kind, word(uri), word(local)}, nameless + symbols_.size()).first->second;
}

}  // namespace xcsl::stream
