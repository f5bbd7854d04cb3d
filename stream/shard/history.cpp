#include "stream/shard/history.hpp"

#include <unistd.h>

#include <algorithm>

#include "buffer/hash.hpp"
#include "stream/shard/file/fields.hpp"

namespace xcsl::stream::shard {
namespace {

/// Two runs of one task may divide the work differently, so that each is right only with its own successors.
[[noreturn]] void fail_as_replaced(const Address& address) {
  throw WorkError(
      address.path,
      "the files of this run do not belong together, as one was made again after others had read it. "
      "Start the run again");
}

}  // namespace

StepFile::StepFile(const Address& address) : records(address.path, address.identity) {
  decode(records.own_bytes(), manifest);
}

std::optional<Manifest> StepFile::manifest_of(const Address& address) {
  try {
    return StepFile(address).manifest;
  } catch (const WorkError&) {
    return std::nullopt;
  }
}

std::optional<Manifest> StepFile::keep_if_sound(const Address& address) {
  // A twin may publish the file at any moment, and only one that was seen to be damaged may go.
  if (access(address.path.c_str(), F_OK) != 0) return std::nullopt;
  try {
    StepFile file(address);
    file.records.verify();
    return std::move(file.manifest);
  } catch (const WorkError&) {
    unlink(address.path.c_str());
    return std::nullopt;
  }
}

bool is_current(const Manifest& manifest, const RunPlan& run) {
  const auto is_unchanged = [](const StampedFile& file) {
    return Stamp::of(file.path).agrees_with(file.stamp);
  };
  return !manifest.ends_run && !manifest.is_for_one_run &&
         std::ranges::all_of(manifest.files, is_unchanged) &&
         (manifest.first_input.empty() || manifest.first_input == run.shards.front().file.path);
}

History::History(const RunPlan& run, const plan::Program& program, std::optional<unsigned> round)
    : run_(run), schedule_(program) {
  note_round(0);
  while (!is_finished() && (round ? schedule_.number() < *round : has_round(schedule_.number())))
    note_round(schedule_.number());
}

Address History::address_of(unsigned round, std::size_t number) const {
  return round == 0 ? run_.of_shard(run_.shards[number]) : run_.of_part(round, static_cast<unsigned>(number));
}

bool History::has_round(unsigned round) const {
  for (unsigned partition = 0; partition < run_.partitions; ++partition) {
    if (access(run_.of_part(round, partition).path.c_str(), F_OK) != 0) return false;
  }
  return true;
}

void History::note_round(unsigned round) {
  std::vector<std::uint64_t>& nonces = nonces_.emplace_back();
  const std::size_t count = round == 0 ? run_.shards.size() : run_.partitions;
  // As in a collection, nothing after a malformed shard counts.
  for (std::size_t number = 0; number < count && !(round == 0 && has_ended_early_); ++number) {
    const Address address = address_of(round, number);
    if (round == 0 && access(address.path.c_str(), F_OK) != 0) {
      throw WorkError(run_.shards[number].file.path,
                      "this shard has not been read, or --work-dir has lost it, so the run is incomplete");
    }
    const StepFile file(address);
    const Manifest& manifest = file.manifest;
    if (manifest.basis != basis_) fail_as_replaced(address);
    nonces.push_back(file.records.nonce());
    schedule_.note(manifest.open);
    has_ended_early_ |= manifest.ends_run;
    if (round > 0) continue;
    inputs_.insert(inputs_.end(), manifest.inputs.begin(), manifest.inputs.end());
    orders_ += manifest.last_order - run_.shards[number].first_order;
  }
  basis_ = buffer::seeded_hash(encoded(nonces), basis_);
  if (!has_ended_early_) schedule_.advance();
}

void History::for_each_in(unsigned round, const Visitor& visit) const {
  for (Provenance from{round}; from.number < nonces_[round].size(); ++from.number) {
    const Address address = address_of(round, from.number);
    StepFile file(address);
    if (file.records.nonce() != nonces_[round][from.number]) fail_as_replaced(address);
    if (round == 0) from.first_order = run_.shards[from.number].first_order;
    visit(file, from);
    from.first_input += file.manifest.inputs.size();
    for (const auto& [step, count] : file.manifest.children) from.children[step] += count;
  }
}

void History::for_each(const Visitor& visit) const {
  for (unsigned round = 0; round < nonces_.size(); ++round) for_each_in(round, visit);
}

}  // namespace xcsl::stream::shard
