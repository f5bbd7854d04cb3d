#include "stream/api/input_validation.hpp"

#include <utility>

#include "stream/api/options.hpp"
#include "stream/input/archive/input.hpp"
#include "stream/pass/failure.hpp"

namespace xcsl::stream {
namespace {

/// Unwinds the pass, for a reason that the validation has already noted.
class Abandoned : public std::exception {};

}  // namespace

InputValidation::InputValidation(RunRules& rules, const Options& options, PassMonitor& monitor,
                                 std::size_t first_input, std::chrono::system_clock::time_point start,
                                 Outlet outlet)
    : rules_(rules),
      options_(options),
      monitor_(monitor),
      start_(start),
      outlet_(std::move(outlet)),
      delivery_(rules, options, names_, first_input, outlet_.violation) {}

void InputValidation::attempt(const std::function<void()>& step) {
  // The outlet's exceptions travel beside the pass, so that none is taken for a fault of the input.
  const auto guarded = [this](const auto& action) {
    try {
      action();
    } catch (...) {
      outlet_error_ = std::current_exception();
    }
    if (outlet_error_ || cut_short_) throw Abandoned();
  };
  catching([&] {
    if (!pass_) {
      PassOptions options = pass_options(options_, rules_);
      options.start = start_;
      options.warn = [this, guarded](std::string_view text) { guarded([&] { outlet_.warning(text); }); };
      pass_.emplace(rules_.given().plan, std::move(options), monitor_,
                    [this, guarded](const Finding& finding) { guarded([&] { deliver(finding); }); });
    }
    step();
  });
}

void InputValidation::catching(const std::function<void()>& step) {
  if (cut_short_) return;
  try {
    if (monitor_.stop) throw Stopped();
    step();
  } catch (const Abandoned&) {
    cut_short_ = true;
  } catch (const std::exception&) {
    fail(describe_failure(names_.back()));
  }
  if (outlet_error_) std::rethrow_exception(outlet_error_);
}

void InputValidation::fail(std::string_view cause) {
  if (!std::exchange(cut_short_, true)) error_ = cause;
}

bool InputValidation::read_next(input::Input& input) {
  names_.push_back(input::display_name(input.path()));
  bool is_at_end = false;
  catching([&] { is_at_end = !input.next(); });
  if (is_at_end) {
    names_.pop_back();
    if (!input.note().empty()) outlet_.warning(input.note());
    return false;
  }
  if (!cut_short_) names_.back() = input::display_name(input.document_path());
  attempt([&] { pass_->read_document(input); });
  return true;
}

void InputValidation::begin_input(const std::string& name) {
  names_.push_back(input::display_name(name));
  attempt([&] { pass_->begin_input(name); });
}

void InputValidation::feed(std::string_view bytes) {
  attempt([&] { pass_->feed(bytes); });
}

void InputValidation::end_input() {
  attempt([&] { pass_->end_input(); });
}

InputOutcome InputValidation::finish() {
  attempt([&] { pass_->finish(); });
  return {delivery_.result(error_, pass_ ? pass_->last_offset() : 0),
          delivery_.with_violations(pass_ ? pass_->tallies() : std::vector<RuleTally>()),
          cut_short_,
          monitor_.bytes_read - bytes_before_,
          pass_ ? pass_->spilled_bytes() : 0,
          pass_ ? pass_->temporary_disk() : 0};
}

void InputValidation::deliver(const Finding& finding) {
  if (!cut_short_ && !outlet_error_)
    cut_short_ = !delivery_.deliver(finding, pass_->offset_of(finding.order));
}

}  // namespace xcsl::stream
