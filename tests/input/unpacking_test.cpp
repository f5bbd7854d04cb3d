// Holds unpacking on several threads to what one thread makes of the same bytes.

#include <bzlib.h>
#include <gmock/gmock.h>
#include <isa-l/igzip_lib.h>
#include <lzma.h>
#include <pthread.h>
#include <zstd.h>

#include <bit>
#include <filesystem>
#include <random>
#include <thread>

#include "stream/input/bytes/decompressor.hpp"
#include "stream/input/bytes/fault.hpp"
#include "stream/input/bytes/input_file.hpp"

namespace xcsl::test {
namespace {

using stream::input::block_size;
using stream::input::Decompressor;
using testing::HasSubstr;
using Parts = std::vector<std::string>;

// Packing, with a section for each part

std::uint8_t* as_bytes(std::string& text) { return reinterpret_cast<std::uint8_t*>(text.data()); }
std::string room_for(const std::string& part) { return std::string(part.size() * 2 + 1000, '\0'); }

std::string bzip2_blocks(const Parts& parts) {
  bz_stream stream{};
  BZ2_bzCompressInit(&stream, 1, 0, 0);
  std::string packed;
  const auto put = [&](std::string part, int action) {
    std::string out = room_for(part);
    stream.next_in = part.data();
    stream.avail_in = static_cast<unsigned>(part.size());
    stream.next_out = out.data();
    stream.avail_out = static_cast<unsigned>(out.size());
    BZ2_bzCompress(&stream, action);
    packed.append(out.data(), stream.next_out);
  };
  for (const std::string& part : parts) put(part, BZ_FLUSH);
  put("", BZ_FINISH);
  BZ2_bzCompressEnd(&stream);
  return packed;
}

std::string bzip2_streams(const Parts& parts) {
  std::string packed;
  for (auto part = parts.begin(); part < parts.end(); part += 2) {
    packed += bzip2_blocks({part, part + 2});
    if (packed.size() % 3 == 0) packed += bzip2_blocks({}) + std::string(2, '\0');
  }
  return packed + bzip2_blocks({});
}

std::string xz_blocks(const Parts& parts) {
  const lzma_mt options{.threads = 1, .block_size = 4 << 20, .preset = 0, .check = LZMA_CHECK_CRC64};
  lzma_stream stream{};
  EXPECT_EQ(lzma_stream_encoder_mt(&stream, &options), LZMA_OK);
  std::string packed;
  const auto put = [&](std::string part, lzma_action action) {
    std::string out = room_for(part);
    stream.next_in = as_bytes(part);
    stream.avail_in = part.size();
    stream.next_out = as_bytes(out);
    stream.avail_out = out.size();
    EXPECT_EQ(lzma_code(&stream, action), LZMA_STREAM_END);
    packed.append(out, 0, out.size() - stream.avail_out);
  };
  for (const std::string& part : parts) put(part, LZMA_FULL_FLUSH);
  put("", LZMA_FINISH);
  lzma_end(&stream);
  return packed;
}

std::string zstd_frames(const Parts& parts) {
  using namespace std::string_literals;
  ZSTD_CCtx* context = ZSTD_createCCtx();
  ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
  std::string packed;
  for (const std::string& part : parts) {
    if (packed.size() % 2 == 1) packed += "\x50\x2A\x4D\x18\x04\0\0\0skip"s;
    ZSTD_CCtx_setParameter(context, ZSTD_c_contentSizeFlag, packed.size() % 3 != 0);
    std::string out = room_for(part);
    packed.append(out, 0, ZSTD_compress2(context, out.data(), out.size(), part.data(), part.size()));
  }
  ZSTD_freeCCtx(context);
  return packed;
}

std::string bgzf_members(const Parts& parts) {
  using namespace std::string_literals;
  std::string packed;
  const auto stream = std::make_unique<isal_zstream>();
  for (std::string part : parts) {
    std::string out = room_for(part);
    isal_deflate_stateless_init(stream.get());
    stream->gzip_flag = IGZIP_GZIP_NO_HDR;
    stream->next_in = as_bytes(part);
    stream->avail_in = static_cast<std::uint32_t>(part.size());
    stream->next_out = as_bytes(out);
    stream->avail_out = static_cast<std::uint32_t>(out.size());
    EXPECT_EQ(isal_deflate_stateless(stream.get()), COMP_OK);
    const std::uint32_t last = stream->total_out + 17;
    packed += "\x1F\x8B\x08\x04\0\0\0\0\0\xFF\x06\0BC\x02\0"s + static_cast<char>(last) +
              static_cast<char>(last >> 8) + out.substr(0, stream->total_out);
  }
  return packed;
}

Parts random_parts(std::size_t count, std::size_t size) {
  constexpr std::string_view letters = "<>/ abcde\n";
  std::mt19937 random(7);
  Parts parts(count);
  for (std::string& part : parts) {
    part.resize(size + random() % (size / 8));
    for (char& letter : part) letter = letters[random() % letters.size()];
  }
  return parts;
}

std::string joined(const Parts& parts) {
  std::string text;
  for (const std::string& part : parts) text += part;
  return text;
}

// Unpacking

std::size_t running_threads() {
  return static_cast<std::size_t>(std::distance(std::filesystem::directory_iterator("/proc/self/task"), {}));
}

struct Unpacked {
  std::string text;
  std::string fault;

  bool operator==(const Unpacked&) const = default;
  friend std::ostream& operator<<(std::ostream& out, const Unpacked& unpacked) {
    return out << unpacked.text.size() << " bytes, then \"" << unpacked.fault << '"';
  }
};

struct Unpacking {
  unsigned threads = 1;
  std::size_t memory = std::size_t{64} << 20;
  std::size_t parcel_size = 1;
  std::size_t piece_size = block_size;
  std::size_t charges = SIZE_MAX;
  /// Is called after each piece, with the size of the input and of the text so far.
  std::function<void(Decompressor&, std::size_t, const std::string&)> after_piece = {};

  Unpacked of(std::string_view packed) const {
    Unpacked result;
    buffer::Budget own(std::size_t{20} << 20), shared(memory);
    shared.fail_after(charges);
    int claims = 0;
    try {
      const auto output = [&, caller = std::this_thread::get_id()](std::string_view text) {
        EXPECT_EQ(std::this_thread::get_id(), caller);
        EXPECT_TRUE(after_piece || result.text.size() % block_size == 0);
        result.text += text;
      };
      Decompressor decompressor(own, 0, {}, output, {threads, &shared, [&] { ++claims; }, parcel_size});
      for (std::size_t fed = 0; fed < packed.size();) {
        const std::string_view piece = packed.substr(fed, piece_size);
        decompressor.feed(piece);
        fed += piece.size();
        EXPECT_THAT(claims, testing::AnyOf(1, shared.used() > 4 * block_size ? 1 : 0));
        if (after_piece) after_piece(decompressor, fed, result.text);
      }
      decompressor.finish();
    } catch (const stream::input::Fault& fault) {
      result.fault = fault.what();
    }
    EXPECT_EQ(own.used() + shared.used(), 0U);
    return result;
  }
};

struct Packer {
  std::string name;
  std::string (*pack)(const Parts&);

  friend std::ostream& operator<<(std::ostream& out, const Packer& packer) { return out << packer.name; }
};

class Sections : public testing::TestWithParam<Packer> {
 protected:
  static std::string packed(const Parts& parts) { return GetParam().pack(parts); }
};

INSTANTIATE_TEST_SUITE_P(Formats, Sections,
                         testing::Values(Packer{"bzip2", bzip2_blocks},
                                         Packer{"bzip2_streams", bzip2_streams}, Packer{"xz", xz_blocks},
                                         Packer{"zstd", zstd_frames}, Packer{"bgzf", bgzf_members}),
                         testing::PrintToStringParamName());

TEST_P(Sections, GiveTheSameTextOnAnyThreadsAtAnyCut) {
  const Parts parts = random_parts(40, 2000);
  const std::string bytes = packed(parts) + std::string(4, '\0') + packed(parts);
  for (const unsigned threads : {1, 2, 3, 64}) {
    for (const std::size_t piece_size : {std::size_t{3}, std::size_t{1000}, block_size}) {
      Unpacking unpacking{.threads = threads, .parcel_size = threads * 1000, .piece_size = piece_size};
      EXPECT_EQ(unpacking.of(bytes), Unpacked{joined(parts) + joined(parts)}) << threads << " " << piece_size;
    }
  }
}

// Withdrawing hides any wrong guess from the tests of the text.
TEST_P(Sections, AreGuessedRightAndPassOnAThread) {
  using stream::input::Codec;
  Parts parts = random_parts(40, 500);
  parts[20] = std::string(300'000, 'x');
  const std::string bytes = packed(parts);
  const stream::input::Compression& format = *stream::input::find_compression(bytes);
  buffer::Budget budget(std::size_t{20} << 20);
  const auto codec = format.make_codec(budget);
  std::string_view rest = bytes;
  std::string text(block_size, '\0');
  std::span<char> space = text;
  codec->start_member();
  ASSERT_EQ(codec->unpack(rest, space), format.at_seam);
  text.resize(text.size() - space.size());

  const auto splitter = format.make_splitter(codec->seam());
  stream::input::Parcel parcel(format, budget, std::size_t{2} << 20);
  while (text.size() + parts.back().size() < joined(parts).size()) {
    const stream::input::Seam before = splitter->seam();
    std::size_t size = stream::input::Splitter::incomplete;
    for (std::size_t known = 0; size == stream::input::Splitter::incomplete && known <= rest.size(); ++known)
      size = splitter->measure(rest.substr(0, known));
    ASSERT_THAT(size, testing::AllOf(testing::Gt(0U), testing::Le(rest.size())));
    parcel.load(rest.substr(0, size), before, splitter->seam());
    ASSERT_TRUE(parcel.unpack(false)) << text.size();
    text += parcel.text();
    rest.remove_prefix(size);
  }
  EXPECT_TRUE(joined(parts).starts_with(text));
}

TEST_P(Sections, FailAlikeWhereverTheyAreCutOrDamaged) {
  const Parts parts = random_parts(6, 40);
  const std::string bytes = packed(parts);
  for (std::size_t at = 6; at < bytes.size(); ++at) {
    std::string damaged = bytes;
    damaged[at] = static_cast<char>(damaged[at] ^ 1 << at % 8);
    const Unpacked cut = Unpacking().of(bytes.substr(0, at)), garbled = Unpacking().of(damaged);
    ASSERT_EQ(Unpacking{.threads = 3}.of(bytes.substr(0, at)), cut) << at;
    ASSERT_EQ(Unpacking{.threads = 3}.of(damaged), garbled) << at;
    EXPECT_TRUE(joined(parts).starts_with(cut.text)) << at;
    if (GetParam().name == "bzip2" || GetParam().name == "xz") {
      EXPECT_THAT(cut.fault, HasSubstr("cut short")) << at;
    }
    // Some bits mean nothing, and a skippable frame can swallow others.
    EXPECT_TRUE(!garbled.fault.empty() || garbled.text == joined(parts) || GetParam().name == "zstd") << at;
  }
  EXPECT_EQ(Unpacking{.threads = 3}.of(bytes + "and more"), Unpacking().of(bytes + "and more"));
}

TEST_P(Sections, FailAlikeWhenTheySpanManyPieces) {
  const std::string bytes = packed(random_parts(12, 40'000));
  std::mt19937 random(1);
  for (int round = 0; round < 12; ++round) {
    std::string damaged = bytes;
    for (int place = 0; place < 2; ++place) damaged[random() % bytes.size()] ^= 0x10;
    const Unpacked wanted = Unpacking().of(damaged);
    EXPECT_THAT(wanted.fault, HasSubstr(" data is "));
    EXPECT_EQ(Unpacking{.threads = 4}.of(damaged), wanted) << round;
  }
}

TEST_P(Sections, PassInAnyMemoryThoughOneExpandsFarMoreThanTheRest) {
  Parts parts = random_parts(30, 3000);
  parts[12] = std::string(3 << 20, ' ');
  const std::string bytes = packed(parts);
  for (std::size_t memory = 1000; memory < std::size_t{40} << 20; memory *= 2) {
    Unpacking unpacking{.threads = 64, .memory = memory, .piece_size = 2000};
    EXPECT_EQ(unpacking.of(bytes), Unpacked{joined(parts)}) << memory;
  }
}

TEST_P(Sections, PassWhicheverAllocationIsRefused) {
  const Parts parts = random_parts(10, 500);
  const std::string bytes = packed(parts);
  for (std::size_t charges = 0; charges < 30; ++charges) {
    Unpacking unpacking{.threads = 2, .piece_size = 200, .charges = charges};
    EXPECT_EQ(unpacking.of(bytes), Unpacked{joined(parts)}) << charges;
  }
}

TEST_P(Sections, ShowAllThatHasComeWhenTheInputPauses) {
  const std::string bytes = packed(random_parts(40, 1000));
  std::vector<std::size_t> shown[2];
  for (const unsigned threads : {1, 2}) {
    Unpacking unpacking{.threads = threads, .piece_size = 1009};
    unpacking.after_piece = [&](Decompressor& decompressor, std::size_t fed, const std::string& text) {
      if (fed % 3 != 0) return;
      decompressor.catch_up([](std::chrono::milliseconds) { return false; });
      shown[threads - 1].push_back(text.size());
    };
    EXPECT_EQ(unpacking.of(bytes).fault, "");
  }
  EXPECT_EQ(shown[1], shown[0]);
}

TEST_P(Sections, StartThreadsOnlyIfTheyAreManyAndThatIsAllowed) {
  const std::string bytes = packed(random_parts(20, 1000));
  const auto starts_threads = [&](Unpacking unpacking) {
    const std::size_t before = running_threads();
    std::size_t most = 0;
    unpacking.after_piece = [&](auto&&...) { most = std::max(most, running_threads()); };
    unpacking.of(bytes);
    return most > before;
  };
  EXPECT_FALSE(starts_threads({.threads = 1}));
  EXPECT_FALSE(starts_threads({.threads = 8, .parcel_size = stream::input::Parallelism().parcel_size}));
  EXPECT_FALSE(starts_threads({.threads = 8, .memory = 300'000}));
  EXPECT_TRUE(starts_threads({.threads = 8}));
}

TEST_P(Sections, PassIfNoThreadCanStart) {
  const Parts parts = random_parts(10, 500);
  const std::string bytes = packed(parts);
  pthread_attr_t usual, impossible;
  pthread_getattr_default_np(&usual);
  pthread_attr_init(&impossible);
  pthread_attr_setstacksize(&impossible, std::size_t{1} << 60);
  pthread_setattr_default_np(&impossible);
  EXPECT_THROW(std::jthread([] {}), std::system_error);
  EXPECT_EQ(Unpacking{.threads = 4}.of(bytes), Unpacked{joined(parts)});
  pthread_setattr_default_np(&usual);
  pthread_attr_destroy(&usual);
  pthread_attr_destroy(&impossible);
}

TEST_P(Sections, AreAbandonedWhenTheirTextIsRefused) {
  const std::string bytes = packed(Parts(40, std::string(10'000, 'x')));
  buffer::Budget own(std::size_t{20} << 20), shared(std::size_t{20} << 20);
  const auto refuse = [](std::string_view) { throw stream::Stopped(); };
  EXPECT_THROW(Decompressor(own, 0, {}, refuse, {4, &shared, {}, 1}).feed(bytes), stream::Stopped);
  EXPECT_EQ(shared.used(), 0U);
}

/// A block's header has 16 bits for each row of 16 byte values in use, so these letters spell `magic` there.
std::string letters_spelling(std::uint64_t magic) {
  std::string letters;
  for (int bit = 0; bit < 48; ++bit) {
    if ((magic >> (47 - bit) & 1) != 0) letters += static_cast<char>(0x40 + bit);
  }
  return letters;
}

TEST(Bzip2Blocks, MayHoldWhatLooksLikeAMagic) {
  for (const std::uint64_t magic : {0x314159265359, 0x177245385090}) {
    const std::string letters = letters_spelling(magic);
    for (const std::size_t stride : {1, 7}) {
      Parts parts = random_parts(30, 500);
      for (std::size_t at = 0; at < parts.size(); at += stride) parts[at] = letters + letters;
      Unpacking unpacking{.threads = 3, .piece_size = 100};
      EXPECT_EQ(unpacking.of(bzip2_blocks(parts)), Unpacked{joined(parts)});
    }
  }
}

/// What the threads' decoder makes of the first block, if it accepts it.
std::optional<std::string> first_block_of(std::string_view bytes) {
  constexpr std::size_t first_seam = 10;
  const stream::input::Compression& format = *stream::input::find_compression(bytes);
  const stream::input::Seam before{.variant = static_cast<std::uint8_t>(bytes[3])};
  const auto splitter = format.make_splitter(before);
  const std::size_t size = splitter->measure(bytes.substr(first_seam));
  buffer::Budget budget(std::size_t{20} << 20);
  stream::input::Parcel parcel(format, budget, std::size_t{1} << 20);
  parcel.load(bytes.substr(first_seam, size), before, splitter->seam());
  return parcel.unpack(false) ? std::optional(std::string(parcel.text())) : std::nullopt;
}

TEST(Bzip2Blocks, OfEveryShapePassOnAThread) {
  std::mt19937 random(3);
  const auto drawn = [](std::size_t size, auto draw) {
    std::string text;
    while (text.size() < size) text += draw();
    return text;
  };
  Parts texts{"a", "aaaa", "baaaa", std::string(259, '\xFF'), std::string(4'000'000, '\0')};
  for (const std::size_t size : {3, 511, 7680, 7681, 8192, 8193, 30'001, 70'000}) {
    texts.push_back(drawn(size, [&] { return static_cast<char>(random()); }));
    texts.push_back(drawn(size, [&] { return static_cast<char>(std::countr_zero(random())); }));
    texts.push_back(
        drawn(size, [&] { return std::string(random() % 300, static_cast<char>(random() % 5)); }));
    texts.push_back(drawn(size, [] { return "ab"; }));
    texts.push_back(drawn(size, [] { return "<row id='1'/>"; }));
  }
  for (const std::string& text : texts)
    EXPECT_TRUE(first_block_of(bzip2_blocks({text, "next"})) == text) << text.size();
}

TEST(Bzip2Blocks, PassOnAThreadOnlyIfLibbz2AcceptsThem) {
  const std::string bytes = bzip2_blocks({random_parts(1, 300)[0] + "aaaaaaa", "next"});
  for (std::size_t bit = 80; bit < bytes.size() * 8; ++bit) {
    std::string damaged = bytes;
    damaged[bit / 8] = static_cast<char>(damaged[bit / 8] ^ 1 << bit % 8);
    if (const std::optional<std::string> text = first_block_of(damaged)) {
      EXPECT_TRUE(Unpacking().of(damaged).text.starts_with(*text)) << bit;
    }
  }
}

TEST(Bzip2Blocks, MustAddUpToTheChecksumOfTheirStream) {
  const Parts parts = random_parts(10, 500);
  std::string first = bzip2_blocks(parts);
  first[first.size() - 2] ^= 1;
  for (const std::string& bytes : {first, first + bzip2_blocks(parts)}) {
    const Unpacked unpacked = Unpacking{.threads = 3}.of(bytes);
    EXPECT_EQ(unpacked.text, joined(parts));
    EXPECT_THAT(unpacked.fault, HasSubstr("bzip2 data is damaged"));
  }
}

TEST(XzBlocks, MustBeThoseThatTheIndexLists) {
  Parts parts = random_parts(10, 500);
  const std::string all = xz_blocks(parts);
  parts.erase(parts.begin() + 5);
  const std::string fewer = xz_blocks(parts);
  const auto index_of = [](const std::string& bytes) {
    return bytes.size() - 12 - 4 * (static_cast<std::size_t>(bytes[bytes.size() - 8]) + 1);
  };
  const std::string bytes = fewer.substr(0, index_of(fewer)) + all.substr(index_of(all));
  for (const unsigned threads : {1, 3}) {
    const Unpacked unpacked = Unpacking{.threads = threads}.of(bytes);
    EXPECT_EQ(unpacked.text, joined(parts));
    EXPECT_THAT(unpacked.fault, HasSubstr("xz data is damaged"));
  }
}

TEST(ZstdFrames, StreamIfOneIsTooLargeToHold) {
  Parts parts = random_parts(8, 1000);
  parts[4] = random_parts(1, 4 << 20)[0];
  const std::string bytes = zstd_frames(parts);
  Unpacking unpacking{.threads = 4, .memory = std::size_t{2} << 20};
  unpacking.after_piece = [](Decompressor&, std::size_t fed, const std::string& text) {
    EXPECT_LT(fed, text.size() + (1 << 20));
  };
  EXPECT_EQ(unpacking.of(bytes), Unpacked{joined(parts)});
}

}  // namespace
}  // namespace xcsl::test
