#include "carvers/eudora/server_ids.hpp"

#include "carvers/eudora/fields.hpp"
#include "carvers/eudora/paths.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::eudora {
namespace {

constexpr std::uint64_t block_size = 256;  ///< of the header, and of each record
constexpr std::uint64_t account_at = 4, uidl_size = 70, message_id_at = 70, message_id_size = 128, hash_at = 206;
constexpr std::uint64_t largest_list = 64 * mebibyte;
constexpr std::size_t most_lists = 256;

/// The current lists, then their backups.
std::vector<std::size_t> find_lists(const FileTree& tree, std::string_view index_path) {
    std::string_view profile = parent_of(index_path);
    while (is_mail_folder(profile)) profile = parent_of(profile);
    std::vector<std::size_t> lists = files_starting(tree, profile, "lmos.");
    for (const std::size_t file : files_starting(tree, profile, "spool/")) {
        if (starts_with_ignoring_case(last_name_of(tree.paths()[file]), "lmos.")) lists.push_back(file);
    }
    std::stable_partition(lists.begin(), lists.end(),
                          [&](std::size_t file) { return ends_with_ignoring_case(tree.paths()[file], ".dat"); });
    if (lists.size() > most_lists) lists.resize(most_lists);
    return lists;
}

std::string text_of(Bytes field) {
    const std::string_view text = until_zero(field);
    return has_control_bytes(text) ? std::string() : to_utf8(text);
}

}  // namespace

void add_server_ids(const FileTree& tree, std::string_view index_path, Index& index) {
    const std::vector<std::size_t> lists = find_lists(tree, index_path);
    if (lists.empty()) return;
    std::multimap<std::string, Properties*> waiting;
    for (IndexRecord& record : index.records) {
        const auto hash = record.entry.properties.find("server_hash");
        if (hash != record.entry.properties.end()) waiting.emplace(hash->second, &record.entry.properties);
    }
    for (const std::size_t file : lists) {
        if (waiting.empty()) return;
        const Buffer list = tree.read(file, largest_list);
        const std::string account = text_of(slice(list, account_at, block_size - account_at));
        for (std::uint64_t at = block_size; at + block_size <= list.size(); at += block_size) {
            const auto [first, last] =
                waiting.equal_range(hex32(FieldReader(list, ByteOrder::little).u32(at + hash_at)));
            for (auto match = first; match != last; ++match) {
                Properties& properties = *match->second;
                set_text(properties, "server_uidl", text_of(slice(list, at, uidl_size)));
                set_text(properties, "server_message_id", text_of(slice(list, at + message_id_at, message_id_size)));
                set_text(properties, "server_account", account);
            }
            waiting.erase(first, last);
        }
    }
}

}  // namespace mailcarve::eudora
