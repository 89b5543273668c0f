#include "engine/review/status_rules.hpp"

#include <array>
#include <set>

#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/imap_names.hpp"
#include "engine/mail/text/words.hpp"
#include "engine/review/homes.hpp"

namespace mailcarve {
namespace {

bool is_trash_name(std::string_view name) {
    // clang-format off
    static constexpr auto spellings = std::to_array<std::string_view>({
        "Trash", "Trash Can", "Deleted", "Deleted Items", "Deleted Messages", "Deleted Mail", "Wastebasket",
        "Recoverable Items",
        "Papierkorb", "Gelöschte Elemente", "Gelöschte Objekte", "Gelöscht",
        "Corbeille", "Éléments supprimés", "Messages supprimés",
        "Papelera", "Elementos eliminados", "Paperera", "Elements suprimits",
        "Cestino", "Posta eliminata",
        "Lixeira", "Itens Excluídos", "Itens Eliminados",
        "Prullenbak", "Prullenmand", "Verwijderde items",
        "Papperskorg", "Papperskorgen", "Borttaget", "Borttagna objekt",
        "Papirkurv", "Slettet post", "Slettede elementer", "Roskakori", "Poistetut",
        "Kosz", "Elementy usunięte", "Koš", "Odstraněná pošta", "Odstránené položky",
        "Kuka", "Törölt elemek", "Coș de gunoi", "Elemente șterse",
        "Çöp", "Çöp Kutusu", "Silinmiş Öğeler", "Κάδος απορριμμάτων", "Διαγραμμένα",
        "Корзина", "Удаленные", "Кошик", "Видалені", "Кошче",
        "אשפה", "פריטים שנמחקו", "المهملات", "العناصر المحذوفة",
        "ゴミ箱", "ごみ箱", "削除済みアイテム", "휴지통", "지운 편지함",
        "已删除邮件", "已删除", "废件箱", "废纸篓", "垃圾桶", "刪除的郵件",
        "Thùng rác", "ถังขยะ"});
    // clang-format on
    static const std::set<std::string> names = [] {
        std::set<std::string> all;
        for (const std::string_view spelling : spellings) all.insert(folded(spelling));
        return all;
    }();
    return names.contains(folded(from_imap_name(to_utf8(trimmed(name)))));
}

/// In British English. Elsewhere than in Gmail, it is more likely to be a folder of programs.
bool is_gmail_bin(std::string_view name) { return name == "Bin"; }

bool is_trash_folder(std::string_view folder) {
    const bool is_gmail = folder.starts_with("[Gmail]") || folder.starts_with("[Google Mail]");
    while (!folder.empty()) {
        // A maildir has dots between its levels.
        const std::string_view name = folder.substr(0, folder.find_first_of("/."));
        if (is_trash_name(name) || (is_gmail && is_gmail_bin(name))) return true;
        folder.remove_prefix(std::min(folder.size(), name.size() + 1));
    }
    return false;
}

/// The whole file was thrown away, and the desktop still keeps it.
bool is_in_recycle_bin(const std::string& path) {
    static constexpr auto bins = std::to_array<std::string_view>(
        {"/$recycle.bin/", "/recycler/", "/recycled/", "/.trash/", "/.trashes/", "/.trash-", "/share/trash/files/"});
    const std::string whole = "/" + lowered(path);
    return std::ranges::any_of(bins, [&](std::string_view bin) { return whole.find(bin) != std::string::npos; });
}

bool is_in_trash(const Finding& finding, const MailSummary& mail) {
    if (finding.file && is_in_recycle_bin(finding.file->path)) return true;
    // What the mail program says of a folder outranks its name.
    if (const auto role = finding.properties.find("folder_role"); role != finding.properties.end())
        return role->second == "trash" || role->second == "recoverable";
    return is_trash_folder(finding.folder.value_or("")) ||
           std::ranges::any_of(mail.labels, [](auto& label) { return is_trash_name(label) || is_gmail_bin(label); });
}

/// As against a page file, say, or a file as it once was.
bool is_in_present_mail_file(const Finding& finding) {
    return finding.allocation == Allocation::allocated && finding.file &&
           (finding.folder || finding.file_offset == 0 || finding.assembled) &&
           std::ranges::count(finding.inside.layers, "shadow-copy", &Layer::kind) == 0;
}

/// Whether a deletion would have left a mark that the scan did not see.
bool may_be_deleted_unseen(const Finding& finding) {
    // Cases of formats 1 and 2 call such copies not deleted, though only their index can tell.
    if (!finding.index && finding.file && finding.file->path.find("ImapMail/") != std::string::npos) return true;
    // A store also holds items that none of its folders lists.
    if (const auto standing = finding.properties.find("standing"); standing != finding.properties.end())
        return standing->second != "live";
    if (finding.deleted_in_client || finding.assembled) return false;
    return finding.properties.contains("client") || finding.integrity == Integrity::damaged;
}

struct Copy {
    std::int64_t id = 0;
    std::string folder, owner;
};

}  // namespace

std::optional<MailStatus> own_status(const Finding& finding, const MailSummary& mail) {
    if (finding.allocation != Allocation::allocated && finding.allocation != Allocation::unknown)
        return MailStatus::free_space;
    if (finding.deleted_in_client.value_or(false)) return MailStatus::marked_deleted;
    if (finding.integrity == Integrity::index_only) return std::nullopt;
    if (is_in_trash(finding, mail)) return MailStatus::trash;
    if (is_in_present_mail_file(finding) && !may_be_deleted_unseen(finding)) return MailStatus::live;
    return std::nullopt;
}

void find_moves(sql::Database& database) {
    database.run("DELETE FROM moves", {});
    // Of each group that has a copy marked deleted, the live copies come first.
    sql::Rows rows = database.query(R"(
WITH wanted AS (
    SELECT DISTINCT coalesce(g.copy_group, d.finding_id) AS copy_group
    FROM finding_details d LEFT JOIN finding_groups g ON g.finding_id = d.finding_id WHERE d.status = 'marked-deleted'),
copies AS (
    SELECT copy_group AS id, copy_group FROM wanted
    UNION SELECT finding_id, copy_group FROM finding_groups WHERE copy_group IN wanted)
SELECT c.id, c.copy_group, d.status = 'live', f.folder
FROM copies c CROSS JOIN finding_details d ON d.finding_id = c.id CROSS JOIN findings f ON f.id = c.id
WHERE d.status IN ('live', 'marked-deleted') AND f.folder IS NOT NULL
ORDER BY c.copy_group, d.status, c.id)");
    std::vector<Copy> live;
    std::int64_t last_group = 0, group = 0;
    bool is_live = false;
    for (Copy copy; rows.next(copy.id, group, is_live, copy.folder); last_group = group) {
        if (group != last_group) live.clear();
        if (!is_live && live.empty()) continue;
        copy.owner = home_of(database, copy.id).owner;
        const auto same_owner = [&](const Copy& other) { return other.owner == copy.owner; };
        const auto shows_move = [&](const Copy& other) { return same_owner(other) && other.folder != copy.folder; };
        if (is_live) {
            const auto is_alike = [&](const Copy& other) { return same_owner(other) && other.folder == copy.folder; };
            if (std::ranges::none_of(live, is_alike)) live.push_back(copy);
        } else if (const auto found = std::ranges::find_if(live, shows_move); found != live.end()) {
            database.run("INSERT INTO moves VALUES (?, ?)", {copy.id, found->id});
        }
    }
}

}  // namespace mailcarve
