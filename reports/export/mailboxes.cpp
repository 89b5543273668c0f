#include <fcntl.h>
#include <fmt/chrono.h>
#include <sys/stat.h>

#include "engine/base/text.hpp"
#include "engine/mail/headers/date.hpp"
#include "reports/export/destination.hpp"
#include "reports/export/entity.hpp"
#include "reports/export/messages.hpp"
#include "reports/export/names.hpp"

namespace mailcarve {
namespace {

/// Children lie in NAME.sbd, where Thunderbird looks for them.
constexpr FolderTree::Layout mbox_layout = {"", ".sbd/", 1000};
/// Maildir++ holds the whole path in one file name.
constexpr FolderTree::Layout maildir_layout = {".", ".", 255};

std::string folder_of(const Finding& finding) { return finding.folder.value_or("Recovered"); }

std::int64_t arrival_of(const StoredFinding& stored) {
    return from_iso(stored.finding.delivered.value_or(stored.mail.date.value_or(""))).value_or(DateTime()).utc();
}

std::string separator_of(const StoredFinding& stored) {
    std::string sender = stored.finding.envelope_sender.value_or("");
    if (sender.empty() || std::ranges::any_of(sender, [](char c) { return c <= ' ' || c > '~'; }))
        sender = "MAILER-DAEMON";
    return fmt::format("From {} {:%a %b %e %H:%M:%S %Y}\n", sender, fmt::gmtime(arrival_of(stored)));
}

/// LF line ends, and a header section in any case.
Entity entity_of(const ExportRequest& request, const Finding& finding, std::string_view message) {
    // A readable message has been given its headers.
    return Entity::of_message(with_line_ends(message, "\n"), finding.headless && !request.readable);
}

/// Bit 8 of X-Mozilla-Status, a hexadecimal number.
bool is_expunged(std::string_view status) {
    return !status.empty() && std::string_view("89abcdef").find(to_lower(status.back())) != std::string_view::npos;
}

/// Sets aside the headers by which a mail program would misjudge the message's end, or hide it and then erase it.
void renew_mailbox_headers(Entity& message, const Finding& finding) {
    message.set_aside("Content-Length");
    if (is_expunged(message.value("X-Mozilla-Status"))) message.set_aside("X-Mozilla-Status");
    if (message.value("X-Status").find('D') != std::string::npos) message.set_aside("X-Status");
    if (!finding.read) return;
    message.set_aside("Status");
    message.add_first("Status", *finding.read ? "RO" : "O");
}

std::string with_from_quoted(std::string_view message) {
    std::string quoted;
    for (std::size_t at = 0; at < message.size();) {
        const Line line = line_at(message, at);
        at = line.next;
        if (line.text.substr(std::min(line.text.find_first_not_of('>'), line.text.size())).starts_with("From "))
            quoted += '>';
        quoted.append(line.text).append("\n");
    }
    return quoted;
}

/// With a closing slash. The top of a Maildir++ is its inbox.
std::string maildir_at(const std::string& path) { return equal_ignoring_case(path, ".Inbox") ? "" : path + "/"; }

}  // namespace

ExportCounts export_mbox(const ExportRequest& request) {
    Destination destination(request.folder);
    FolderTree tree(mbox_layout, [&](const std::string& path) { destination.create(path); });
    ExportCounts counts;
    for_each_message(request, counts, [&](const StoredFinding& stored, const std::string& text) {
        Entity message = entity_of(request, stored.finding, text);
        renew_mailbox_headers(message, stored.finding);
        const std::string file = tree.path_of(folder_of(stored.finding));
        const std::string entry = separator_of(stored) + with_from_quoted(message.text()) + "\n";
        destination.record(stored, file, destination.append(file, entry), as_bytes(entry));
        ++counts.written;
    });
    destination.finish();
    return counts;
}

ExportCounts export_maildir(const ExportRequest& request) {
    Destination destination(request.folder);
    const auto make_maildir = [&](const std::string& at) {
        for (const char* part : {"cur", "new", "tmp"}) destination.create_folder(at + part);
        if (!at.empty()) destination.create(at + "maildirfolder");
    };
    make_maildir("");
    FolderTree tree(maildir_layout, [&](const std::string& path) { make_maildir(maildir_at(path)); });
    ExportCounts counts;
    for_each_message(request, counts, [&](const StoredFinding& stored, const std::string& text) {
        const Finding& finding = stored.finding;
        const std::string message = entity_of(request, finding, text).text();
        const std::int64_t arrival = std::max<std::int64_t>(arrival_of(stored), 0);
        const std::string file = fmt::format("{}cur/{}.{}.mailcarve:2,{}", maildir_at(tree.path_of(folder_of(finding))),
                                             arrival, stored.id, finding.read.value_or(false) ? "S" : "");
        destination.create(file, as_bytes(message));
        // IMAP servers show this as the time of arrival. Where it cannot be set, the mail is no worse for it.
        const timespec times[] = {{0, UTIME_OMIT}, {arrival, 0}};
        utimensat(AT_FDCWD, (request.folder / file).c_str(), times, 0);
        destination.record(stored, file, 0, as_bytes(message));
        ++counts.written;
    });
    destination.finish();
    return counts;
}

}  // namespace mailcarve
