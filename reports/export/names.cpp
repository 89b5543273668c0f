#include "reports/export/names.hpp"

#include <glib.h>

#include <memory>

#include "engine/base/text.hpp"
#include "engine/mail/text/imap_names.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t longest_name = 100;
constexpr std::size_t longest_extension = 16;

bool is_windows_device(std::string_view name) {
    const std::string stem = lowered(trimmed(name.substr(0, name.find('.'))));
    if (stem.size() == 4 && is_digit(stem[3])) return stem.starts_with("com") || stem.starts_with("lpt");
    return stem == "con" || stem == "prn" || stem == "aux" || stem == "nul";
}

std::string without_unsafe_characters(std::string_view wanted, std::size_t longest) {
    std::string name = printable(wanted);
    std::size_t length = std::min(name.size(), longest);
    while (length < name.size() && (name[length] & 0xC0) == 0x80) --length;
    name = std::string(trimmed(std::string_view(name).substr(0, length)));
    std::ranges::replace_if(
        name, [](char c) { return std::string_view("/\\:*?\"<>|").find(c) != std::string_view::npos; }, '_');
    return name;
}

/// Neither hidden, nor "..", nor an option, nor a name that Windows would change.
std::string safe_name(std::string_view wanted, std::size_t longest) {
    std::string name = without_unsafe_characters(trimmed(wanted), longest);
    if (name.empty() || is_windows_device(name)) name.insert(0, 1, '_');
    if (name.front() == '.' || name.front() == '-') name.front() = '_';
    if (name.back() == '.') name.back() = '_';
    return name;
}

/// With no dots, a folder's name can be neither the manifest, nor another's .sbd or .msf, nor a level of a maildir.
std::string safe_folder_name(std::string_view wanted, std::size_t longest) {
    std::string name = safe_name(wanted, longest);
    std::ranges::replace(name, '.', '_');
    // Dovecot refuses a name that starts like a home folder's.
    if (name.front() == '~') name.front() = '_';
    return name;
}

/// The same in modified UTF-7, which is longer.
std::string safe_imap_name(std::string_view wanted, std::size_t longest) {
    // A name from another maildir may be in that form already.
    const std::string plain = from_imap_name(wanted);
    for (std::size_t kept = longest;; --kept) {
        std::string name = to_imap_name(safe_folder_name(plain, kept));
        if (name.size() <= longest || kept <= 1) return name;
    }
}

/// Takes UTF-8.
std::string folded(const std::string& name) {
    using Text = std::unique_ptr<char, void (*)(void*)>;
    const Text caseless(g_utf8_casefold(name.c_str(), -1), g_free);
    return Text(g_utf8_normalize(caseless.get(), -1, G_NORMALIZE_NFD), g_free).get();
}

}  // namespace

std::string UniqueNames::claim(const std::string& stem, const std::string& extension) {
    std::string name = stem + extension;
    auto [wanted, is_free] = last_number_.emplace(folded(name), 1);
    while (!is_free) {
        name = stem;
        name.append(" (").append(std::to_string(++wanted->second)).append(")").append(extension);
        is_free = last_number_.emplace(folded(name), 1).second;
    }
    return name;
}

std::string UniqueNames::claim_file(std::string_view wanted, bool is_cut) {
    wanted = trimmed(wanted.substr(wanted.find_last_of("/\\") + 1));
    const std::size_t dot = wanted.rfind('.');
    std::string extension;
    if (dot != std::string_view::npos && dot > 0 && dot + 1 < wanted.size() &&
        wanted.size() - dot <= longest_extension) {
        extension = without_unsafe_characters(wanted.substr(dot), longest_name);
        wanted = wanted.substr(0, dot);
    }
    return claim(safe_name(wanted, longest_name) + (is_cut ? " (cut)" : ""), extension);
}

std::string FolderTree::path_of(std::string_view folder) {
    // Enough for a last level's number, and the start of its name.
    constexpr std::size_t reserve = 50;
    const auto spelled = layout_.has_imap_names ? safe_imap_name : safe_folder_name;
    std::string path;
    do {
        const std::string parent = path + std::string(path.empty() ? layout_.prefix : layout_.separator);
        const std::size_t longest = std::min(longest_name, layout_.longest_path - parent.size() - reserve / 3);
        std::string_view name = folder.substr(0, folder.find('/'));
        if (parent.size() + spelled(name, longest).size() + reserve > layout_.longest_path) name = folder;
        folder.remove_prefix(std::min(folder.size(), name.size() + 1));
        std::string& known = paths_[{parent, std::string(name)}];
        if (known.empty()) {
            known = names_.claim(parent + spelled(name, longest));
            create_(known);
        }
        path = known;
    } while (!folder.empty());
    return path;
}

}  // namespace mailcarve
