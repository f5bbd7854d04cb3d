#include "stream/api/input_validation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "plan/xpath/text.hpp"
#include "stream/input/archive/input.hpp"

namespace xcsl::stream {
namespace {

constexpr std::size_t longest_message = 4096;  // characters
constexpr std::size_t kept_head = 768;
constexpr std::size_t kept_tail = 256;
constexpr std::size_t longest_markup = std::size_t{64} << 10;  // bytes

/// Unwinds the pass, for a reason that the validation has already noted.
class Abandoned : public std::exception {};

std::size_t offset_of_character(std::string_view text, std::size_t character) {
  std::size_t offset = 0;
  while (is_continuation(text[offset]) || character-- > 0) ++offset;
  return offset;
}

/// Cuts from the middle, because the words after a long value often say what is wrong with it.
std::string_view shortened(std::string_view text, std::string& storage) {
  if (text.size() <= longest_message) return text;
  const std::size_t length = plan::character_count(text);
  if (length <= longest_message) return text;
  storage =
      fmt::format("{}[... {} characters cut ...]{}", text.substr(0, offset_of_character(text, kept_head)),
                  length - kept_head - kept_tail, text.substr(offset_of_character(text, length - kept_tail)));
  return storage;
}

}  // namespace

InputValidation::InputValidation(RunRules& rules, const Options& options, PassMonitor& monitor,
                                 std::size_t first_input, std::chrono::system_clock::time_point start,
                                 Outlet outlet)
    : rules_(rules),
      options_(options),
      monitor_(monitor),
      first_input_(first_input),
      start_(start),
      outlet_(std::move(outlet)),
      delivered_(rules.size()) {}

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
      PassOptions pass_options{
          .memory = options_.memory,
          .temp_dir = options_.temp_dir,
          .threads = options_.threads,
          .use_scanner = !options_.expat_only,
          .collection = options_.collection,
          .report_illegal_characters = options_.report_illegal_characters,
          .keep_going = options_.keep_going,
          .ignore_doctype = options_.ignore_doctype,
          .external_entities = options_.external_entities,
          .dtd = options_.dtd,
          .encoding = options_.encoding,
          .grammars = &rules_.grammars(),
          .start = start_,
          .warn = [this, guarded](std::string_view text) { guarded([&] { outlet_.warning(text); }); }};
      pass_.emplace(rules_.given().plan, std::move(pass_options), monitor_,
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
  } catch (const RunError& error) {
    fail(error.message());
  } catch (const Stopped&) {
    fail(fmt::format("{}: error: stopped before the end, so the run is incomplete", names_.back()));
  } catch (const std::bad_alloc&) {
    fail(fmt::format("{}: error: the system has no more memory to give; lower --memory", names_.back()));
  } catch (const std::exception& error) {
    fail(fmt::format("{}: error: {}", names_.back(), error.what()));
  }
  if (outlet_error_) std::rethrow_exception(outlet_error_);
}

void InputValidation::fail(std::string_view cause) {
  if (std::exchange(cut_short_, true)) return;
  result_.verdict = Verdict::none;
  result_.error = cause;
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
  if (pass_) result_.last_offset = pass_->last_offset();
  result_.name = names_.size() == 1 ? names_.front() : fmt::format("collection of {} files", names_.size());
  return {result_,
          tallies(),
          cut_short_,
          monitor_.bytes_read - bytes_before_,
          pass_ ? pass_->spilled_bytes() : 0,
          pass_ ? pass_->temporary_disk() : 0};
}

std::vector<RuleTally> InputValidation::tallies() const {
  std::vector<RuleTally> tallies = pass_ ? pass_->tallies() : std::vector<RuleTally>();
  tallies.resize(rules_.size());
  for (std::size_t number = 0; number < delivered_.size(); ++number) {
    tallies[number].violations = delivered_[number];
    tallies[number].matched = std::max(tallies[number].matched, delivered_[number]);
  }
  return tallies;
}

Location InputValidation::locate(const Place& place) const {
  return {names_.at(place.input), place.position.line, place.position.column};
}

std::span<const Detail> InputValidation::details_of(const Finding& finding, const plan::Rule* source) {
  details_.clear();
  cut_details_.resize(std::max(cut_details_.size(), finding.details.size()));
  for (std::size_t index = 0; index < finding.details.size(); ++index) {
    const plan::Detail& labels = source->details[index];
    const std::string_view text = finding.details[index];
    const bool is_markup = labels.is_markup && text.size() <= longest_markup;
    const bool is_property = labels.kind == plan::Detail::Kind::property;
    details_.push_back({is_property ? Detail::Kind::property : Detail::Kind::diagnostic, labels.id,
                        labels.language, labels.role, labels.scheme,
                        is_markup ? text : shortened(text, cut_details_[index]), is_markup});
  }
  return details_;
}

void InputValidation::deliver(const Finding& finding) {
  if (cut_short_ || outlet_error_) return;
  const CompiledRules::Entry entry = rules_[finding.rule];
  Violation violation{.rule = entry.rule,
                      .location = locate(finding.place),
                      .path = finding.path,
                      .message = shortened(finding.message, cut_message_),
                      .details = details_of(finding, entry.source),
                      .input = first_input_ + finding.place.input,
                      .order = finding.order,
                      .is_trace = entry.is_trace,
                      .offset = pass_->offset_of(finding.order)};
  if (finding.first_occurrence) violation.first_occurrence = locate(*finding.first_occurrence);
  outlet_.violation(violation);
  if (entry.is_trace) return;

  delivered_.resize(std::max(delivered_.size(), finding.rule + 1));
  ++delivered_[finding.rule];
  ++result_.violations;
  if (entry.rule->severity >= options_.fail_on) {
    result_.verdict = Verdict::invalid;
    cut_short_ = options_.fail_fast;
  }
}

}  // namespace xcsl::stream
