#include "engine/findings/places.hpp"

#include "engine/mail/text/charset.hpp"
#include "engine/recover/held_files.hpp"
#include "engine/survey/origin_reader.hpp"

namespace mailcarve {
namespace {

/// Loose files make one tree; each volume of a disk makes another, and so does each archive.
using TreeId = std::tuple<const Item*, const Source*, std::uint32_t>;

TreeId tree_of(const Origin& origin) {
    return origin.source->layout.is_disk ? TreeId(origin.item, origin.source, origin.volume) : TreeId();
}

class Tree final : public FileTree {
public:
    Tree(const Survey& survey, TreeId id) {
        std::vector<std::pair<std::string, Origin>> files;
        if (const auto [item, source, volume] = id; source != nullptr) {
            for (const FileEntry& file : source->layout.volumes[volume].files) {
                if (!file.info.deleted) files.emplace_back(file.info.path, Origin{item, source, volume, &file});
            }
        } else {
            for (const Item& loose : survey.items) files.emplace_back(full_path(loose.origin()), loose.origin());
        }
        std::ranges::stable_sort(files, {}, &std::pair<std::string, Origin>::first);
        for (auto& [path, origin] : files) {
            paths_.push_back(std::move(path));
            origins_.push_back(origin);
        }
    }

    const std::vector<std::string>& paths() const override { return paths_; }
    Buffer read(std::size_t file, std::uint64_t most) const override {
        return OriginReader(origins_.at(file)).source().read({0, most});
    }

private:
    std::vector<std::string> paths_;
    std::vector<Origin> origins_;
};

/// Each is made when it is first needed.
class Trees {
public:
    explicit Trees(const Survey& survey) : survey_(survey) {}
    const Tree& operator[](TreeId id) { return trees_.try_emplace(id, survey_, id).first->second; }

private:
    const Survey& survey_;
    std::map<TreeId, Tree> trees_;
};

void take_from_index(const Index& index, MailboxPlace& place) {
    if (index.by_message_id && index.mailbox_name) place.folder = index.mailbox_name;
    if (const std::optional<std::string> role = folder_role_of(index)) place.properties["folder_role"] = *role;
}

/// Where nothing else has named a folder, a format may read one in the path of a message's file, live or deleted.
void name_by_paths(const Survey& survey, const CarverSet& carvers, Mailboxes& mailboxes) {
    const auto name = [&](std::size_t message, const std::string& path) {
        std::optional<std::string>& folder = mailboxes.boxes[mailboxes.box_of[message]].place.folder;
        if (!folder) folder = carvers.messages[survey.messages[message].shape.carver]->folder_of(path);
    };
    for (const Region& region : survey.regions) {
        if (region.is_mailbox) name(region.first, full_path(region.origin));
    }
    for (const auto& [message, holder] : mailboxes.holders) {
        if (holder.file_offset == 0) name(message, holder.file->info.path);
    }
}

std::string_view last_part(std::string_view path) { return path.substr(path.rfind('/') + 1); }
std::string_view parent_of(std::string_view path) {
    return path.substr(0, path.size() - std::min(path.size(), last_part(path).size() + 1));
}

}  // namespace

std::optional<std::string> folder_role_of(const Index& index) {
    const auto type = index.properties.find("mailbox_type");
    if (type == index.properties.end()) return std::nullopt;
    if (type->second == "in") return "inbox";
    for (const char* role : {"inbox", "sent", "drafts", "junk", "trash"}) {
        if (type->second == role) return role;
    }
    return std::nullopt;
}

std::string full_path(const Origin& origin) {
    if (origin.source->layout.is_disk && origin.file != nullptr) return origin.file->info.path;
    const Item& item = *origin.item;
    const std::filesystem::path path = item.held ? item.held->location : std::filesystem::path(item.record.info.path);
    return to_utf8(std::filesystem::absolute(path).lexically_normal().string());
}

void annotate_indexes(Survey& survey, const CarverSet& carvers) {
    Trees trees(survey);
    for (SurveyedIndex& index : survey.indexes) {
        if (!index.is_file || index.origin.file->info.deleted) continue;
        carvers.indexes[index.carver]->annotate(trees[tree_of(index.origin)], full_path(index.origin), index.index);
    }
}

void find_places(const Survey& survey, const CarverSet& carvers, Mailboxes& mailboxes) {
    Trees trees(survey);
    for (std::size_t carver = 0; carver < carvers.indexes.size(); ++carver) {
        std::map<TreeId, std::vector<const Region*>> regions;
        for (const Region& region : survey.regions) {
            const Mailbox& box = mailboxes.boxes[mailboxes.box_of[region.first]];
            const bool is_its_own = box.format == carvers.indexes[carver]->name() ||
                                    (box.format.empty() && box.index && survey.indexes[*box.index].carver == carver);
            if (region.is_mailbox && is_its_own) regions[tree_of(region.origin)].push_back(&region);
        }
        for (const auto& [id, in_tree] : regions) {
            std::vector<std::string> paths;
            for (const Region* region : in_tree) paths.push_back(full_path(region->origin));
            std::vector<MailboxPlace> places = carvers.indexes[carver]->place(trees[id], paths);
            for (std::size_t i = 0; i < in_tree.size(); ++i) {
                MailboxPlace& place = mailboxes.boxes[mailboxes.box_of[in_tree[i]->first]].place;
                if (place.folder) places.at(i).folder = place.folder;
                place = std::move(places.at(i));
            }
        }
    }
    for (Mailbox& box : mailboxes.boxes) {
        if (box.index) take_from_index(survey.indexes[*box.index].index, box.place);
    }
    name_by_paths(survey, carvers, mailboxes);
}

std::optional<std::string> folder_from_path(std::string_view path, bool holds_one_message) {
    std::string_view name = last_part(path);
    if (holds_one_message) {
        path = parent_of(path);
        if (last_part(path) == "cur" || last_part(path) == "new" || last_part(path) == "tmp") path = parent_of(path);
        name = last_part(path);
        name.remove_prefix(std::min(name.find_first_not_of('.'), name.size()));
    } else if (const std::size_t dot = name.rfind('.');
               dot != std::string_view::npos && dot > 0 && name.size() - dot <= 5) {
        name = name.substr(0, dot);
    }
    return name.empty() ? std::nullopt : std::optional<std::string>(name);
}

}  // namespace mailcarve
