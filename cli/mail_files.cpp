#include "cli/mail_files.hpp"

#include "carvers/all.hpp"
#include "carvers/eudora/toc.hpp"
#include "carvers/mbox/check.hpp"
#include "carvers/mcff/walk.hpp"
#include "cli/magic_option.hpp"
#include "engine/base/error.hpp"
#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/images/input_file.hpp"

namespace mailcarve::cli {
namespace {

namespace fs = std::filesystem;

/// Fails where a byte cannot be read: zeros in its place would be reported as damage, or written into a repair.
class StrictFile final : public ByteSource {
public:
    explicit StrictFile(const fs::path& path) : path_(path), file_(path) {}

    std::uint64_t size() const override { return file_.size(); }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        const Runs lost = file_.salvage(offset, out);
        if (lost.empty()) return;
        throw Error("cannot read " + path_.string() + " at offset " + std::to_string(lost.front().offset));
    }

private:
    fs::path path_;
    InputFile file_;
};

/// A scan carves a file that only starts as an index, as when its records are out of step. Here it is a damaged one.
std::optional<Index> read_broken_toc(const ByteSource& file) {
    if (file.size() > limits::index_size) return std::nullopt;
    for (const eudora::Dialect* dialect : {&eudora::windows_dialect(), &eudora::mac_dialect()}) {
        const Buffer head = file.read({0, dialect->header_size() + dialect->record_size()});
        if (head.size() < dialect->header_size() + dialect->record_size()) continue;
        const eudora::TocHeader header = dialect->read_header(head);
        const bool has_record = dialect->inspect(slice(head, dialect->header_size()), &header).typical;
        if (header.flaws.count == 0 && (header.distinctive || has_record))
            return eudora::read_toc(*dialect, file, {0, file.size()});
    }
    return std::nullopt;
}

}  // namespace

bool has_extension(const fs::path& path, std::string_view extension) {
    const std::string last = path.extension().string();
    const bool is_backup = last.size() == 4 && std::ranges::all_of(last.substr(1), is_digit);
    return equal_ignoring_case(is_backup ? path.stem().extension().string() : last, extension);
}

MailFiles::MailFiles(const Arguments& arguments) : carvers_(all_carvers()) {
    std::ranges::copy(read_magic(arguments, "mcff-header-magic"), magics_.header.begin());
    std::ranges::copy(read_magic(arguments, "mcff-footer-magic"), magics_.footer.begin());
}

const MessageCarver& MailFiles::mbox_carver() const {
    return **std::ranges::find(carvers_.messages, std::string_view("mbox"), &MessageCarver::name);
}

MailFile MailFiles::open(const fs::path& path) const {
    MailFile file{.path = path, .bytes = std::make_unique<StrictFile>(path)};
    for (const auto& carver : carvers_.indexes) {
        std::vector<Index> generations = carver->read_file(*file.bytes);
        if (generations.empty()) continue;
        file.kind = MailFile::Kind::index;
        file.index = std::move(generations.front());
        return file;
    }
    if (auto index = read_broken_toc(*file.bytes)) {
        file.kind = MailFile::Kind::index;
        file.index = std::move(*index);
        return file;
    }
    if (auto map = map_utf16(*file.bytes); map && mbox::is_mailbox(Utf16Text(*file.bytes, *map), mbox_carver())) {
        file.kind = MailFile::Kind::mailbox;
        file.utf16 = std::move(map);
        return file;
    }
    // Mail in an mbox may hold an mcff file, and zeros in one may look like a footer.
    const bool opens_as_mbox = as_text(file.bytes->read({0, 5})) == "From ";
    if (!opens_as_mbox) file.records = mcff::records_if_mcff(*file.bytes, magics_);
    if (!file.records.empty()) {
        file.kind = MailFile::Kind::mcff;
    } else if (mbox::is_mailbox(*file.bytes, mbox_carver())) {
        file.kind = MailFile::Kind::mailbox;
    }
    return file;
}

MailboxListing MailFiles::check(const MailFile& mailbox, const Index* index) const {
    if (!mailbox.utf16) return mbox::check_mailbox(*mailbox.bytes, mbox_carver(), index);
    const Utf16Text text(*mailbox.bytes, *mailbox.utf16);
    MailboxListing listing = mbox::check_mailbox(text, mbox_carver(), index);
    for (Fault& fault : listing.faults) fault.offset = text.stored_offset(fault.offset);
    return listing;
}

MailboxListing MailFiles::list(const MailFile& mailbox, const Index* index) const {
    if (mailbox.utf16) {
        throw Error(mailbox.path.string() +
                    " is saved as UTF-16, which Eudora cannot read; convert it first, with iconv for example");
    }
    return check(mailbox, index);
}

const MailFiles::Folder& MailFiles::folder_of(const fs::path& file) {
    const auto [known, is_new] = folders_.try_emplace(file.has_parent_path() ? file.parent_path() : ".");
    Folder& folder = known->second;
    if (!is_new) return folder;
    std::vector<std::string> names;
    std::error_code unreadable;
    for (const fs::directory_entry& entry : fs::directory_iterator(known->first, unreadable)) {
        if (entry.is_regular_file(unreadable)) names.push_back(entry.path().filename().string());
    }
    std::ranges::sort(names);
    for (const std::string& name : names) {
        folder.files.emplace(lowered(name), name);
        for (const auto& carver : carvers_.indexes) {
            for (const std::string& mailbox : carver->mailbox_paths(name))
                folder.indexes.emplace(lowered(mailbox), name);
        }
    }
    return folder;
}

std::optional<fs::path> MailFiles::mailbox_beside(const fs::path& index) {
    const Folder& folder = folder_of(index);
    std::optional<fs::path> in_other_case;
    for (const auto& carver : carvers_.indexes) {
        for (const std::string& wanted : carver->mailbox_paths(index.filename().string())) {
            for (auto [at, end] = folder.files.equal_range(lowered(wanted)); at != end; ++at) {
                if (at->second == wanted) return index.parent_path() / wanted;
                if (!in_other_case) in_other_case = index.parent_path() / at->second;
            }
        }
    }
    return in_other_case;
}

std::vector<fs::path> MailFiles::indexes_beside(const fs::path& mailbox) {
    std::vector<fs::path> found;
    const Folder& folder = folder_of(mailbox);
    for (auto [at, end] = folder.indexes.equal_range(lowered(mailbox.filename().string())); at != end; ++at) {
        const fs::path index = mailbox.parent_path() / at->second;
        if (std::ranges::count(found, index) == 0 && mailbox_beside(index) == mailbox) found.push_back(index);
    }
    return found;
}

}  // namespace mailcarve::cli
