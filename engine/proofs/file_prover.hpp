#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "engine/base/bytes.hpp"
#include "engine/base/run.hpp"

// The checks that a file carries inside itself. docs/proofs-in-files.md describes each kind.
namespace mailcarve {

/// Kinds of proof that are not to be used, for measuring what each adds.
using ProofsOff = std::set<std::string, std::less<>>;

/// What the bytes so far show. Positions count from the file's start.
struct Standing {
    /// No sound file of this kind starts with these bytes. It stays so.
    bool is_contradicted = false;
    /// Had foreign bytes come in before here, a check would almost surely have failed by now.
    std::uint64_t confirmed = 0;
    /// The file has come to its proper end, and nothing failed. Bytes after that are ignored, unless they open a
    /// further gzip member or an update to a PDF.
    bool is_finished = false;
    /// The file uses something that cannot be checked, so its end is unknown. It counts as finished.
    bool is_abandoned = false;
};

/// A stretch of the file over which its checks held, or within which one failed.
struct FileCheck {
    bool holds = false;
    Run range;

    bool operator==(const FileCheck&) const = default;
};

/// Checks a file as its bytes arrive, in pieces of any size. It can be copied, so that a search can try many
/// continuations from one state.
class FileProver {
public:
    virtual ~FileProver() = default;

    virtual std::string_view kind() const = 0;
    virtual std::unique_ptr<FileProver> copy() const = 0;
    virtual void feed(Bytes bytes) = 0;
    virtual Standing standing() const = 0;
    /// In order, with neighbours merged. Only the last can have failed. Bytes in no range were not checked.
    virtual std::vector<FileCheck> checks() const = 0;
};

/// For the file that opens with these bytes, of which 16 are enough. It has not been fed them. Null if there is none.
std::unique_ptr<FileProver> prover_for(Bytes opening, const ProofsOff& off = {});

}  // namespace mailcarve
