#include "stream/store/inquiry.hpp"

namespace xcsl::stream {

using buffer::ByteReader;
using buffer::Index;

Inquiry::Replies::Replies(Index& from, buffer::Spool answers)
    : index(&from), spool(std::move(answers)), reader(spool, buffer::Spool::Reader::Mode::consume) {
  reader.next(next);
}

Inquiry::Inquiry(buffer::SpillFile& file)
    : file_(file),
      copies_(file.budget()),
      questions_(file.budget()),
      answers_(file.budget()),
      record_(file.budget()) {}

void Inquiry::add_answer(Index* index, std::string_view encoded) {
  answers_.push_back({{index, ByteReader(encoded).sized()}, encoded});
}

void Inquiry::load_answers(std::uint64_t ticket, std::string_view earlier) {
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

bool Inquiry::find(Index& index, std::string_view key, buffer::Group& group) {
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

void Inquiry::submit_questions(std::uint64_t ticket) {
  if (questions_.size() > 1) {
    std::sort(questions_.begin(), questions_.end());
    questions_.erase(std::unique(questions_.begin(), questions_.end()), questions_.end());
  }
  for (const Question& question : questions_) {
    auto mailbox = std::find_if(mailboxes_.begin(), mailboxes_.end(),
                                [&](const Mailbox& m) { return m.index == question.index; });
    if (mailbox == mailboxes_.end())
      mailbox = mailboxes_.insert(mailbox, {question.index, buffer::Spool(file_)});
    record_.clear();
    record_.put_varint(ticket);
    record_.append(question.key);
    mailbox->questions.add(record_.view());
  }
}

void Inquiry::write_answers(buffer::Bytes& out) const {
  for (const Answer& answer : answers_) {
    out.put_varint(reinterpret_cast<std::uintptr_t>(answer.question.index));
    out.put_sized(answer.encoded);
  }
}

void Inquiry::answer_all(const Index::Allowance& allowance) {
  replies_.clear();
  for (Mailbox& mailbox : mailboxes_)
    replies_.emplace_back(*mailbox.index, mailbox.index->answer(mailbox.questions, allowance));
  mailboxes_.clear();
}

}  // namespace xcsl::stream
