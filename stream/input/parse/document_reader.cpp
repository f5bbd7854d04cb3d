// Joins the stages:  a ByteSource -> Decompressor -> Transcoder -> (a thread boundary) -> DocumentParser ->
// the sink.

#include "stream/input/parse/document_reader.hpp"

#include <fmt/core.h>

#include <optional>

#include "stream/common/pipeline.hpp"
#include "stream/input/archive/input.hpp"
#include "stream/input/bytes/decompressor.hpp"
#include "stream/input/bytes/fault.hpp"
#include "stream/input/bytes/input_file.hpp"
#include "stream/input/parse/document_parser.hpp"
#include "stream/input/text/transcoder.hpp"

namespace xcsl::stream {

using input::Piece;

class DocumentReader::Stages {
 public:
  Stages(std::string path, InputOptions options, NameTable& names, NodeCounter& counter,
         buffer::Budget& budget, DocumentSink& sink)
      : source_{std::move(path), std::move(options)},
        budget_(budget),
        sink_(sink),
        transcoder_(
            source_.options.encoding, budget, [this](Piece piece) { hand_over(piece); },
            source_.options.keep_going),
        decompressor_(
            budget, source_.options.lendable,
            [this](std::size_t bytes) {
              hand_over({Piece::Kind::loan, {reinterpret_cast<const char*>(&bytes), sizeof bytes}});
            },
            [this](std::string_view bytes) { transcoder_.feed(bytes); },
            {source_.options.threads, source_.options.unpacking_budget,
             [this] { hand_over({Piece::Kind::claim}); }}),
        parser_(source_, transcoder_.encoding(), names, counter, budget, sink) {}

  void read_all() {
    explaining_failure([&] { read_to_end(file_.emplace(source_.path, budget_)); });
  }

  void read_all(input::Input& input) {
    input_ = &input;
    source_.archive = input.named_members();
    if (input.may_use_unpacking_memory()) decompressor_.keep_to_one_thread();
    explaining_failure([&] { read_to_end(input.bytes()); });
  }

  void feed(std::string_view raw) {
    explaining_failure([&] {
      for (std::size_t at = 0; at < raw.size(); at += input::block_size)
        decode(raw.substr(at, input::block_size));
      decompressor_.flush();
      take({Piece::Kind::pause});
    });
  }

  void finish() {
    explaining_failure([&] {
      finish_decoding();
      finish_parsing();
    });
  }

 private:
  /// How much more is unpacked after an error in the text, to see whether a checksum explains it.
  static constexpr std::size_t longest_search_for_damage = std::size_t{64} << 20;

  void read_to_end(input::ByteSource& file) {
    if (source_.options.make_splitter) splitter_ = source_.options.make_splitter(parser_);
    bool more = true;
    while (more && !deserves_thread()) {
      if (splitter_ != nullptr && !is_packed() && transcoder_.only_passes_on()) split_in_place();
      more = read_block(file);
    }
    if (more) read_rest_on_thread(file);
    finish_parsing();
  }

  bool is_member() const { return source_.archive != nullptr; }
  bool is_packed() const { return is_member() || !decompressor_.format().empty(); }

  bool deserves_thread() const {
    return source_.options.threads > 1 && raw_size_ >= input::block_size &&
           (is_packed() || transcoder_.converts());
  }

  void check_stop() const {
    if (source_.options.stop != nullptr && source_.options.stop->load(std::memory_order_relaxed))
      throw Stopped();
  }

  /// Spares this thread the copying, as each chunk is read by the thread that parses it.
  void split_in_place() {
    input::InputFile* const file = file_ ? &*file_ : input_->file();
    if (file == nullptr) return;
    if (const auto rest = file->take_rest()) splitter_->feed(*file, rest->first, rest->second);
  }

  // Reading and decoding, which may run on a thread of their own.

  /// A batch is one piece: its content, and then its kind.
  void read_rest_on_thread(input::ByteSource& file) {
    const BatchProducer produce = [&](const BatchOutlet& outlet, const std::atomic<bool>& halt) {
      outlet_ = outlet;
      halt_ = &halt;
      while (read_block(file)) continue;
    };
    const BatchConsumer consume = [this](std::string_view batch) {
      take({static_cast<Piece::Kind>(batch.back()), batch.substr(0, batch.size() - 1)});
    };
    static const std::atomic<bool> never{false};
    run_pipeline(produce, consume, source_.options.stop != nullptr ? *source_.options.stop : never, budget_);
  }

  bool read_block(input::ByteSource& file) {
    check_stop();
    if (is_member()) pay_for_archive();
    if (!file.ready({})) wait_for(file);
    std::string_view raw;
    try {
      raw = file.read();
    } catch (const std::runtime_error&) {
      decompressor_.flush();
      throw;
    }
    if (raw.empty()) {
      finish_decoding();
      return false;
    }
    decode(raw);
    return true;
  }

  void pay_for_archive() {
    decompressor_.pay_for_archive(input_->memory());
    if (input_->uses_unpacking_memory() && !std::exchange(has_claimed_, true))
      hand_over({Piece::Kind::claim});
  }

  void wait_for(const input::ByteSource& file) {
    constexpr std::chrono::milliseconds tick(50);
    constexpr unsigned ticks_a_second = 20;
    decompressor_.catch_up([&](std::chrono::milliseconds patience) { return file.ready(patience); });
    hand_over({Piece::Kind::pause});
    for (unsigned ticks = 1; !file.ready(tick); ++ticks) {
      check_stop();
      if (halt_ != nullptr && *halt_) throw Stopped();
      hand_over({ticks % ticks_a_second == 0 ? Piece::Kind::silence : Piece::Kind::pause});
    }
  }

  void decode(std::string_view raw) {
    raw_size_ += raw.size();
    // An archive counts its own bytes.
    if (auto* count = is_member() ? nullptr : source_.options.bytes_read)
      count->fetch_add(raw.size(), std::memory_order_relaxed);
    decompressor_.feed(raw);
  }

  void finish_decoding() {
    decompressor_.finish();
    transcoder_.finish();
  }

  void hand_over(Piece piece) {
    if (!outlet_) return take(piece);
    batch_.reserve(piece.content.size() + 1);
    batch_.assign(piece.content);
    batch_.put(static_cast<char>(piece.kind));
    outlet_(batch_);
  }

  // Parsing, on the caller's thread.

  void take(Piece piece) {
    check_stop();

    if (piece.kind == Piece::Kind::loan)
      return source_.options.borrow(load<std::size_t>(piece.content.data()));
    if (piece.kind == Piece::Kind::claim) return source_.options.claim_unpacking_budget();
    if (held_error_) return search_for_damage(piece);
    try {
      if (piece.kind == Piece::Kind::text)
        return splitter_ != nullptr ? splitter_->feed(piece.content) : parser_.feed(piece.content);
      if (splitter_ != nullptr) piece.kind == Piece::Kind::pause ? splitter_->pause() : splitter_->settle();
      if (piece.kind == Piece::Kind::pause || piece.kind == Piece::Kind::silence) sink_.input_paused();
      if (piece.kind == Piece::Kind::warning) source_.warn(piece.content);
      if (piece.kind == Piece::Kind::stray) parser_.feed_stray(piece.content);
      if (piece.kind == Piece::Kind::fault) parser_.fail_at_end(piece.content);
    } catch (const input::Malformed& error) {
      if (!is_packed()) throw;
      held_error_ = error;
      sink_.input_paused();
    }
  }

  void search_for_damage(Piece piece) {
    searched_ += piece.content.size();
    if (searched_ < longest_search_for_damage && piece.kind != Piece::Kind::silence) return;
    const std::string doubt =
        is_member() ? "a damaged archive can cause this too; `7z t` tests the whole file"
                    : fmt::format("damaged {0} data can cause this too; `{0} -t` tests the whole file",
                                  decompressor_.format());
    throw RunError(held_error_->place(), fmt::format("{}\n  ({})", held_error_->cause(), doubt));
  }

  void finish_parsing() {
    if (held_error_) throw RunError(*held_error_);
    if (splitter_ != nullptr) splitter_->settle();
    parser_.finish();
  }

  template <class Work>
  void explaining_failure(Work work) {
    try {
      work();
    } catch (const input::Fault& damage) {
      try {
        if (!held_error_ && splitter_ != nullptr) splitter_->settle();
        if (!held_error_) parser_.flush();
      } catch (const input::Malformed&) {
        // The damage is the cause.
      }
      throw RunError(parser_.place_of_end(), damage.what());
    } catch (const buffer::OutOfBudget& error) {
      if (error.budget() != &budget_) throw;
      throw RunError(parser_.place_of_end(),
                     "the memory cap leaves too little to read the input; raise --memory");
    }
  }

  input::Source source_;
  buffer::Budget& budget_;
  DocumentSink& sink_;
  input::Transcoder transcoder_;
  input::Decompressor decompressor_;
  std::uint64_t raw_size_ = 0;
  input::Input* input_ = nullptr;
  bool has_claimed_ = false;  // the memory in which its archive is unpacked
  // While reading has a thread of its own.
  BatchOutlet outlet_;
  const std::atomic<bool>* halt_ = nullptr;
  buffer::Bytes batch_{budget_};

  std::optional<input::InputFile> file_;
  input::DocumentParser parser_;
  std::unique_ptr<input::TextSplitter> splitter_;
  std::optional<RunError> held_error_;
  std::size_t searched_ = 0;
};

DocumentReader::DocumentReader(std::string name, const InputOptions& options, NameTable& names,
                               NodeCounter& counter, buffer::Budget& budget, DocumentSink& sink)
    : stages_(std::make_unique<Stages>(std::move(name), options, names, counter, budget, sink)) {}

DocumentReader::~DocumentReader() = default;

void DocumentReader::read_all() { stages_->read_all(); }
void DocumentReader::read_all(input::Input& input) { stages_->read_all(input); }
void DocumentReader::feed(std::string_view raw_bytes) { stages_->feed(raw_bytes); }
void DocumentReader::finish() { stages_->finish(); }

}  // namespace xcsl::stream
