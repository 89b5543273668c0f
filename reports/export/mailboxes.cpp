#include <fcntl.h>
#include <fmt/chrono.h>
#include <sys/stat.h>

#include <set>

#include "engine/base/text.hpp"
#include "engine/mail/headers/date.hpp"
#include "reports/export/destination.hpp"
#include "reports/export/entity.hpp"
#include "reports/export/flags.hpp"
#include "reports/export/folders.hpp"
#include "reports/export/manifest.hpp"
#include "reports/export/messages.hpp"
#include "reports/export/names.hpp"

namespace mailcarve {
namespace {

/// Children lie in NAME.sbd, where Thunderbird looks for them.
constexpr FolderTree::Layout mbox_layout = {"", ".sbd/", 1000};
/// Maildir++ holds the whole path in one file name.
constexpr FolderTree::Layout maildir_layout = {".", ".", 255, true};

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

void renew_mailbox_headers(Entity& message, const Finding& finding) {
    // By the first a mail program would misjudge the message's end, and by the second take it for its own bookkeeping.
    message.set_aside("Content-Length");
    message.set_aside("X-IMAP");
    write_status_headers(message, flags_of(finding));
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

/// With a closing slash. The top of a Maildir++ is its inbox, whose children IMAP looks for under "INBOX".
std::string maildir_at(const std::string& path) {
    constexpr std::string_view inbox = ".INBOX";
    if (equal_ignoring_case(path, inbox)) return "";
    const bool is_in_inbox = starts_with_ignoring_case(path, inbox) && path[inbox.size()] == '.';
    return (is_in_inbox ? std::string(inbox) + path.substr(inbox.size()) : path) + "/";
}

}  // namespace

ExportCounts export_mbox(const ExportRequest& request) {
    Destination destination(request.folder);
    Manifest manifest(destination, request);
    const ExportFolders folders(request);
    FolderTree tree(mbox_layout, [&](const std::string& path) { destination.create(path); });
    ExportCounts counts;
    for_each_message(request, counts, [&](const StoredFinding& stored, const std::string& text) {
        Entity message = entity_of(request, stored.finding, text);
        renew_mailbox_headers(message, stored.finding);
        const std::string file = tree.path_of(folders.of(stored));
        const std::string entry = separator_of(stored) + with_from_quoted(message.text()) + "\n";
        manifest.record(stored, file, destination.append(file, entry), as_bytes(entry));
        ++counts.written;
    });
    destination.finish();
    return counts;
}

ExportCounts export_maildir(const ExportRequest& request) {
    Destination destination(request.folder);
    Manifest manifest(destination, request);
    const ExportFolders folders(request);
    const auto make_maildir = [&](const std::string& at) {
        for (const char* part : {"cur", "new", "tmp"}) destination.create_folder(at + part);
        if (!at.empty()) destination.create(at + "maildirfolder");
    };
    make_maildir("");
    FolderTree tree(maildir_layout, [&](const std::string& path) { make_maildir(maildir_at(path)); });
    std::set<std::string> with_keywords;
    ExportCounts counts;
    for_each_message(request, counts, [&](const StoredFinding& stored, const std::string& text) {
        const Finding& finding = stored.finding;
        const std::string message = entity_of(request, finding, text).text();
        const std::int64_t arrival = std::max<std::int64_t>(arrival_of(stored), 0);
        const std::string at = maildir_at(tree.path_of(folders.of(stored)));
        const MailFlags flags = flags_of(finding);
        if (flags.forwarded && with_keywords.insert(at).second)
            destination.create(at + std::string(keywords_file), as_bytes(keywords_content));
        const std::string file =
            fmt::format("{}cur/{}.{}.mailcarve:2,{}", at, arrival, stored.id, maildir_letters(flags));
        destination.create(file, as_bytes(message));
        // IMAP servers show this as the time of arrival. Where it cannot be set, the mail is no worse for it.
        const timespec times[] = {{0, UTIME_OMIT}, {arrival, 0}};
        utimensat(AT_FDCWD, (request.folder / file).c_str(), times, 0);
        manifest.record(stored, file, 0, as_bytes(message));
        ++counts.written;
    });
    destination.finish();
    return counts;
}

}  // namespace mailcarve
