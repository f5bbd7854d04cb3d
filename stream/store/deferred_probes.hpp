#pragma once

#include <list>
#include <optional>

#include "buffer/index.hpp"

namespace xcsl::stream {

/// Lets a queue of parked contexts read indexes that are behind. In each round the contexts ask their
/// questions; then each index answers all of them at once, and in the next round each context finds its
/// answers. A lookup of two hops takes two rounds.
class DeferredProbes {
 public:
  explicit DeferredProbes(buffer::SpillFile& file);

  /// Turns to the next context. `earlier` is what `write_answers` wrote for it in the last round.
  void begin_context(std::uint64_t ticket, std::string_view earlier) {
    questions_.clear();
    waits_ = false;
    long_question_.reset();
    if (!answers_.empty() || !earlier.empty() || !replies_.empty()) load_answers(ticket, earlier);
  }
  /// Without an answer yet, notes the question and returns false.
  bool find(buffer::Index& index, std::string_view key, buffer::Group& group);

  /// The same for very many keys, given as rows, whose groups are merged as they come, so that no context
  /// holds an answer for each. `name` is one that no key has.
  bool find_merged(buffer::Index& index, std::string_view keys, std::string_view& name, buffer::Group& group);

  /// For a context that needs what an earlier one of its round has asked for.
  void wait_a_round() { waits_ = true; }

  bool has_questions() const { return waits_ || !questions_.empty(); }
  /// For a context that goes on to the next round, as number `ticket` of it.
  void submit_questions(std::uint64_t ticket);
  void write_answers(buffer::Bytes& out) const;
  /// One of those, from what Index::write_answer made.
  static void write_answer(buffer::Bytes& out, const buffer::Index* index, std::string_view encoded) {
    out.put_varint(reinterpret_cast<std::uintptr_t>(index));
    out.put_sized(encoded);
  }

  /// Between rounds.
  void answer_all(const buffer::Index::Allowance& allowance);
  void finish();

  /// The spools of questions, which may be spilled between two contexts.
  template <class Visit>
  void for_each_spool(const Visit& visit) {
    for (Batch& batch : batches_) visit(batch.questions);
  }

 private:
  struct Question {
    buffer::Index* index;
    std::string_view key;

    auto operator<=>(const Question&) const = default;
  };
  struct Answer {
    Question question;
    std::string_view encoded;
  };
  struct Batch {
    buffer::Index* index;
    buffer::Spool questions;
  };
  struct Replies {
    Replies(buffer::Index& from, buffer::Spool answers);
    void advance() {
      if (!reader.next(next)) next = {};
    }

    buffer::Index* index;
    buffer::Spool spool;
    buffer::Spool::Reader reader;
    std::string_view next;  // empty at the end
  };

  void load_answers(std::uint64_t ticket, std::string_view earlier);
  void load_merged_answer(Replies& replies, std::uint64_t ticket);
  const Answer* answer_to(const Question& question) const;
  void submit(const Question& question, std::uint64_t ticket);
  void add_answer(buffer::Index* index, std::string_view encoded);

  buffer::SpillFile& file_;
  buffer::Arena copies_;
  buffer::Vector<Question> questions_;
  std::optional<Question> long_question_;  // one in each round; its keys are `long_keys_`
  std::string_view long_keys_;
  std::unique_ptr<buffer::PagedBytes> merged_rows_;
  bool waits_ = false;
  buffer::Vector<Answer> answers_;  // sorted
  std::vector<Batch> batches_;
  std::list<Replies> replies_;
  buffer::Bytes record_;
};

}  // namespace xcsl::stream
