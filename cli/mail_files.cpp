#include "cli/mail_files.hpp"

#include "carvers/all.hpp"
#include "carvers/any_file.hpp"
#include "engine/base/error.hpp"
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

}  // namespace

FilesOnDisk::FilesOnDisk(CarverOptions options) : options_(std::move(options)), carvers_(all_carvers(options_)) {}

MailFile FilesOnDisk::open(const fs::path& path) const {
    MailFile file{.path = path, .bytes = std::make_unique<StrictFile>(path)};
    recognise(*this, file);
    return file;
}

const FilesOnDisk::Folder& FilesOnDisk::folder_of(const fs::path& file) {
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

std::optional<fs::path> FilesOnDisk::mailbox_beside(const fs::path& index) {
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

std::vector<fs::path> FilesOnDisk::indexes_beside(const fs::path& mailbox) {
    std::vector<fs::path> found;
    const Folder& folder = folder_of(mailbox);
    for (auto [at, end] = folder.indexes.equal_range(lowered(mailbox.filename().string())); at != end; ++at) {
        const fs::path index = mailbox.parent_path() / at->second;
        if (std::ranges::count(found, index) == 0 && mailbox_beside(index) == mailbox) found.push_back(index);
    }
    return found;
}

}  // namespace mailcarve::cli
