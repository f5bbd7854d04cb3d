#include "plan/rules/message_builder.hpp"

#include <utility>

#include "plan/xpath/make.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {

void MessageBuilder::add_text(std::string_view text) {
  for (const char c : text) {
    if (is_space(c)) {
      is_space_pending_ = !text_.empty() || !pieces_.empty();
    } else {
      write_pending_space();
      text_ += c;
    }
  }
}

void MessageBuilder::add_value(ExprPtr value) {
  write_pending_space();
  pieces_ = finish();
  pieces_.push_back(std::move(value));
}

Message MessageBuilder::finish() {
  if (!text_.empty()) pieces_.push_back(make::string(std::exchange(text_, {})));
  return std::exchange(pieces_, {});
}

void MessageBuilder::write_pending_space() {
  if (std::exchange(is_space_pending_, false)) text_ += ' ';
}

void set_message(Rule& rule, Message message) {
  RuleLabels& labels = rule.labels;
  labels.has_own_message = !message.empty();
  if (message.empty()) {
    message.push_back(
        make::string((labels.is_report ? "condition met: " : "condition not met: ") + labels.test));
  }
  for (const ExprPtr& piece : message) {
    const Expr& written = piece->implicit ? *piece->operands[0] : *piece;
    const std::string value = written.source().empty() ? "..." : collapse_space(written.source());
    labels.description += piece->kind == Expr::Kind::string ? piece->text : "{" + value + "}";
  }
  rule.message = std::move(message);
}

}  // namespace xcsl::plan
