#pragma once

#include "engine/survey/recognised.hpp"
#include "engine/survey/survey.hpp"

// Decides what in a source is to be unpacked, and lists the rest as unread.
namespace mailcarve {

/// The bytes of a source that were read as layers, and so are not to be carved.
struct TakenByLayers {
    Runs on_disk;
    std::map<const FileEntry*, Runs> in_files;
    /// Those of the above that carved archives took, by file or by null. They may be attachments in a store's blocks.
    std::map<const FileEntry*, Runs> carved;
    std::map<std::uint32_t, std::vector<Recognised>> stores;  ///< by volume: those that are left to a StoreReader
};

/// Where a scan stands in the tree of sources.
struct Descent {
    Item& item;
    const Tools& tools;
    Survey& survey;
    Scope scope;
    Allowance* allowance = nullptr;  ///< of the outermost archive that the source lies in, if any
    const RunSet* barren = nullptr;  ///< what the pass has searched of the source, and sighted nothing in or near
};

/// What is searched of the source itself. An archive has only files, but a disk among them keeps the descent's scope.
Scope scope_in(const Source& source, const Descent& descent);

/// Surveys the sources inside this one, however deep. Sightings are in order.
TakenByLayers read_containers(const Source& source, const ByteSource& bytes, std::span<const KindSighting> sightings,
                              const Descent& descent);

}  // namespace mailcarve
