#include "engine/findings/attachments.hpp"

#include "engine/base/limits.hpp"
#include "engine/base/sorted.hpp"
#include "engine/findings/places.hpp"
#include "engine/mail/removed_parts.hpp"
#include "engine/mail/rewritten_body.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/words.hpp"
#include "engine/survey/provenance.hpp"

namespace mailcarve {
namespace {

constexpr char separator = '\\';
/// Apple Mail keeps part 2.1 of Messages/7.partial.emlx as the one file in Attachments/7/2.1.
constexpr std::string_view parts_folder = "Attachments/";

/// Mac OS X shows as ':' the '/' that a classic Mac name may hold.
std::string key_of(const std::vector<std::string_view>& components) {
    constexpr std::size_t most_components = 32;
    std::string key;
    for (std::size_t i = 1; i <= std::min(components.size(), most_components); ++i) {
        key += caseless(components[components.size() - i]) + separator;
    }
    std::ranges::replace(key, '/', ':');
    return key;
}

std::string key_of_file(const std::string& path) { return key_of(path_components("/" + path)); }

/// "/a/b/c" gives "/a/b/", "/a/" and "/" in turn, and then "".
std::string_view enclosing_folder(std::string_view path) {
    return path.substr(0, path.substr(0, path.size() - 1).rfind('/') + 1);
}

bool is_deleted(const Origin& origin) { return origin.file != nullptr && origin.file->info.deleted; }

FileEntry entry_of(const Origin& origin) {
    if (origin.file != nullptr) return *origin.file;
    const EvidenceInfo& info = origin.item->record.info;
    return {.info = {.path = to_utf8(info.path), .size = info.size, .times = info.times},
            .extents = {{0, {0, info.size}}}};
}

/// FAT forgets all of a deleted file but its first cluster. Says whether the free ones after it were added.
bool assume_rest(FileEntry& file, const Volume& volume) {
    if (!file.info.deleted || file.extents.size() != 1 || !volume.info.file_system.value_or("").starts_with("fat")) {
        return false;
    }
    const std::uint64_t size = std::min(file.info.size, limits::detached_file_size);
    while (file.extents.back().in_file().end() < size) {
        const Extent last = file.extents.back();
        const Run* free = volume.unallocated.run_from(last.stored.end());
        if (free == nullptr) break;
        Run next = run_between(std::max(free->offset, last.stored.end()), free->end());
        next.length = std::min(next.length, size - last.in_file().end());
        file.extents.push_back({last.in_file().end(), next});
    }
    return file.extents.size() > 1;
}

Attachment read_file(const Origin& origin) {
    FileEntry file = entry_of(origin);
    const bool assumed = assume_rest(file, origin.source->layout.volumes[origin.volume]);
    const std::uint64_t known = file.extents.empty() ? 0 : file.extents.back().in_file().end();
    const bool is_shortened = file.info.deleted && file.compression_unit == 0;
    const Run kept{0, std::min({file.info.size, is_shortened ? known : file.info.size, limits::detached_file_size})};

    const Origin whole{origin.item, origin.source, origin.volume, &file};
    const OriginReader reader(whole);
    const StoredAt stored = kept.length == 0 ? StoredAt() : reader.locate(kept);
    Provenance from = kept.length == 0 ? Provenance() : provenance_of(whole, {kept}, stored);
    DetachedFile found{origin.item->record.info.path, outermost_volume(origin), file.info, {}, from.transform, assumed,
                       std::move(from.inside)};
    for (const Run& run : from.runs) append(found.runs, run);
    Attachment attachment{.size = kept.length, .bytes = reader.source().read(kept)};
    const RunSet runs(stored.runs);
    const Nesting* nesting = origin.source->nesting.get();
    const Member* member = is_in_archive(origin) ? &nesting->members[member_number(origin)] : nullptr;
    attachment.cut = kept.length < file.info.size || !stored.intact ||
                     (member != nullptr && (member->is_cut || member->doubtful_from)) ||
                     std::ranges::any_of(nesting != nullptr ? lost_in_layer(origin) : reader.evidence().unreadable(),
                                         [&](const UnreadableRange& lost) { return runs.overlaps(lost.run); });
    attachment.sha256 = sha256(attachment.bytes);
    attachment.found = std::move(found);
    return attachment;
}

}  // namespace

void AttachmentLinker::list_files(const Item& item, const Source& source) {
    const Scope scope = source.nesting && source.nesting->allocation != Allocation::allocated ? Scope::all : scope_;
    for (std::uint32_t volume = 0; volume < source.layout.volumes.size(); ++volume) {
        for (const FileEntry& file : source.layout.volumes[volume].files) {
            if (scope == (file.info.deleted ? Scope::allocated : Scope::unallocated)) continue;
            if (file.info.deleted && file.extents.empty()) continue;
            candidates_.push_back({key_of_file(file.info.path), {&item, &source, volume, &file}});
        }
    }
}

void AttachmentLinker::list_files() {
    listed_ = true;
    for (const Item& item : survey_.items) {
        const EvidenceInfo& info = item.record.info;
        // A loose file, and not an image that is being carved, has been closed.
        if (!item.own.layout.is_disk && !item.evidence && !item.held)
            candidates_.push_back({key_of_file(to_utf8(info.segments.at(0))), item.origin()});
        if (item.own.layout.is_disk) list_files(item, item.own);
        for (const Source& source : item.inner) list_files(item, source);
    }
    std::ranges::stable_sort(candidates_, {}, &Candidate::key);
    for (const Candidate& candidate : candidates_) {
        if (candidate.key.find("\\attachments\\") == std::string::npos || candidate.key.starts_with("._") ||
            candidate.key.starts_with(".ds_store"))
            continue;
        by_folder_.emplace(enclosing_folder(full_path(candidate.origin)), &candidate);
    }
}

std::span<const AttachmentLinker::Candidate> AttachmentLinker::starting_with(const std::string& key) const {
    const auto start = [&](const Candidate& file) { return std::string_view(file.key).substr(0, key.size()); };
    return with_key(candidates_, std::string_view(key), start);
}

void AttachmentLinker::offer(const Candidate& candidate, Choice& choice) {
    if (choice.candidate == nullptr || (is_deleted(choice.candidate->origin) && !is_deleted(candidate.origin))) {
        choice = {&candidate};
    } else {
        choice.tied |= is_deleted(choice.candidate->origin) == is_deleted(candidate.origin);
    }
}

const AttachmentLinker::Choices& AttachmentLinker::choices_for(const std::string& key, bool deleted_only) {
    static const Choices none;
    const std::span<const Candidate> alike = starting_with(key);
    if (alike.empty()) return none;
    const auto [entry, is_new] = choices_.try_emplace({key, deleted_only});
    if (!is_new) return entry->second;
    for (const Candidate& candidate : alike) {
        const Origin& origin = candidate.origin;
        if (deleted_only && !is_deleted(origin)) continue;
        std::string_view folder = origin.file != nullptr ? origin.file->info.path : origin.item->record.info.path;
        do {
            folder = enclosing_folder(folder);
            offer(candidate, entry->second[{outermost_volume(origin), folder}]);
            offer(candidate, entry->second[{std::nullopt, folder}]);
        } while (!folder.empty());
    }
    return entry->second;
}

AttachmentLinker::Choice AttachmentLinker::nearest(const Choices& choices, const Finding& finding) {
    for (const std::optional<std::uint32_t> volume : {finding.volume, std::optional<std::uint32_t>()}) {
        std::string_view folder = finding.file ? finding.file->path : finding.evidence;
        do {
            folder = enclosing_folder(folder);
            if (const auto found = choices.find({volume, folder}); found != choices.end()) return found->second;
        } while (!folder.empty());
    }
    return {};
}

AttachmentLinker::Choice AttachmentLinker::choose(const std::string& stated_path, const Finding& finding) {
    Choice choice;
    for (std::string key = key_of(path_components(stated_path)); key.size() > 1 && choice.candidate == nullptr;
         key.erase(key.rfind(separator, key.size() - 2) + 1)) {
        choice = nearest(choices_for(key, false), finding);
        // Deleting a short name from FAT overwrites its first letter.
        if (choice.candidate == nullptr) choice = nearest(choices_for("_" + key.substr(1), true), finding);
    }
    return choice;
}

AttachmentLinker::Choice AttachmentLinker::choose_part(const std::string& number, const Finding& finding,
                                                       Attachment& attachment) {
    if (number.empty() || !finding.file) return {};
    std::string path = finding.file->path;
    if (path == to_utf8(finding.evidence))
        path = to_utf8(std::filesystem::absolute(finding.evidence).lexically_normal().string());
    const std::string name = path.substr(enclosing_folder(path).size());
    const std::string folder = std::string(parts_folder) + name.substr(0, name.find('.')) + "/" + number + "/";
    Choice choice;
    const auto [first, last] = by_folder_.equal_range(std::string(enclosing_folder(enclosing_folder(path))) + folder);
    for (auto entry = first; entry != last; ++entry) {
        const Origin& origin = entry->second->origin;
        if (origin.source->layout.is_disk &&
            (origin.item->record.info.path != finding.evidence || outermost_volume(origin) != finding.volume))
            continue;
        offer(*entry->second, choice);
    }
    if (choice.candidate != nullptr) {
        const std::string found = full_path(choice.candidate->origin);
        attachment.stated_path = "../" + folder + found.substr(enclosing_folder(found).size());
    }
    return choice;
}

const Attachment& AttachmentLinker::stored(const Candidate& candidate) {
    const auto [entry, is_new] = stored_.try_emplace(&candidate);
    if (is_new) {
        entry->second = read_file(candidate.origin);
        writer_.add_detached(entry->second);
        entry->second.bytes = Buffer();
    }
    return entry->second;
}

void AttachmentLinker::link(PreparedFinding& prepared) {
    Finding& finding = prepared.finding;
    const auto is_pathless = [](const Attachment& file) { return file.encoding == "detached" && !file.stated_path; };
    const auto pathless = static_cast<std::size_t>(std::ranges::count_if(prepared.attachments, is_pathless));
    std::vector<std::string> numbers;
    if (pathless > 0) numbers = numbers_of_removed_parts(as_text(unframe(finding.content, finding.framing)));
    // Where parts were lost, or lie in places that have no number, none can be told from another.
    if (numbers.size() != pathless) numbers.assign(pathless, "");
    auto number = numbers.begin();
    for (Attachment& attachment : prepared.attachments) {
        if (!attachment.stated_path && !is_pathless(attachment)) continue;
        if (!listed_) list_files();
        const Choice choice = attachment.stated_path ? choose(*attachment.stated_path, finding)
                                                     : choose_part(*number++, finding, attachment);
        if (choice.candidate == nullptr) continue;
        const Attachment& file = stored(*choice.candidate);
        attachment.size = file.size;
        attachment.sha256 = file.sha256;
        attachment.cut = file.cut;
        attachment.found = file.found;
        if (!choice.tied) continue;
        finding.anomalies.push_back(
            {"attachment-ambiguous", finding.runs.front().offset,
             "several files fit " + *attachment.stated_path + " equally; the first was linked"});
    }
}

}  // namespace mailcarve
