#include "cli/key_option.hpp"

#include <cstring>
#include <fstream>

#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/layers/files/utf16_text.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::cli {

Option key_file_option() {
    return {
        .name = "key-file", .value = "FILE", .help = "passwords and recovery keys, one a line; they are never stored"};
}

std::vector<std::string> read_keys(const Arguments& arguments) {
    if (!arguments.has("key-file")) return {};
    const std::string path = arguments.text("key-file");
    // It may be a pipe, so that no key need be on a disk.
    std::ifstream file(path, std::ios::binary);
    std::string saved(mebibyte + 1, '\0');
    file.read(saved.data(), std::ssize(saved));
    if (!file.eof() && file.fail()) throw Error(path + ": " + std::strerror(errno));
    saved.resize(file.gcount());
    if (saved.size() > mebibyte) throw Error(path + ": a key file may have at most 1 MiB");

    std::string text = saved;
    if (saved.starts_with("\xFF\xFE") || saved.starts_with("\xFE\xFF"))
        text = decode_utf16(as_bytes(saved), saved[0] == '\xFF' ? ByteOrder::little : ByteOrder::big).text;
    std::vector<std::string> keys;
    const auto add = [&](std::string key) {
        if (!key.empty() && std::ranges::count(keys, key) == 0) keys.push_back(std::move(key));
    };
    // cryptsetup takes all of a key file as the key, line ends and all. Each try costs seconds, so the likelier go
    // first.
    const auto is_control = [](char c) { return static_cast<unsigned char>(c) < ' ' && !is_space(c); };
    if (std::ranges::any_of(text, is_control)) add(saved);
    for (std::size_t at = mark_length(text); at < text.size(); at = line_at(text, at).next) {
        const std::string_view line = line_at(text, at).text;
        add(std::string(line));
        add(to_utf8(trimmed(line)));
    }
    if (keys.empty()) throw Error(path + ": the key file holds no key");
    add(saved);
    return keys;
}

}  // namespace mailcarve::cli
