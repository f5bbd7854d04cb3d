#pragma once

#include <fmt/core.h>

#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "stream/input/parse/document_reader.hpp"
#include "stream/input/scan/text_index.hpp"

namespace xcsl::test {

/// Writes events down as `<a n=[1]>[text]</>`, in a form that does not depend on how text is cut.
class Transcript : public stream::DocumentSink {
 public:
  struct Style {
    bool positions = false;
    /// Wants text and comments only now and then, and no attribute whose name has an even length.
    bool choosy = false;
  };

  explicit Transcript(Style style) : style_(style) {}

  /// Text that an error has cut short is left out.
  const std::string& events() const { return events_; }

  bool reads_attribute(const stream::Name& name) override {
    return !style_.choosy || name.qualified.size() % 2 == 1;
  }
  void declare_namespaces(std::span<const stream::NamespaceDeclaration> declarations) override {
    for (const auto& [prefix, uri] : declarations) add(fmt::format("(xmlns:{}={})", prefix, uri));
  }
  void start_element(const stream::Name& name, std::span<const stream::Attribute> attributes,
                     const stream::NodeStart& start) override {
    std::string tag = fmt::format("<{}", show(name));
    for (const auto& attribute : attributes) {
      tag += fmt::format(" {}{}=[{}]", attribute.is_id ? "#" : "", show(*attribute.name), attribute.value);
    }
    add(tag + ">" + show(start.position));
  }
  void end_element() override { add("</>"); }
  void text(std::string_view piece, const stream::NodeStart& start) override {
    if (piece.empty() || (piece[0] & 0xC0) == 0x80 || !wants_.text)
      events_ += "(a piece against the contract)";
    if (text_.empty()) text_position_ = start.position;
    text_ += piece;
  }
  void comment(std::string_view content, const stream::NodeStart& start) override {
    add(fmt::format("<!{}>{}", content, show(start.position)));
  }
  void instruction(const stream::Name& target, std::string_view content,
                   const stream::NodeStart& start) override {
    add(fmt::format("<?{} {}>{}", target.local, content, show(start.position)));
  }
  void flaw(const stream::Flaw& flaw) override {
    const std::string_view subject =
        flaw.message.substr(0, std::min(flaw.message.find(" is "), flaw.message.find(" are ")));
    events_ += fmt::format("({}@{}:{} {})", subject, flaw.position.line, flaw.position.column, flaw.path);
  }

 private:
  static std::string show(const stream::Name& name) {
    return name.uri.empty() ? std::string(name.qualified) : fmt::format("{{{}}}{}", name.uri, name.local);
  }
  std::string show(stream::Position position) const {
    return style_.positions ? fmt::format("@{}:{}", position.line, position.column) : "";
  }
  void add(const std::string& event) {
    if (!text_.empty()) events_ += fmt::format("[{}]{}", std::exchange(text_, {}), show(text_position_));
    events_ += event;
    ++count_;
    wants_.text = !style_.choosy || count_ % 3 != 0;
    wants_.comments = !style_.choosy || count_ % 5 != 0;
  }

  Style style_;
  std::string events_;
  std::string text_;
  stream::Position text_position_;
  unsigned count_ = 0;
};

inline stream::input::Vectors any_vectors(std::size_t choice) {
  return static_cast<stream::input::Vectors>(choice % 2);
}

struct Outcome {
  std::string events;
  std::string warnings;
  std::string error;

  /// Without the excerpt, which shows only what had arrived.
  std::string cause() const { return error.substr(0, error.find('\n')); }
};

struct Reading {
  stream::InputOptions options = {};
  Transcript::Style style = {};
  std::size_t piece_size = SIZE_MAX;
  std::size_t memory = std::size_t{20} << 20;
  stream::input::Vectors vectors = stream::input::Vectors::avx2;

  Outcome of_bytes(std::string_view bytes) const {
    return run("-", [&](stream::DocumentReader& reader) {
      for (; !bytes.empty(); bytes.remove_prefix(std::min(piece_size, bytes.size()))) {
        reader.feed(bytes.substr(0, piece_size));
      }
      reader.finish();
    });
  }

  Outcome of_file(const std::string& path) const {
    return run(path, [](stream::DocumentReader& reader) { reader.read_all(); });
  }

  Outcome run(const std::string& name, const std::function<void(stream::DocumentReader&)>& read) const {
    Outcome outcome;
    stream::InputOptions recording = options;
    recording.warn = [&](std::string_view warning) { outcome.warnings += fmt::format("{}\n", warning); };
    stream::input::limit_vectors(vectors);
    buffer::Budget budget(memory);
    Transcript transcript(style);
    try {
      stream::NameTable names(budget);
      stream::NodeCounter counter(budget);
      stream::DocumentReader reader(name, recording, names, counter, budget, transcript);
      read(reader);
    } catch (const stream::RunError& error) {
      outcome.error = error.what();
    }
    outcome.events = transcript.events();
    if (budget.used() != 0) outcome.events += "(memory is still charged)";
    return outcome;
  }
};

/// How `reading` differs from Expat alone on the uncut bytes, or nothing.
inline std::string difference_from_expat(const Reading& reading, std::string_view bytes) {
  Reading reference{reading.options, reading.style};
  reference.options.use_scanner = false;
  const Outcome wanted = reference.of_bytes(bytes);
  const Outcome found = reading.of_bytes(bytes);
  // Where exactly an expansion becomes too large depends on how much input has arrived.
  const auto overflows = [](const Outcome& outcome) {
    return outcome.error.find("--memory") != std::string::npos ||
           outcome.error.find("100 times") != std::string::npos;
  };
  if (overflows(wanted) || overflows(found)) return {};
  if (found.events == wanted.events && found.cause() == wanted.cause()) return {};
  return fmt::format("Expat:\n{}\n{}\nin pieces of {}:\n{}\n{}\n", wanted.events, wanted.error,
                     reading.piece_size, found.events, found.error);
}

/// Declares entities and attributes, and shows each name to Expat once, so that the scanner reads what
/// follows.
constexpr std::string_view scanner_prelude =
    "<!DOCTYPE r [<!ENTITY e 'é \"x'><!ENTITY z ''><!ENTITY m '<b>&e;</b>'><!ENTITY s ' a&#10;b '>"
    "<!ATTLIST d n NMTOKENS ' p  q ' id ID #IMPLIED p:n CDATA 'v' xmlns:p CDATA 'urn:d'>]>"
    "<r xmlns:p='urn:p' xmlns:q='urn:q' xmlns=''><a n='' id='' p:n='' q:n='' xml:id=''/><b/><d/><p:a/><é "
    "ü=''/><ab/>";

}  // namespace xcsl::test
