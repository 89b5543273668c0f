#include "reports/mailboxes.hpp"

#include <fmt/chrono.h>

#include <fstream>
#include <set>

#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/date.hpp"
#include "reports/json_writer.hpp"
#include "reports/new_file.hpp"
#include "reports/safe_text.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t longest_name = 100;
constexpr std::size_t deepest_folder = 16;

std::string safe_name(std::string_view wanted) {
    std::string name = printable(trimmed(wanted));
    std::size_t length = std::min(name.size(), longest_name);
    while (length < name.size() && (name[length] & 0xC0) == 0x80) --length;
    name.resize(length);
    // With no dots, a name can be neither "..", nor the manifest, nor another mailbox's .sbd or .msf.
    std::ranges::replace_if(
        name, [](char c) { return std::string_view("./\\:*?\"<>|").find(c) != std::string::npos; }, '_');
    return name.empty() ? "_" : name;
}

/// Gives each mail folder a file of its own, with its children in NAME.sbd, where Thunderbird looks for them.
class FolderTree {
public:
    explicit FolderTree(fs::path root) : root_(std::move(root)) {}

    std::string file_of(std::string_view folder) {
        std::string file;
        for (std::size_t depth = 1; depth == 1 || !folder.empty(); ++depth) {
            const std::string_view name = depth < deepest_folder ? folder.substr(0, folder.find('/')) : folder;
            folder.remove_prefix(std::min(folder.size(), name.size() + 1));
            const std::string parent = file.empty() ? "" : file + ".sbd/";
            std::string& known = files_[parent + std::string(name)];
            if (known.empty()) known = create(parent, safe_name(name));
            file = known;
        }
        return file;
    }

private:
    std::string create(const std::string& parent, const std::string& name) {
        fs::create_directories(root_ / parent);
        std::string file = parent + name;
        while (!taken_.insert(lowered(file)).second) file = fmt::format("{}{} ({})", parent, name, ++clashes_);
        write_new_file(root_ / file, {});
        return file;
    }

    fs::path root_;
    std::map<std::string, std::string> files_;
    std::set<std::string> taken_;
    std::uint64_t clashes_ = 1;
};

std::string separator_of(const StoredFinding& stored) {
    std::string sender = stored.finding.envelope_sender.value_or("");
    if (sender.empty() || std::ranges::any_of(sender, [](char c) { return c <= ' ' || c > '~'; }))
        sender = "MAILER-DAEMON";
    const auto time = from_iso(stored.finding.delivered.value_or(stored.mail.date.value_or("")));
    return fmt::format("From {} {:%a %b %e %H:%M:%S %Y}\n", sender, fmt::gmtime(time.value_or(DateTime()).utc()));
}

/// LF line ends, a header section in any case, and the read flag where it is known.
std::string message_of(const Finding& finding) {
    const Buffer bytes = unframe(finding.content, finding.framing);
    const std::string_view text = as_text(bytes);
    std::string message;
    if (finding.read) message = *finding.read ? "Status: RO\n" : "Status: O\n";
    bool in_headers = !finding.headless && !field_name(line_at(text, 0).text).empty();
    if (!in_headers) message += "Subject: (recovered without headers)\n\n";
    for (std::size_t at = 0; at < text.size();) {
        const Line line = line_at(text, at);
        at = line.next;
        in_headers &= !line.text.empty();
        if (in_headers && finding.read && equal_ignoring_case(field_name(line.text), "Status"))
            message += "X-Original-";
        message.append(line.text).append("\n");
    }
    return message;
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

void append_to(const fs::path& path, const std::string& text) {
    std::ofstream file(path, std::ios::binary | std::ios::app);
    file << text;
    file.close();
    if (!file) throw Error(path.string() + ": cannot be written, so the export is incomplete");
}

}  // namespace

ExportCounts export_mbox(const CaseReader& reader, const fs::path& folder) {
    std::error_code error;
    fs::create_directories(folder, error);
    if (error) throw Error(folder.string() + ": cannot make the folder: " + error.message());
    if (!fs::is_empty(folder))
        throw Error(folder.string() + ": is not empty, so nothing was exported; name another folder");
    const fs::path manifest = folder / "manifest.jsonl";
    write_new_file(manifest, {});
    FolderTree tree(folder);
    ExportCounts counts;
    reader.for_each_finding(Content::load, [&](const StoredFinding& stored) {
        const Finding& finding = stored.finding;
        if (finding.integrity == Integrity::index_only) {
            ++counts.index_only;
            return;
        }
        const std::string file = tree.file_of(finding.folder.value_or("Recovered"));
        const std::string entry = separator_of(stored) + with_from_quoted(message_of(finding)) + "\n";
        JsonWriter json;
        json.begin_object();
        json.member("finding", stored.id);
        json.member("integrity", name_of(finding.integrity));
        json.member("file", file);
        json.member("offset", fs::file_size(folder / file));
        json.member("length", entry.size());
        json.member("sha256", sha256(as_bytes(entry)));
        json.member("finding_sha256", finding.sha256);
        json.end_object();
        append_to(folder / file, entry);
        append_to(manifest, json.text() + "\n");
        ++counts.written;
    });
    return counts;
}

}  // namespace mailcarve
