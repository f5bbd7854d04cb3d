#include "property/grammar.hpp"

#include <algorithm>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <utility>

namespace xcsl::tests {
namespace {

bool may_nest(const std::string& symbol) { return !symbol.empty() && symbol[0] < 'a'; }

std::string unescape(std::string text) {
  for (std::size_t at = 0; (at = text.find('\\', at)) != std::string::npos; ++at) {
    if (text[at + 1] == 'n' || text[at + 1] == 's') text.replace(at, 2, text[at + 1] == 'n' ? "\n" : " ");
  }
  return text;
}

void find_nested(const Phrase& phrase, const std::string& symbol, std::vector<Phrase>& found) {
  for (const Phrase& part : phrase.parts) {
    if (part.symbol == symbol) found.push_back(part);
    find_nested(part, symbol, found);
  }
}

}  // namespace

std::string Phrase::text() const {
  std::string whole = literal;
  for (const Phrase& part : parts) whole += part.text();
  return whole;
}

Grammar::Grammar(const std::string& path) {
  std::ifstream file(path);
  if (!file) throw std::runtime_error("cannot read " + path);
  std::string symbol;
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with("  ")) {
      productions_[symbol].push_back(parse_production(line.substr(2)));
    } else if (!line.empty() && line[0] != '#') {
      symbol = line.substr(0, line.find(':'));
    }
  }
}

Grammar::Item Grammar::parse_reference(const std::string& reference) {
  Item item;
  std::istringstream words(reference);
  words >> item.symbol;
  for (std::string word; words >> word;) {
    if (word == "=") {
      item.is_shared = true;
    } else if (word[0] == '+') {
      item.flag = word.substr(1);
    } else {
      item.least = static_cast<unsigned>(std::stoul(word));
      item.most = static_cast<unsigned>(std::stoul(word.substr(word.find('-') + 1)));
      item.is_optional = true;
    }
  }
  return item;
}

Grammar::Production Grammar::parse_production(const std::string& line) {
  Production production;
  const std::size_t space = std::min(line.find(' '), line.size());
  std::istringstream head(line.substr(0, space));
  head >> production.weight;
  head.ignore();
  for (std::string guard; std::getline(head, guard, ',');) production.guards.insert(guard);

  std::istringstream body(line.substr(std::min(space + 1, line.size())));
  for (std::string text; std::getline(body, text, '{');) {
    production.items.push_back({.literal = unescape(text)});
    if (!std::getline(body, text, '}')) break;
    production.items.push_back(parse_reference(text));
    production.nests = production.nests || may_nest(production.items.back().symbol);
  }
  return production;
}

const Grammar::Production& Grammar::choose(const std::string& symbol, const Flags& flags, int depth,
                                           std::mt19937_64& random) const {
  const auto found = productions_.find(symbol);
  if (found == productions_.end()) throw std::runtime_error("the grammar lacks the symbol " + symbol);
  for (const bool allows_nesting : {depth > 0, true}) {
    std::vector<const Production*> lots;
    for (const Production& production : found->second) {
      if ((allows_nesting || !production.nests) && std::ranges::includes(flags, production.guards)) {
        lots.insert(lots.end(), production.weight, &production);
      }
    }
    if (!lots.empty()) return *lots[random() % lots.size()];
  }
  throw std::runtime_error("no production of " + symbol + " fits the flags");
}

Phrase Grammar::generate(const std::string& symbol, const Flags& flags, int depth,
                         std::mt19937_64& random) const {
  Phrase phrase{symbol};
  std::map<std::string, std::string> shared;
  for (const Item& item : choose(symbol, flags, depth, random).items) {
    if (item.symbol.empty()) {
      phrase.parts.push_back({.literal = item.literal});
    } else if (item.is_shared) {
      if (!shared.contains(item.symbol))
        shared[item.symbol] = generate(item.symbol, flags, depth - 1, random).text();
      phrase.parts.push_back({.literal = shared[item.symbol]});
    } else {
      Flags inner = flags;
      inner.insert(item.flag);
      for (auto copies = item.least + random() % (item.most - item.least + 1); copies > 0; --copies) {
        phrase.parts.push_back(generate(item.symbol, inner, depth - 1, random));
        phrase.parts.back().is_optional = item.is_optional;
      }
    }
  }
  return phrase;
}

std::vector<Phrase> Grammar::smaller_forms(const Phrase& phrase) const {
  std::vector<Phrase> forms;
  if (phrase.symbol.empty()) return forms;
  const std::vector<Item>& simplest = productions_.at(phrase.symbol).front().items;
  if (simplest.size() == 1) forms.push_back({.literal = simplest[0].literal});
  find_nested(phrase, phrase.symbol, forms);
  return forms;
}

void Grammar::shrink(Phrase& phrase, const std::function<bool()>& still_fails) const {
  // Whole parts go first, which makes each later try quicker.
  for (Phrase& part : phrase.parts) {
    if (!part.is_optional) continue;
    Phrase removed = std::exchange(part, {});
    if (!still_fails()) part = std::move(removed);
  }
  const std::size_t size = phrase.text().size();
  for (Phrase& form : smaller_forms(phrase)) {
    if (form.text().size() >= size) continue;
    form.is_optional = phrase.is_optional;
    std::swap(phrase, form);
    if (still_fails()) return shrink(phrase, still_fails);
    std::swap(phrase, form);
  }
  for (Phrase& part : phrase.parts) shrink(part, still_fails);
}

}  // namespace xcsl::tests
