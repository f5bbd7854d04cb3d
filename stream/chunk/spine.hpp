#pragma once

#include "stream/chunk/chunk_sizes.hpp"
#include "stream/chunk/job_split.hpp"
#include "stream/input/parse/document_parser.hpp"
#include "stream/project/projector.hpp"
#include "stream/run/engine.hpp"
#include "stream/schema/grammar_sink.hpp"

namespace xcsl::stream {

/// The stages of a pass that read in order.
struct Stages {
  const plan::Plan& plan;
  const AttributeIds& attribute_ids;
  const PassOptions& options;
  const ChunkSizes& sizes;
  const RunContext& context;
  PassMonitor& monitor;
  buffer::Workers& workers;
  buffer::Budget& input_budget;
  buffer::Budget& engine_budget;
  NameTable& names;
  NodeCounter& counter;
  GrammarSink* grammars;  // or null
  Projector& projector;
  Engine& engine;
};

/// The open elements that the records are in, as each stage knows them. Every lane starts from here.
struct Spine {
  const input::EventBuilder& builder;
  const input::Dtd& dtd;
  NodeCounter::Seam counter;
  std::optional<GrammarSink::Seam> grammars;
  Projector::Seam projector;
  std::size_t input;
  std::vector<const NodeEvent*> nodes;
  std::string path;  // encoded
  JobSplit split;
  std::vector<SharedStore> stores;
};

}  // namespace xcsl::stream
