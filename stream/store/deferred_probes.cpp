#include "stream/store/deferred_probes.hpp"

namespace xcsl::stream {

using buffer::ByteReader;
using buffer::Index;

DeferredProbes::Replies::Replies(Index& from, buffer::Spool answers)
    : index(&from), spool(std::move(answers)), reader(spool, buffer::Spool::Reader::Mode::consume) {
  reader.next(next);
}

DeferredProbes::DeferredProbes(buffer::SpillFile& file)
    : file_(file),
      copies_(file.budget()),
      questions_(file.budget()),
      answers_(file.budget()),
      record_(file.budget()) {}

void DeferredProbes::add_answer(Index* index, std::string_view encoded) {
  answers_.push_back({{index, ByteReader(encoded).sized()}, encoded});
}

void DeferredProbes::load_answers(std::uint64_t ticket, std::string_view earlier) {
  answers_.clear();
  copies_.clear();
  for (ByteReader in(earlier); !in.done();) {
    auto* const index = reinterpret_cast<Index*>(in.varint());  // NOLINT(performance-no-int-to-ptr)
    add_answer(index, in.sized());
  }
  for (Replies& replies : replies_) {
    while (!replies.next.empty()) {
      ByteReader in(replies.next);
      if (in.varint() != ticket) break;
      add_answer(replies.index, copies_.copy(in.rest()));
      if (!replies.reader.next(replies.next)) replies.next = {};
    }
  }
  if (answers_.size() < 2) return;
  std::sort(answers_.begin(), answers_.end(),
            [](const Answer& a, const Answer& b) { return a.question < b.question; });
}

bool DeferredProbes::find(Index& index, std::string_view key, buffer::Group& group) {
  const Question question{&index, key};
  const auto found = std::partition_point(answers_.begin(), answers_.end(),
                                          [&](const Answer& a) { return a.question < question; });
  if (found != answers_.end() && found->question == question) {
    ByteReader in(found->encoded);
    index.read_answer(in, group);
    return true;
  }
  if (questions_.empty() && answers_.empty()) copies_.clear();
  questions_.push_back({&index, copies_.copy(key)});
  return false;
}

void DeferredProbes::submit_questions(std::uint64_t ticket) {
  if (questions_.size() > 1) {
    std::sort(questions_.begin(), questions_.end());
    questions_.erase(std::unique(questions_.begin(), questions_.end()), questions_.end());
  }
  for (const Question& question : questions_) {
    auto batch = std::find_if(batches_.begin(), batches_.end(),
                              [&](const Batch& m) { return m.index == question.index; });
    if (batch == batches_.end()) batch = batches_.insert(batch, {question.index, buffer::Spool(file_)});
    record_.clear();
    record_.put_varint(ticket);
    record_.append(question.key);
    batch->questions.add(record_.view());
  }
}

void DeferredProbes::write_answers(buffer::Bytes& out) const {
  for (const Answer& answer : answers_) write_answer(out, answer.question.index, answer.encoded);
}

void DeferredProbes::answer_all(const Index::Allowance& allowance) {
  replies_.clear();
  for (Batch& batch : batches_)
    replies_.emplace_back(*batch.index, batch.index->answer(batch.questions, allowance));
  batches_.clear();
}

}  // namespace xcsl::stream
