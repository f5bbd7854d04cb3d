// Whole processes side by side. Each answer is checked before its time counts. Prints Markdown, and leaves
// PART.md and tools.svg in the current folder.

#include <fmt/core.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <stdexcept>

#include "chart.hpp"
#include "invoice.hpp"
#include "ledger.hpp"
#include "serial_share.hpp"

namespace xcsl::bench {
namespace {

/// A generated file, removed when it is no longer needed.
class DumpFile {
 public:
  DumpFile(std::string_view workload, double megabytes)
      : path(fmt::format("{}-{}.xml", workload, megabytes)) {
    std::ofstream file(path);
    file.exceptions(std::ios::failbit | std::ios::badbit);
    faults = workload_named(workload).generate(megabytes, [&](std::string_view text) { file << text; });
  }
  DumpFile(const DumpFile&) = delete;
  DumpFile& operator=(const DumpFile&) = delete;
  ~DumpFile() { std::remove(path.c_str()); }

  double megabytes() const { return static_cast<double>(std::filesystem::file_size(path)) / 1e6; }

  std::string path;
  Counts faults;
};

/// A Markdown table that shows each row as soon as it is measured.
class Table {
 public:
  Table(std::string_view part, const std::vector<std::string>& headings) : file_(fmt::format("{}.md", part)) {
    fmt::print("\n");
    row(headings);
    row(std::vector<std::string>(headings.size(), "---"));
  }

  void row(const std::vector<std::string>& cells) {
    std::string line = "|";
    for (const std::string& cell : cells) line += fmt::format(" {:<{}} |", cell, line.size() == 1 ? 16 : 18);
    file_ << line << '\n';
    fmt::print("{}\n", line);
    std::fflush(stdout);
  }

 private:
  std::ofstream file_;
};

std::string cell(const std::optional<Cost>& cost) {
  return cost ? fmt::format("{:.2f} s, {:.0f} MiB", cost->seconds, cost->peak_mebibytes) : "did not finish";
}

std::string ratio(const Cost& cost, double seconds) { return fmt::format("{:.2f}", cost.seconds / seconds); }

Cost validate(const std::string& rules, const std::string& arguments, const Counts& faults) {
  const std::string command =
      fmt::format("{} --max-per-rule 0 {} {}", shell_word(XCSL_STREAM), shell_word(rules), arguments);
  const std::optional<Cost> cost = measure(command, &faults);
  if (!cost) throw std::runtime_error(fmt::format("did not finish: {}", command));
  return *cost;
}

std::optional<Cost> saxon(std::string_view sheet, std::string_view input, const Counts& faults) {
  return measure(
      fmt::format("java -cp /usr/share/java/Saxon-HE.jar net.sf.saxon.Transform -xsl:{} -s:{}", sheet, input),
      &faults);
}

void against_other_tools(double megabytes) {
  const std::vector<std::string> headings{"Dump",     "xcsl-stream", "xmlwf -r", "xmllint --stream",
                                          "xsltproc", "Saxon-HE"};
  Table table("tools", headings);
  std::vector<BarGroup> groups;
  for (const Workload& workload : workloads()) {
    const DumpFile dump(workload.name, megabytes);
    const std::string sheet = shell_word(workload.rules("xsl"));
    const std::array<std::optional<Cost>, 5> costs{
        validate(workload.rules(), dump.path, dump.faults), measure("xmlwf -r " + dump.path),
        measure("xmllint --stream " + dump.path),
        measure(fmt::format("xsltproc {} {}", sheet, dump.path), &dump.faults),
        saxon(sheet, dump.path, dump.faults)};
    BarGroup& group = groups.emplace_back(BarGroup{std::string(workload.name), dump.megabytes()});
    std::vector<std::string> cells{fmt::format("{}, {:.0f} MB", workload.name, group.megabytes)};
    for (const std::optional<Cost>& cost : costs) {
      group.bars.push_back({headings[cells.size()], cost});
      cells.push_back(cell(cost));
    }
    table.row(cells);
  }
  std::ofstream("tools.svg") << chart(groups);
}

constexpr unsigned many_threads = 16;

/// The last column is Amdahl's law, and no measurement.
void on_more_cores(double megabytes) {
  Table table("cores", {"Dump", "One thread", "Two threads", "Ratio", "Serial at 16", "Bound on 16 cores"});
  for (const Workload& workload : workloads()) {
    const DumpFile dump(workload.name, megabytes);
    const Cost one = validate(workload.rules(), "--threads 1 " + dump.path, dump.faults);
    const Cost two = validate(workload.rules(), "--threads 2 " + dump.path, dump.faults);
    const double serial = serial_share(workload.rules(), dump.path, dump.faults, many_threads);
    table.row({fmt::format("{}, {:.0f} MB", workload.name, dump.megabytes()), cell(one), cell(two),
               ratio(two, one.seconds), fmt::format("{:.1f}%", 100 * serial),
               fmt::format("{:.0f} times", 1 / (serial + (1 - serial) / many_threads))});
  }
}

void against_decoders(double megabytes) {
  struct Codec {
    std::string name;
    std::string_view encoder;
    std::string_view decoder;
  };
  const std::array<Codec, 5> codecs{{{"gzip", "gzip", "gzip -dc"},
                                     {"bzip2", "bzip2", "bzip2 -dc"},
                                     {"xz in blocks", "xz -2 -T2", "xz -T1 -dc"},
                                     {"zstd", "zstd -q", "zstd -dc"},
                                     {"UTF-16", "iconv -f UTF-8 -t UTF-16", "iconv -f UTF-16 -t UTF-8"}}};
  const DumpFile dump("posts", megabytes);
  const std::string rules = rules_file("posts.xcsl");
  Table table("formats", {"posts as", "xcsl-stream", "Its own decoder", "To the slower"});
  const Cost plain = validate(rules, dump.path, dump.faults);
  table.row({"plain UTF-8", cell(plain), "", ""});
  for (const Codec& codec : codecs) {
    run(fmt::format("{} < {} > encoded", codec.encoder, dump.path));
    const Cost ours = validate(rules, "encoded", dump.faults);
    const Cost theirs = measure(fmt::format("{} encoded", codec.decoder)).value();
    table.row({codec.name, cell(ours), cell(theirs), ratio(ours, std::max(plain.seconds, theirs.seconds))});
  }
  std::filesystem::remove("encoded");
}

void lookup_in_a_large_document(double megabytes) {
  const DumpFile references("keys", megabytes);
  const DumpFile nodes("keys", 10 * megabytes);
  Counts faults = references.faults;
  faults.erase("unique");
  Table table("lookup", {"Input", "document()", "--memory 64M"});
  const std::string arguments =
      fmt::format("--memory 64M --param nodes={} {}",
                  shell_word(std::filesystem::absolute(nodes.path).string()), references.path);
  table.row({fmt::format("{:.0f} MB", references.megabytes()), fmt::format("{:.0f} MB", nodes.megabytes()),
             cell(validate(rules_file("lookup.xcsl"), arguments, faults))});
}

void schematron_against_xcsl(double megabytes) {
  Table table("schematron", {"--memory 64M", "XCSL", "Schematron", "Ratio"});
  for (const std::string name : {"tables", "keys"}) {
    const DumpFile dump(name, megabytes);
    const Cost xcsl = validate(rules_file(name + ".xcsl"), "--memory 64M " + dump.path, dump.faults);
    const Cost schematron = validate(rules_file(name + ".sch"), "--memory 64M " + dump.path, dump.faults);
    table.row({name, cell(xcsl), cell(schematron), ratio(schematron, xcsl.seconds)});
  }
}

/// An invoice of one line shows what it takes to load the rules.
void invoice_against_saxon(double megabytes) {
  constexpr double bytes_per_line = 420;
  const char* const given = std::getenv("XCSL_INVOICE_RULES");
  const std::string rules = given != nullptr ? given : rules_file("invoice.sch");
  std::ofstream("invoice.xsl") << as_stylesheet(Rules::load(rules));
  Table table("invoice", {"Lines", "xcsl-stream", "xmlwf -r", "Saxon-HE"});
  for (const auto lines : {std::size_t{1}, static_cast<std::size_t>(megabytes * 1e6 / bytes_per_line)}) {
    std::ofstream file("invoice.xml");
    const Counts faults = write_invoice(lines, file);
    file.close();
    table.row({std::to_string(lines), cell(validate(rules, "--memory 128M invoice.xml", faults)),
               cell(measure("xmlwf -r invoice.xml")), cell(saxon("invoice.xsl", "invoice.xml", faults))});
  }
  std::filesystem::remove("invoice.xml");
}

/// The other two must find the dump invalid too, and each has its own exit code for that.
void against_schema_validators(double megabytes) {
  Table table("schemas", {"Dump", "xcsl-stream", "xmlwf -r", "xmllint --stream", "Xerces-C"});
  for (const std::string name : {"orders", "keys"}) {
    DumpFile dump(name, name == "keys" ? megabytes / 5 : megabytes);
    Counts& planted = dump.faults;
    const Counts faults =
        name == "keys"
            ? Counts{{"unique", planted["unique"] / 2}, {"reference", planted["reference"]}}
            : Counts{
                  {"attribute", planted["quantity"]}, {"value", planted["phone"]}, {"gift", planted["gift"]}};
    const std::string schema = workload_named(name).rules("xsd");
    // Xerces-C's sample program takes its schema only from the document.
    run(fmt::format(
        R"(cp {} schema.xsd && sed -i '1s#>$# xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:noNamespaceSchemaLocation="schema.xsd">#' {})",
        shell_word(schema), dump.path));
    const auto refusing = [&](std::string_view tool, int code) {
      return cell(measure("sh -c " + shell_word(fmt::format("{} {}; test $? = {}", tool, dump.path, code))));
    };
    table.row(
        {fmt::format("{}, {:.0f} MB", name, dump.megabytes()),
         cell(validate(schema, "--memory 128M " + dump.path, faults)), cell(measure("xmlwf -r " + dump.path)),
         refusing("xmllint --stream --noout --schema schema.xsd", 3), refusing("SAX2Count -v=always", 4)});
  }
}

void joins_on_a_skewed_key(double megabytes) {
  const auto write = [](const std::string& path, double size) {
    std::ofstream file(path);
    return write_ledger(size, file);
  };
  const std::uint64_t small_faults = write("small.xml", megabytes / 10);
  const std::uint64_t large_faults = write("large.xml", megabytes);
  const Cost parsing = measure("xmlwf -r large.xml").value();
  Table table("joins", {"--memory 32M", fmt::format("{:.0f} MB", megabytes / 10),
                        fmt::format("{:.0f} MB", megabytes), "Ratio", "To xmlwf -r"});
  for (const LedgerRule& rule : ledger_rules()) {
    std::ofstream("ledger.xcsl") << rule.as_xcsl();
    const auto check = [&](const std::string& path, std::uint64_t faults) {
      return validate("ledger.xcsl", "--memory 32M " + path,
                      {{std::string(rule.id), faults * rule.violations_per_fault}});
    };
    const Cost small = check("small.xml", small_faults);
    const Cost large = check("large.xml", large_faults);
    table.row({std::string(rule.id), cell(small), cell(large), ratio(large, small.seconds),
               ratio(large, parsing.seconds)});
  }
  for (const char* const path : {"small.xml", "large.xml"}) std::filesystem::remove(path);
}

/// Both dumps have one row on each line. The last columns are what a projection to many machines needs.
void shards_against_collection(double megabytes) {
  Table table("shards", {"16 shards of", "--collection", "xcsl-cluster", "Ratio", "One has changed",
                         "Steps on one core", "To --collection", "Shuffled a row"});
  const std::string cluster = std::filesystem::path(XCSL_STREAM).replace_filename("xcsl-cluster");
  for (const std::string name : {"keys", "posts"}) {
    const DumpFile dump(name, megabytes);
    run(fmt::format(
        R"(mkdir -p shards && sed '1d;$d' {0} > rows && split -d -n l/16 --additional-suffix .xml )"
        R"(--filter '{{ head -n 1 {0}; cat; tail -n 1 {0}; }} > $FILE' rows shards/)",
        dump.path));
    const std::string rules = workload_named(name).rules();
    const auto after = [&](std::string_view preparation, const std::string& program) {
      const std::string command = fmt::format("{}; {} --work-dir work --max-per-rule 0 {} shards/*.xml",
                                              preparation, program, shell_word(rules));
      return measure("sh -c " + shell_word(command), &dump.faults).value();
    };
    const Cost alone = validate(rules, "--collection shards/*.xml", dump.faults);
    const Cost alone_on_one = validate(rules, "--threads 1 --collection shards/*.xml", dump.faults);
    const Cost steps = after("rm -rf work", fmt::format("JOBS=1 XCSL_STREAM={} {}", shell_word(XCSL_STREAM),
                                                        shell_word(XCSL_RUN_STEPS)));
    const Cost spread = after("rm -rf work", shell_word(cluster));
    run("cat work/xcsl-shards/shards/* | wc -c > sizes && wc -l < rows >> sizes");
    double bytes = 0;
    double rows = 0;
    std::ifstream("sizes") >> bytes >> rows;
    table.row({fmt::format("{}, {:.0f} MB", name, dump.megabytes()), cell(alone), cell(spread),
               ratio(spread, alone.seconds), cell(after("touch shards/07.xml", shell_word(cluster))),
               cell(steps), ratio(steps, alone_on_one.seconds),
               fmt::format("{:.1f} of {:.0f} B", bytes / rows, 1e6 * dump.megabytes() / rows)});
    run("rm -r shards work rows sizes");
  }
}

/// So many rules, each with its own names or pattern, on one row.
void loading_of_many_rules(double count) {
  const std::array<std::pair<std::string, std::string_view>, 3> kinds{
      {{"Joins on attributes", "@a{0} = //x{0}/@id and count(//row[@k{0} = current()/@k{0}]) = 1"},
       {"Joins on children",
        "field[@name = 'a{0}'] = //x{0}/field[@name = 'id'] and "
        "count(//row[field[@name = 'k{0}'] = current()/field[@name = 'k{0}']]) = 1"},
       {"Patterns", R"(matches(@code, '^\p{{L}}+\w*-{0}\d$'))"}}};
  Table table("start", {fmt::format("{:.0f} rules", count), "xcsl-stream"});
  std::ofstream("row.xml") << "<t><row code='a'/></t>";
  for (const auto& [name, test] : kinds) {
    std::string rules;
    for (int number = 0; number < count; ++number) {
      rules += fmt::format("<constraint id='r'><selector selexp='row'/><cc>{}</cc><action/></constraint>\n",
                           fmt::format(fmt::runtime(test), number));
    }
    std::ofstream("many.xcsl") << "<cs>" << rules << "</cs>";
    table.row({name, cell(validate("many.xcsl", "row.xml", {{"r", static_cast<std::uint64_t>(count)}}))});
  }
}

void run_parts(const std::vector<std::string>& arguments) {
  const std::map<std::string, void (*)(double)> parts{
      {"tools", against_other_tools},          {"formats", against_decoders},
      {"joins", joins_on_a_skewed_key},        {"lookup", lookup_in_a_large_document},
      {"schematron", schematron_against_xcsl}, {"invoice", invoice_against_saxon},
      {"schemas", against_schema_validators},  {"cores", on_more_cores},
      {"shards", shards_against_collection},   {"start", loading_of_many_rules}};
  if (arguments.size() == 3 && arguments[0] == "serial")
    return fmt::print("{:.1f}%\n",
                      100 * serial_share(arguments[1], arguments[2], std::nullopt, many_threads));
  if (arguments.size() != 2 || !parts.contains(arguments[0])) {
    throw std::invalid_argument(
        "usage: compare tools|cores|formats|joins|lookup|schematron|invoice|schemas|shards MEGABYTES\n"
        "       compare start NUMBER-OF-RULES\n"
        "       compare serial RULES DUMP");
  }
  parts.at(arguments[0])(std::stod(arguments[1]));
}

}  // namespace
}  // namespace xcsl::bench

int main(int argc, char** argv) {
  try {
    xcsl::bench::run_parts({argv + 1, argv + argc});
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
