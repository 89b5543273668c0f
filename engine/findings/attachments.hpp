#pragma once

#include "engine/casefile/writer.hpp"
#include "engine/survey/survey.hpp"

namespace mailcarve {

/// Finds the files that a survey's messages name as their detached attachments. For one thread at a time.
class AttachmentLinker {
public:
    AttachmentLinker(const Survey& survey, Scope scope, CaseWriter& writer)
        : survey_(survey), scope_(scope), writer_(writer) {}

    /// Adds each file to the case when it is first named, so that only one is ever in memory.
    void link(PreparedFinding& prepared);

private:
    struct Candidate {
        std::string key;  ///< its path, backwards: "plan.doc\attach\mail\"
        Origin origin;    ///< with no file, for an evidence item that is itself one
    };
    struct Choice {
        const Candidate* candidate = nullptr;
        bool tied = false;
    };
    /// The best file under each folder, of one volume or of any. A live one is better than a deleted one.
    using Choices = std::map<std::pair<std::optional<std::uint32_t>, std::string_view>, Choice>;

    void list_files();
    void list_files(const Item& item, const Source& source);
    std::span<const Candidate> starting_with(const std::string& key) const;
    static void offer(const Candidate& candidate, Choice& choice);
    const Choices& choices_for(const std::string& key, bool deleted_only);
    static Choice nearest(const Choices& choices, const Finding& finding);
    Choice choose(const std::string& stated_path, const Finding& finding);
    Choice choose_part(const std::string& number, const Finding& finding, Attachment& attachment);
    const Attachment& stored(const Candidate& candidate);

    const Survey& survey_;
    Scope scope_;
    CaseWriter& writer_;
    bool listed_ = false;
    std::vector<Candidate> candidates_;                       // sorted by key
    std::multimap<std::string, const Candidate*> by_folder_;  // those that may be a part of a message
    std::map<std::pair<std::string, bool>, Choices> choices_;
    std::map<const Candidate*, Attachment> stored_;
};

}  // namespace mailcarve
