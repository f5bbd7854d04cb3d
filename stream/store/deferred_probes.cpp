#include "stream/store/deferred_probes.hpp"

#include "buffer/group_rows.hpp"
#include "stream/store/origin.hpp"
#include "stream/value/rows.hpp"

namespace xcsl::stream {

using buffer::ByteReader;
using buffer::Index;

namespace {

/// No key starts so, as it would be a length or an order of more than 64 bits.
constexpr std::string_view name_mark = "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF";
constexpr std::size_t merged_rows_cache = std::size_t{64} << 10;

std::uint64_t plain_ticket(std::uint64_t context) { return 2 * context; }
std::uint64_t long_ticket(std::uint64_t context) { return 2 * context + 1; }

}  // namespace

DeferredProbes::Replies::Replies(Index& from, buffer::Spool answers)
    : index(&from), spool(std::move(answers)), reader(spool, buffer::Spool::Reader::Mode::consume) {
  advance();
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
      if (in.varint() != plain_ticket(ticket)) break;
      add_answer(replies.index, copies_.copy(in.rest()));
      replies.advance();
    }
    load_merged_answer(replies, long_ticket(ticket));
  }
  if (answers_.size() < 2) return;
  std::sort(answers_.begin(), answers_.end(),
            [](const Answer& a, const Answer& b) { return a.question < b.question; });
}

void DeferredProbes::load_merged_answer(Replies& replies, std::uint64_t ticket) {
  if (replies.next.empty() || ByteReader(replies.next).varint() != ticket) return;
  const buffer::Aggregate& aggregate = replies.index->aggregate();
  if (merged_rows_ == nullptr) merged_rows_ = std::make_unique<buffer::PagedBytes>(file_, merged_rows_cache);
  buffer::Overflow rows{merged_rows_->size()};
  buffer::Cell merged;
  std::string origin;
  std::string_view name;
  for (; !replies.next.empty(); replies.advance()) {
    ByteReader in(replies.next);
    if (in.varint() != ticket) break;
    buffer::Group group;
    if (const std::string_view key = replies.index->read_answer(in, group); key.starts_with(name_mark))
      name = copies_.copy(key);
    if (group.count == 0) continue;
    origin = std::string(Origin::earlier(origin, group.origin));
    if (!aggregate.appends) {
      aggregate.add(merged, group, copies_);
      continue;
    }
    merged.count += group.count;
    buffer::GroupRows pieces(group);
    for (std::string_view piece; pieces.next(piece);) merged_rows_->append(piece);
  }
  buffer::Group all = merged.group();
  all.origin = origin;
  if (aggregate.appends) {
    rows.size = merged_rows_->size() - rows.at;
    all.data = {reinterpret_cast<const char*>(&rows), sizeof rows};
    all.overflow = merged_rows_.get();
  }
  record_.clear();
  replies.index->write_answer(record_, name, all);
  add_answer(replies.index, copies_.copy(record_.view()));
}

const DeferredProbes::Answer* DeferredProbes::answer_to(const Question& question) const {
  const auto found = std::partition_point(answers_.begin(), answers_.end(),
                                          [&](const Answer& a) { return a.question < question; });
  return found != answers_.end() && found->question == question ? &*found : nullptr;
}

bool DeferredProbes::find(Index& index, std::string_view key, buffer::Group& group) {
  if (const Answer* const answer = answer_to({&index, key})) {
    ByteReader in(answer->encoded);
    index.read_answer(in, group);
    return true;
  }
  if (!has_questions() && answers_.empty()) copies_.clear();
  questions_.push_back({&index, copies_.copy(key)});
  return false;
}

bool DeferredProbes::find_merged(Index& index, std::string_view keys, std::string_view& name,
                                 buffer::Group& group) {
  record_.assign(name_mark);
  for (const std::uint64_t salt : {1U, 2U}) record_.put(buffer::KeyHasher(salt)(keys));
  if (const Answer* const answer = answer_to({&index, record_.view()})) {
    ByteReader in(answer->encoded);
    name = index.read_answer(in, group);
    return true;
  }
  if (!has_questions() && answers_.empty()) copies_.clear();
  if (!long_question_) {
    long_question_ = {&index, copies_.copy(record_.view())};
    long_keys_ = copies_.copy(keys);
  }
  waits_ = true;
  return false;
}

void DeferredProbes::submit(const Question& question, std::uint64_t ticket) {
  auto batch = std::ranges::find(batches_, question.index, &Batch::index);
  if (batch == batches_.end()) batch = batches_.insert(batch, {question.index, buffer::Spool(file_)});
  record_.clear();
  record_.put_varint(ticket);
  record_.append(question.key);
  batch->questions.add(record_.view());
}

void DeferredProbes::submit_questions(std::uint64_t ticket) {
  if (questions_.size() > 1) {
    std::sort(questions_.begin(), questions_.end());
    questions_.erase(std::unique(questions_.begin(), questions_.end()), questions_.end());
  }
  for (const Question& question : questions_) submit(question, plain_ticket(ticket));
  if (!long_question_) return;
  // The name is asked like a key, so that it comes back among the answers.
  submit(*long_question_, long_ticket(ticket));
  for_each_key(long_keys_, copies_, [&](std::string_view key) {
    submit({long_question_->index, key}, long_ticket(ticket));
  });
}

void DeferredProbes::finish() {
  replies_.clear();
  answers_.clear();
  copies_.clear();
  merged_rows_ = nullptr;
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
