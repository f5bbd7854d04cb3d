#include "stream/input/parse/expat_parser.hpp"

#include <expat.h>
#include <fmt/core.h>

#include <utility>

#include "stream/input/bytes/c_allocator.hpp"
#include "stream/input/bytes/fault.hpp"
#include "stream/input/parse/entity_file.hpp"
#include "stream/input/parse/parse_error.hpp"
#include "stream/input/text/text_file.hpp"

// Only an Expat that can put off parsing has this, and some that call themselves 2.5.0 do.
extern "C" [[gnu::weak]] XML_Bool XMLCALL XML_SetReparseDeferralEnabled(XML_Parser parser, XML_Bool enabled);

namespace xcsl::stream::input {
namespace {

constexpr std::uint64_t free_expansion = std::uint64_t{8} << 20;
constexpr std::uint64_t expansion_per_byte = 100;
constexpr unsigned deepest_dtd_file = 32;
constexpr unsigned deepest_entity_file = 32;
/// Opening a file takes time even if it is empty, so it counts as so many bytes of expansion.
constexpr std::uint64_t bytes_per_reread = 256;
constexpr std::size_t largest_piece = std::size_t{1} << 28;  // Expat counts in `int`

// Expat's allocator takes no argument of ours.
thread_local buffer::Budget* expat_budget = nullptr;

class BudgetScope {
 public:
  explicit BudgetScope(buffer::Budget& budget) : outer_(std::exchange(expat_budget, &budget)) {}
  BudgetScope(const BudgetScope&) = delete;
  BudgetScope& operator=(const BudgetScope&) = delete;
  ~BudgetScope() { expat_budget = outer_; }

 private:
  buffer::Budget* outer_;
};

constexpr XML_Memory_Handling_Suite memory_suite{
    [](std::size_t size) { return c_allocate(*expat_budget, size); },
    [](void* block, std::size_t size) { return c_reallocate(*expat_budget, block, size); }, c_free};

std::string_view view(const char* text) { return text != nullptr ? text : ""; }

/// VersionNum ::= '1.' [0-9]+
bool is_version(std::string_view text) {
  return text.size() > 2 && text.starts_with("1.") && std::ranges::all_of(text.substr(2), is_digit);
}

/// Whether the attribute at `index` is written in the tag, and had no spaces collapsed to give `value`. One
/// that holds a reference or a CR cannot be told by its length, and passes.
bool is_as_written(std::string_view tag, std::size_t index, std::string_view value) {
  std::string_view literal;
  for (std::size_t passed = 0; passed <= index; ++passed) {
    const std::size_t open = tag.find_first_of("\"'");
    if (open == std::string_view::npos) return false;
    literal = tag.substr(open + 1, tag.find(tag[open], open + 1) - open - 1);
    tag.remove_prefix(open + literal.size() + 2);
  }
  return literal.find_first_of("&\r") != std::string_view::npos || literal.size() == value.size();
}

bool is_html(std::string_view name) { return name.size() == 4 && starts_with_any_case(name, "html"); }

}  // namespace

/// No exception may cross Expat's frames, so each is kept until Expat has returned.
struct ExpatParser::Handlers {
  template <auto handler, class... Arguments>
  static void call(void* user_data, Arguments... arguments) noexcept {
    ExpatParser& self = *static_cast<ExpatParser*>(user_data);
    if (self.failure_ || self.is_muted_) return;
    try {
      (self.*handler)(arguments...);
    } catch (...) {
      self.failure_ = std::current_exception();
      self.cursor_ = self.event_offset();
      XML_StopParser(self.active_, XML_FALSE);
    }
  }

  static int external(XML_Parser parser, const char* context, const char* base, const char* system_id,
                      const char* public_id) {
    void* self = XML_GetUserData(parser);
    call<&ExpatParser::on_external>(self, context, base, system_id, public_id);
    return static_cast<ExpatParser*>(self)->failure_ ? XML_STATUS_ERROR : XML_STATUS_OK;
  }

  static void element(void* user_data, const char* name, XML_Content* model) noexcept {
    call<&ExpatParser::on_element>(user_data, name, model);
    XML_FreeContentModel(static_cast<ExpatParser*>(user_data)->parser_.get(), model);
  }

  static void install(XML_Parser parser, bool reads_declarations) {
    if (reads_declarations) {
      XML_SetElementDeclHandler(parser, element);
      XML_SetNotationDeclHandler(parser, call<&ExpatParser::on_notation>);
    }
    XML_SetXmlDeclHandler(parser, call<&ExpatParser::on_declaration>);
    XML_SetDoctypeDeclHandler(parser, call<&ExpatParser::on_doctype>, call<&ExpatParser::on_doctype_end>);
    XML_SetEntityDeclHandler(parser, call<&ExpatParser::on_entity>);
    XML_SetAttlistDeclHandler(parser, call<&ExpatParser::on_attribute>);
    XML_SetExternalEntityRefHandler(parser, external);
    XML_SetSkippedEntityHandler(parser, call<&ExpatParser::on_skipped>);
    XML_SetElementHandler(parser, call<&ExpatParser::on_start>, call<&ExpatParser::on_end>);
    XML_SetCharacterDataHandler(parser, call<&ExpatParser::on_text>);
    XML_SetCdataSectionHandler(parser, call<&ExpatParser::on_cdata>, call<&ExpatParser::on_cdata_end>);
    XML_SetDefaultHandlerExpand(parser, call<&ExpatParser::on_markup>);
    XML_SetCommentHandler(parser, call<&ExpatParser::on_comment>);
    XML_SetProcessingInstructionHandler(parser, call<&ExpatParser::on_instruction>);
  }
};

void ExpatParser::Free::operator()(XML_Parser parser) const { XML_ParserFree(parser); }

ExpatParser::ExpatParser(Source& source, const Encoding& encoding, const Window& window,
                         EventBuilder& builder, buffer::Budget& budget, Offset start)
    : source_(source),
      encoding_(encoding),
      window_(window),
      builder_(builder),
      budget_(budget),
      dtd_(builder, budget),
      locator_(source),
      doctype_(builder.sink().wants(), budget),
      fed_(start),
      cursor_(start),
      given_(budget),
      open_(budget),
      unheard_(budget) {
  const BudgetScope scope(budget);
  parser_.reset(XML_ParserCreate_MM("UTF-8", &memory_suite, nullptr));
  if (!parser_) throw buffer::OutOfBudget(budget);
  active_ = parser_.get();
  XML_SetUserData(active_, this);
  Handlers::install(active_, builder.sink().wants().declarations);
  XML_SetParamEntityParsing(active_, XML_PARAM_ENTITY_PARSING_ALWAYS);
  if (!source.options.dtd.empty()) XML_UseForeignDTD(active_, XML_TRUE);
  // The caller spaces out its attempts at a long token, and needs to know what each one parsed.
  if (&XML_SetReparseDeferralEnabled != nullptr) XML_SetReparseDeferralEnabled(active_, XML_FALSE);
}

ExpatParser::~ExpatParser() = default;

/// Expat would measure expansion against the bytes that it saw in the document, and not those that the
/// scanner read or that entities have in their files.
void ExpatParser::limit_expansion() {
  const std::uint64_t allowed = free_expansion + expansion_per_byte * (fed_ + entity_bytes_);
  XML_SetBillionLaughsAttackProtectionActivationThreshold(parser_.get(), allowed);
  if (entity_rereads_ * bytes_per_reread > allowed) throw Fault(std::string(excessive_expansion));
}

int ExpatParser::parse(Offset end, bool is_last) {
  using enum plan::MarkupState;
  const std::string_view text = given_.escape(window_.from(cursor_).substr(0, end - cursor_), fed_ - cursor_,
                                              in_cdata_          ? cdata
                                              : traits_.has_root ? content
                                                                 : prolog);
  fed_ = end;
  limit_expansion();
  const int error = give(parser_.get(), text, is_last);
  const Offset unparsed = std::exchange(cursor_, event_offset());
  given_.forget_before(
      static_cast<std::uint64_t>(std::max<XML_Index>(XML_GetCurrentByteIndex(parser_.get()), 0)));
  if (error == XML_ERROR_NONE || !traits_.has_root || builder_.depth() > 0) return error;
  // Where Expat refuses text after the root depends on how the input is cut, so point at its start.
  const Offset after_node = std::max(unparsed, outer_node_end_);
  const std::size_t stray = window_.from(after_node).find_first_not_of(white_space);
  if (stray == std::string_view::npos || window_.from(after_node)[stray] == '<') return error;
  cursor_ = after_node + stray;
  return XML_ERROR_INVALID_TOKEN;
}

void ExpatParser::note_node_end() {
  if (builder_.depth() == 0) outer_node_end_ = event_offset(XML_GetCurrentByteCount(parser_.get()));
}

int ExpatParser::give(XML_Parser parser, std::string_view text, bool is_last) {
  const BudgetScope scope(budget_);
  XML_Status status = XML_STATUS_OK;
  do {
    const std::string_view piece = text.substr(0, largest_piece);
    text.remove_prefix(piece.size());
    status = XML_Parse(parser, piece.data(), static_cast<int>(piece.size()), is_last && text.empty());
  } while (status == XML_STATUS_OK && !text.empty());
  if (failure_) std::rethrow_exception(failure_);
  const XML_Error error = status == XML_STATUS_OK ? XML_ERROR_NONE : XML_GetErrorCode(parser);
  if (error == XML_ERROR_NO_MEMORY) throw buffer::OutOfBudget(budget_);
  return error;
}

void ExpatParser::resume(Offset offset, bool in_cdata) {
  fed_ = cursor_ = offset;
  const std::span<OpenElement> elements = builder_.open_elements();
  std::size_t shared = elements.size();
  while (!elements[shared - 1].known_to_expat) --shared;
  const auto put_tag = [this](std::string_view opening, const Spelling& name) {
    unheard_.append(opening);
    unheard_.append(plan::escape_name(name.text, name_));
    unheard_.put('>');
  };
  unheard_.clear();
  for (; open_.size() > shared; open_.pop_back()) put_tag("</", *open_.back());
  for (OpenElement& element : elements.subspan(shared)) {
    put_tag("<", *element.spelling);
    open_.push_back(element.spelling);
    element.known_to_expat = true;
  }
  if (in_cdata) unheard_.append("<![CDATA[");
  in_cdata_ = in_cdata;
  if (!unheard_.empty()) give_unheard(unheard_.view());
}

void ExpatParser::pass_over_doctype(Offset offset) {
  fed_ = cursor_ = offset;
  traits_.has_ignored_doctype = true;
  give_unheard(" ");
}

void ExpatParser::give_unheard(std::string_view text) {
  is_muted_ = true;
  given_.pass_over(text.size());
  const int error = give(parser_.get(), text, false);
  is_muted_ = false;
  if (error != XML_ERROR_NONE) throw Fault(XML_ErrorString(static_cast<XML_Error>(error)));
}

Offset ExpatParser::event_offset(int bytes_on) const {
  const XML_Index index = XML_GetCurrentByteIndex(parser_.get());
  if (index < 0) return cursor_;
  const std::uint64_t behind = given_.bytes_after(static_cast<std::uint64_t>(index + bytes_on));
  return fed_ - std::min(behind, fed_ - cursor_);
}

/// The event as it is written, also inside an entity.
std::string_view ExpatParser::current_markup() {
  markup_ = {};
  XML_DefaultCurrent(active_);
  return markup_;
}

/// Where a DTD might have declared it, Expat drops an undeclared entity from an attribute without a word.
void ExpatParser::refuse_undeclared(std::string_view markup) {
  markup = plan::unescape_name(markup, name_);
  if (const std::string_view name = dtd_.survey(markup).undeclared; !name.empty())
    throw Fault(explain_undeclared(name));
}

std::string ExpatParser::describe_undeclared(std::string_view entity) const {
  std::string cause = fmt::format("the entity &{}; is not declared", shown(entity));
  if (traits_.has_ignored_doctype) return cause + ", as the DOCTYPE is ignored";
  if (locator_.first_unread().empty()) return cause;
  return fmt::format("{}, and the DTD \"{}\" was not read", cause, shown(locator_.first_unread()));
}

std::string ExpatParser::explain_undeclared(std::string_view entity) const {
  const bool may_go_on = !source_.options.keep_going && !in_doctype_ && open_dtd_files_ == 0;
  return fmt::format("{}; {}{}", describe_undeclared(entity),
                     locator_.first_unread().empty()
                         ? "write the character itself, or give a DTD that declares it with --dtd"
                         : "give a copy with --dtd",
                     may_go_on ? advice_to_keep_going : "");
}

void ExpatParser::on_declaration(const char* version, const char* label, int standalone) {
  if (version != nullptr && !is_version(version)) {
    throw Fault(fmt::format(R"("{}" is no version of XML; write version="1.0")", shown(version)));
  }
  if (open_dtd_files_ > 0 || open_entity_files_ > 0) return;
  is_standalone_ = standalone == 1;
  traits_.is_xml_1_1 = view(version) == "1.1";
  if (traits_.is_xml_1_1) source_.warn("the document declares XML 1.1, but is read by the rules of XML 1.0");
  const std::string declared = label != nullptr ? canonical_encoding(label) : "UTF-8";
  const bool agrees = declared == encoding_.name || declared == encoding_.declared ||
                      declared == "US-ASCII" || (declared == "UTF-8" && encoding_.name == "US-ASCII");
  if (!agrees && !encoding_.is_certain) {
    throw Fault(
        fmt::format("this document is in {}, but the input began in {}; give each document as a file of "
                    "its own, or name one encoding with --encoding",
                    shown(declared), encoding_.name));
  }
}

void ExpatParser::on_doctype(const char* name, const char* system_id, const char* /*public_id*/,
                             int /*has_internal_subset*/) {
  has_dtd_ = in_doctype_ = true;
  traits_.is_html = is_html(name);
  system_id_ = view(system_id);
  doctype_.doctype().name = unescaped(name);
}

void ExpatParser::on_doctype_end() {
  in_doctype_ = false;
  traits_.has_whole_doctype = true;
}

void ExpatParser::on_entity(const char* name, int is_parameter, const char* value, int size,
                            const char* /*base*/, const char* /*system_id*/, const char* /*public_id*/,
                            const char* notation) {
  if (notation != nullptr) {
    doctype_.add_unparsed_entity(unescaped(name));
    doctype_.declare([&](plan::DtdDeclarations& dtd) { dtd.use_notation(notation, place_in_dtd()); });
  }
  std::optional<std::string_view> text;
  if (value != nullptr) text.emplace(value, static_cast<std::size_t>(size));
  // Without a reference the value may be used as text, and with one only the names in it are.
  std::string references;
  if (text && text->find('&') != std::string_view::npos) text = plan::unescape_name(*text, references);
  if (is_parameter != 0) {
    has_parameter_entities_ = true;
    dtd_.declare_parameter_entity(text.value_or(""));
  } else {
    // A standalone document may use only the entities that it declares itself.
    dtd_.declare_entity(unescaped(name), text,
                        !is_standalone_ || (open_dtd_files_ == 0 && !has_parameter_entities_));
  }
}

plan::SourcePlace ExpatParser::place_in_dtd() const {
  if (open_dtd_files_ > 0)
    return {XML_GetBase(active_), XML_GetCurrentLineNumber(active_), XML_GetCurrentColumnNumber(active_) + 1};
  const auto [line, column] = event_position();
  return {display_name(source_.path), line, column};
}

void ExpatParser::on_element(const char* name, const XML_cp* model) {
  doctype_.declare([&](plan::DtdDeclarations& dtd) { dtd.declare_element(name, *model, place_in_dtd()); });
}

void ExpatParser::on_notation(const char* name, const char* /*base*/, const char* /*system_id*/,
                              const char* /*public_id*/) {
  doctype_.declare([&](plan::DtdDeclarations& dtd) { dtd.declare_notation(name, place_in_dtd()); });
}

void ExpatParser::announce_doctype() {
  if (has_dtd_)
    doctype_.declare(
        [&](plan::DtdDeclarations& dtd) { dtd.finish(subset_path_.empty() ? "the DTD" : subset_path_); });
  Doctype& doctype = doctype_.doctype();
  doctype.is_standalone = is_standalone_;
  if (!locator_.first_unread().empty())
    doctype.unread = fmt::format("\"{}\" ({})", shown(locator_.first_unread()), locator_.why_unread());
  builder_.sink().doctype(doctype);
}

void ExpatParser::on_attribute(const char* element, const char* name, const char* type, const char* value,
                               int required) {
  doctype_.declare([&](plan::DtdDeclarations& dtd) {
    dtd.declare_attribute(
        {element, name, type, value != nullptr ? std::optional(value) : std::nullopt, required != 0},
        place_in_dtd());
  });
  const std::string owner(unescaped(element));
  if (value == nullptr) return dtd_.declare_attribute(owner, unescaped(name), type, std::nullopt);
  // The event is empty, and stands at the opening quote of the literal that Expat has just read.
  if (const char* literal = current_markup().data();
      literal != nullptr && (*literal == '"' || *literal == '\'')) {
    const char* end = literal + 1;
    while (*end != *literal) ++end;
    refuse_undeclared({literal, end});
  }
  dtd_.declare_attribute(owner, unescaped(name), type, value);
}

void ExpatParser::on_external(const char* context, const char* base, const char* system_id,
                              const char* public_id) {
  if (context != nullptr) return read_entity_file(context, view(base), view(system_id));
  has_dtd_ = true;
  const bool is_subset = open_dtd_files_ == 0 && view(system_id) == system_id_;
  const std::string path = is_subset ? locator_.locate_subset(system_id_, view(public_id))
                                     : locator_.locate_part(view(system_id), view(public_id), view(base));
  if (is_subset) subset_path_ = path;
  if (!path.empty()) read_dtd_file(path);
}

void ExpatParser::read_entity_file(const char* context, std::string_view base, std::string_view system_id) {
  const std::string cause = fmt::format("this entity stands for the file \"{}\"", shown(system_id));
  if (!source_.options.external_entities)
    throw Fault(cause + "; give --external-entities to read such files in the document's folder or below");
  const auto [path, why_not, sought] = look_for_entity(system_id, base, source_.path);
  if (source_.options.note_sought) source_.options.note_sought(sought);
  if (path.empty()) {
    throw Fault(fmt::format(
        "{}, which is not read ({}); keep the document in a file, and this one beside or below it", cause,
        why_not));
  }
  if (open_entity_files_ == deepest_entity_file)
    throw Fault(
        fmt::format("the files of entities include each other more than {} deep", deepest_entity_file));
  if (source_.options.dtd_files != nullptr) source_.options.dtd_files->insert(path);
  const bool is_new = entity_files_.insert(path).second;
  if (!is_new) ++entity_rereads_;
  limit_expansion();
  EntityFile(*this, path, context, is_new).read();
}

void ExpatParser::read_dtd_file(const std::string& path) {
  if (open_dtd_files_ == deepest_dtd_file) {
    throw Fault(fmt::format("the files of the DTD include each other more than {} deep", deepest_dtd_file));
  }
  if (source_.options.dtd_files != nullptr) source_.options.dtd_files->insert(path);
  buffer::Bytes text(budget_);
  const bool is_at_hand = source_.options.dtd_text != nullptr && path == source_.options.dtd;
  is_at_hand ? text.assign(*source_.options.dtd_text)
             : load_text_file(path, source_.options.warn, budget_, text, source_.archive);
  // A pipe given as --dtd is empty from its second use on.
  if (text.empty() && path == source_.options.dtd) source_.warn(fmt::format("the DTD {} is empty", path));
  const Handle parser(XML_ExternalEntityParserCreate(active_, nullptr, "UTF-8"));
  if (!parser || XML_SetBase(parser.get(), path.c_str()) != XML_STATUS_OK) throw buffer::OutOfBudget(budget_);

  XML_Parser outer = std::exchange(active_, parser.get());
  ++open_dtd_files_;
  std::exception_ptr failure;
  int error = XML_ERROR_NONE;
  try {
    error = give(parser.get(), EscapedText(budget_).escape(text.view(), 0, plan::MarkupState::prolog), true);
  } catch (...) {
    failure = std::current_exception();
  }
  --open_dtd_files_;
  active_ = outer;
  if (failure) std::rethrow_exception(failure);
  if (error == XML_ERROR_NONE) return;
  const std::string place = fmt::format("{}:{}:{}", shown(path), XML_GetCurrentLineNumber(parser.get()),
                                        XML_GetCurrentColumnNumber(parser.get()) + 1);
  if (source_.options.trusts_dtd)
    throw RunError(place,
                   fmt::format("the DTD is malformed: {}", XML_ErrorString(static_cast<XML_Error>(error))));
  throw RunError(place,
                 fmt::format("the DTD of {} is malformed: {}; correct it, or give another with --dtd{}",
                             display_name(source_.path), XML_ErrorString(static_cast<XML_Error>(error)),
                             source_.options.dtd.empty() ? advice_to_ignore_doctype : ""));
}

void ExpatParser::on_skipped(const char* name, int is_parameter) {
  if (is_parameter == 0) throw Fault(explain_undeclared(unescaped(name)));
  const std::string cause = fmt::format("%{}; without declaring it", shown(unescaped(name)));
  source_.warn(fmt::format("the DTD uses {}", cause));
  doctype_.declare([&](plan::DtdDeclarations& dtd) {
    dtd.add_mistake(fmt::format("a reference uses {}", cause), place_in_dtd());
  });
}

/// What no other handler took, or what `current_markup` asks for.
void ExpatParser::on_markup(const char* text, int size) {
  markup_ = {text, static_cast<std::size_t>(size)};
  if (markup_ == "<!ATTLIST" || markup_ == "<!ENTITY") {
    source_.warn("the DTD's declarations after an undeclared or unread parameter entity are ignored");
  }
}

void ExpatParser::on_start(const char* name, const char** attributes) {
  if (has_dtd_ && *attributes != nullptr) refuse_undeclared(current_markup());
  if (!traits_.has_root && builder_.sink().wants().doctype) announce_doctype();
  Spelling& element = builder_.spelling(unescaped(name));
  builder_.begin_tag();
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    Spelling& attribute = builder_.spelling(unescaped(pair[0]));
    builder_.meet_attribute(attribute);
    builder_.add_attribute(attribute, attribute.role == Spelling::Role::unread ? "" : pair[1]);
    if (Attribute* const kept = checks_standalone() ? builder_.kept(attribute) : nullptr)
      kept->is_from_dtd =
          !is_as_written(current_markup(), static_cast<std::size_t>(pair - attributes) / 2, pair[1]);
  }
  open_.push_back(&element);
  builder_.open(element, event_position(), event_offset());
  builder_.innermost().known_to_expat = true;
  if (std::exchange(traits_.has_root, true)) return;
  traits_.is_html = is_html(name);
  if (traits_.is_html && element.element.name->uri.empty()) {
    source_.warn("this looks like an HTML page; if it should be a dump, its download may have failed");
  }
}

void ExpatParser::on_end(const char* /*name*/) {
  open_.pop_back();
  builder_.close();
  note_node_end();
}

void ExpatParser::on_text(const char* text, int size) {
  if (builder_.sink().wants().escapes && size == 1 && is_space(*text) && !in_cdata_ &&
      current_markup().starts_with("&#"))
    builder_.sink().escape();
  if (!builder_.sink().wants().text || size == 0) return;
  builder_.text({text, static_cast<std::size_t>(size)}, [this] { return event_position(); });
}

void ExpatParser::on_cdata() {
  in_cdata_ = true;
  if (builder_.sink().wants().escapes) builder_.sink().escape();
}

void ExpatParser::on_comment(const char* content) {
  note_node_end();
  if (in_doctype_ || open_dtd_files_ > 0 || !builder_.sink().wants().comments) return;
  builder_.comment(content, event_position());
}

void ExpatParser::on_instruction(const char* target, const char* content) {
  note_node_end();
  if (!in_doctype_ && open_dtd_files_ == 0)
    builder_.instruction(unescaped(target), content, event_position());
}

}  // namespace xcsl::stream::input
