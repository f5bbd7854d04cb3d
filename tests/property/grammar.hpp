#pragma once

// Random texts from a grammar that is kept as data, and their shrinking. A grammar file has this form:
//
//     Symbol:
//       3 a production of weight 3, which uses {Other}
//       1,flag one that is chosen only while `flag` is set
//
// `{Other 0-4}` is up to four copies, which shrinking may remove; `{Other +flag}` sets a flag within it; each
// `{other =}` of a production is the same text. `\n` is a line break and `\s` a space. Symbols with a capital
// may nest, and near the depth limit only productions without them are chosen. Shrinking tries a symbol's
// first production, if that is plain text.

#include <functional>
#include <map>
#include <random>
#include <set>
#include <string>
#include <vector>

namespace xcsl::tests {

/// A text, with the way it was derived.
struct Phrase {
  std::string symbol;
  std::string literal;
  std::vector<Phrase> parts;
  bool is_optional = false;

  std::string text() const;
};

class Grammar {
 public:
  using Flags = std::set<std::string>;

  explicit Grammar(const std::string& path);

  Phrase generate(const std::string& symbol, const Flags& flags, int depth, std::mt19937_64& random) const;

  /// Makes the phrase smaller for as long as `still_fails`, which is to look at the phrase.
  void shrink(Phrase& phrase, const std::function<bool()>& still_fails) const;

 private:
  struct Item {
    std::string literal;
    std::string symbol;
    std::string flag;
    unsigned least = 1;
    unsigned most = 1;
    bool is_optional = false;
    bool is_shared = false;
  };
  struct Production {
    unsigned weight = 1;
    Flags guards;
    std::vector<Item> items;
    bool nests = false;
  };

  static Item parse_reference(const std::string& reference);
  static Production parse_production(const std::string& line);
  const Production& choose(const std::string& symbol, const Flags& flags, int depth,
                           std::mt19937_64& random) const;
  std::vector<Phrase> smaller_forms(const Phrase& phrase) const;

  std::map<std::string, std::vector<Production>> productions_;
};

}  // namespace xcsl::tests
