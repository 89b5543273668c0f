#pragma once

#include <fmt/format.h>
#include <libdeflate.h>

#include <memory>
#include <string>
#include <vector>

#include "tests/support/index_bench.hpp"

// Small files of the kinds that are attached to mail.
namespace mailcarve::test {

inline std::string number_bytes(std::uint64_t value, unsigned width, ByteOrder order = ByteOrder::little) {
    std::string bytes;
    put_number(bytes, 0, value, width, order);
    return bytes;
}

/// Text that deflate packs with dynamic codes.
inline std::string packable_text(std::size_t size, unsigned seed) {
    std::string text = seeded_noise(size, seed);
    for (char& c : text) c = static_cast<char>('a' + (c & 15));
    return text;
}

inline std::string packed_by(decltype(&libdeflate_zlib_compress) pack, std::string_view text) {
    const std::unique_ptr<libdeflate_compressor, decltype(&libdeflate_free_compressor)> packer(
        libdeflate_alloc_compressor(1), libdeflate_free_compressor);
    std::string packed(libdeflate_gzip_compress_bound(packer.get(), text.size()), '\0');
    packed.resize(pack(packer.get(), text.data(), text.size(), packed.data(), packed.size()));
    return packed;
}

struct ZipStyle {
    bool is_deflated = true, has_descriptors = false, is_zip64 = false, is_encrypted = false;
};

inline std::string zip_file(const std::vector<std::string>& contents, ZipStyle style = {}) {
    std::string file, directory;
    for (const std::string& content : contents) {
        const std::string data = style.is_deflated ? packed_by(libdeflate_deflate_compress, content) : content;
        const std::string crc = number_bytes(libdeflate_crc32(style.is_encrypted, content.data(), content.size()), 4);
        const unsigned width = style.is_zip64 ? 8 : 4;
        const std::string packed = number_bytes(data.size(), width), size = number_bytes(content.size(), width);
        const std::string extra = style.is_zip64 ? fmt::format("{}{}{}", number_bytes(0x100001, 4), size, packed) : "";
        const std::string head = number_bytes(45, 2) + number_bytes(8 * style.has_descriptors + style.is_encrypted, 2) +
                                 number_bytes(style.is_deflated ? 8 : 0, 6);
        const std::string facts =
            style.is_zip64 ? crc + std::string(8, '\xff') : fmt::format("{}{}{}", crc, packed, size);
        const std::string lengths = number_bytes(1, 2) + number_bytes(extra.size(), 2);
        directory += fmt::format("PK\1\2\x2d\3{}{}{}{}{}a{}", head, facts, lengths, std::string(10, '\0'),
                                 number_bytes(file.size(), 4), extra);
        file += fmt::format("PK\3\4{}{}{}a{}{}", head, style.has_descriptors ? std::string(12, '\0') : facts, lengths,
                            extra, data);
        if (style.has_descriptors) file += fmt::format("PK\7\x08{}{}{}", crc, packed, size);
    }
    return file + directory + "PK\5\6" + number_bytes(0, 4) + number_bytes(contents.size() * 0x10001, 4) +
           number_bytes(directory.size(), 4) + number_bytes(file.size(), 6);
}

/// Grey, and 50 pixels wide.
inline std::string png_file(std::size_t rows, std::size_t chunk_size, unsigned seed) {
    const auto chunk = [](const std::string& body) {
        return number_bytes(body.size() - 4, 4, ByteOrder::big) + body +
               number_bytes(libdeflate_crc32(0, body.data(), body.size()), 4, ByteOrder::big);
    };
    std::string picture = packable_text(rows * 51, seed);
    for (std::size_t row = 0; row < rows; ++row) picture[row * 51] = static_cast<char>(row % 5);
    const std::string packed = packed_by(libdeflate_zlib_compress, picture);
    std::string file = "\x89PNG\r\n\x1a\n" + chunk("IHDR" + number_bytes(50, 4, ByteOrder::big) +
                                                   number_bytes(rows, 4, ByteOrder::big) + number_bytes(8, 5));
    for (std::size_t at = 0; at < packed.size(); at += chunk_size)
        file += chunk("IDAT" + packed.substr(at, chunk_size));
    return file + chunk("IEND");
}

/// One row of grey blocks, with a quantiser of 8 throughout. Each of `scans` is a band's three bytes and the coded
/// data. Codes have four bits. As DC, 0 to 11 are sizes. As AC, 0 ends a block, 1 to 10 are sizes, 11 is 16 zeros, and
/// 12 ends two or three blocks.
inline std::string jpeg_file(unsigned blocks, unsigned restart_interval, const std::vector<std::string>& scans,
                             bool is_progressive = false) {
    using namespace std::string_literals;
    const auto segment = [](char marker, const std::string& body) {
        return "\xff"s + marker + number_bytes(body.size() + 2, 2, ByteOrder::big) + body;
    };
    const auto codes = [&](char table, const std::string& symbols) {
        return segment('\xc4', table + number_bytes(symbols.size() << 24, 8) + std::string(8, '\0') + symbols);
    };
    const std::string sizes = "\0\1\2\3\4\5\6\7\10\11\12"s;
    std::string file = "\xff\xd8" + segment('\xdb', '\0' + std::string(64, '\x08')) +
                       segment(is_progressive ? '\xc2' : '\xc0',
                               "\10\0\10"s + number_bytes(8 * blocks, 2, ByteOrder::big) + "\1\1\x11\0"s) +
                       codes('\0', sizes + '\13') + codes('\x10', sizes + "\xf0\x10") +
                       segment('\xdd', number_bytes(restart_interval, 2, ByteOrder::big));
    for (const std::string& scan : scans) file += segment('\xda', "\1\1\0"s + scan.substr(0, 3)) + scan.substr(3);
    return file + "\xff\xd9";
}

inline std::string sequential_jpeg(unsigned blocks, unsigned restart_interval, const std::string& coded) {
    return jpeg_file(blocks, restart_interval, {std::string("\0\x3f\0", 3) + coded});
}

inline std::string pdf_stream(std::string_view filter, const std::string& data, bool states_length = true) {
    return fmt::format("<</Length {}/Filter[/{}]/Note(a \\) (stream))>>stream\r\n{}\nendstream",
                       states_length ? std::to_string(data.size()) : "99 0 R", filter, data);
}

/// Adds the objects and their table to `file`.
inline std::string pdf_file(const std::vector<std::string>& objects, std::string file = "%PDF-1.4\n%\xe2\xe3\n") {
    std::string table = fmt::format("xref\n0 {}\n0000000000 65535 f \n", objects.size() + 1);
    for (std::size_t i = 0; i < objects.size(); ++i) {
        table += fmt::format("{:010} 00000 n \n", file.size());
        file += fmt::format("{} 0 obj\n{}\nendobj\n", i + 1, objects[i]);
    }
    return fmt::format("{}{}trailer\n<</Root 1 0 R>>\nstartxref\n{}\n%%EOF", file, table, file.size());
}

/// Sound files, each checked to its last byte.
inline std::vector<std::string> sample_files() {
    using namespace std::string_literals;
    const std::string text = packable_text(1500, 1), flate = packed_by(libdeflate_zlib_compress, text);
    const std::string photo = sequential_jpeg(3, 2, "\0\0\xff\xd0\0"s);
    // DC, one more bit of it, a first coefficient in the first block, and one more bit of that.
    const std::string progressive =
        jpeg_file(2, 0, {"\0\0\1\0"s, "\0\0\x10\x3f"s, "\1\x3f\1\x1e\x3f"s, "\1\x3f\x10\xc7"s}, true);
    const std::string pdf = pdf_file({pdf_stream("FlateDecode", flate), pdf_stream("FlateDecode", flate, false),
                                      pdf_stream("DCTDecode", photo), pdf_stream("DCTDecode", photo, false),
                                      pdf_stream("Other", "endstream\xff"), pdf_stream("FlateDecode", "", false)});
    std::vector<std::string> files = {
        packed_by(libdeflate_gzip_compress, text) + packed_by(libdeflate_gzip_compress, "a"),
        png_file(30, 100, 1),
        photo,
        progressive,
        pdf,
        pdf_file({"(update)"}, pdf + "\n")};
    for (unsigned style = 0; style < 16; ++style) {
        files.push_back(zip_file({text, "", zip_file({"inner"})},
                                 {(style & 1) != 0, (style & 2) != 0, (style & 4) != 0, (style & 8) != 0}));
    }
    return files;
}

}  // namespace mailcarve::test
