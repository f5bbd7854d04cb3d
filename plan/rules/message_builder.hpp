#pragma once

#include <string>
#include <string_view>

#include "plan/rules/rule_set.hpp"

namespace xcsl::plan {

/// Joins typed text and values into a Message. Runs of typed white space become one space, and none at the
/// ends.
class MessageBuilder {
 public:
  void add_text(std::string_view text);
  void add_value(ExprPtr value);
  Message finish();

 private:
  void write_pending_space();

  Message pieces_;
  std::string text_;
  bool is_space_pending_ = false;
};

/// Gives `rule`, whose labels are set, its message and its description. An empty message is made from the
/// test.
void set_message(Rule& rule, Message message);

}  // namespace xcsl::plan
