#include "engine/layers/child_unpacker.hpp"

#include "engine/isolation/wire.hpp"
#include "engine/volumes/volume_wire.hpp"

namespace mailcarve {
namespace {

struct Call {
    std::optional<UnpackRequest> unpack;  ///< else it is a read
    std::uint64_t spooled = 0;
    std::size_t member = 0;
    Run part;
};

}  // namespace

namespace wire {
static auto fields_of(Tag, PackedPart& part) { return std::tie(part.name, part.length); }
static auto fields_of(Tag, UnpackRequest& r) {
    return std::tie(r.kind, r.parts, r.is_carved, r.parameters, r.lost, r.allowance);
}
static auto fields_of(Tag, Call& call) { return std::tie(call.unpack, call.spooled, call.member, call.part); }
static auto fields_of(Tag, Layer& l) { return std::tie(l.kind, l.name, l.runs, l.plain, l.member, l.parameters); }
static auto fields_of(Tag, Member& m) {
    return std::tie(m.layer, m.size, m.times, m.is_disk, m.spooled_at, m.allocated, m.changed, m.unused, m.checksum,
                    m.is_cut, m.doubtful_from);
}
static auto fields_of(Tag, UnpackAnswer& a) {
    return std::tie(a.contents.members, a.contents.unread, a.spooled, a.allowance);
}
}  // namespace wire

namespace {

/// A failure is narrowed down from this to the sector.
constexpr std::uint64_t block_size = 64 * kibibyte;

/// Libraries read a sector or a table entry at a time, and each read from the parent costs two switches of process.
class PackedBytes final : public ByteSource {
public:
    PackedBytes(const ByteSource& parent, Runs lost) : parent_(parent), size_(parent.size()), lost_(std::move(lost)) {}

    std::uint64_t size() const override { return size_; }

    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        met_lost_bytes_ |= lost_.overlaps({offset, out.size()});
        if (out.size() >= window_size) return parent_.read_into(offset, out);
        const std::uint64_t present = intersection({offset, out.size()}, {0, size_}).length;
        std::ranges::fill(out.subspan(present), 0);
        for (out = out.first(present); !out.empty();) {
            const Bytes part = slice(window_at(offset - offset % window_size), offset % window_size, out.size());
            std::ranges::copy(part, out.begin());
            offset += part.size();
            out = out.subspan(part.size());
        }
    }

    /// Since this was last asked.
    bool has_met_lost_bytes() const { return std::exchange(met_lost_bytes_, false); }

private:
    static constexpr std::uint64_t window_size = 128 * kibibyte;
    static constexpr std::size_t most_windows = 8;

    const Buffer& window_at(std::uint64_t offset) const {
        auto found = std::ranges::find(windows_, offset, &std::pair<std::uint64_t, Buffer>::first);
        if (found == windows_.end()) {
            if (windows_.size() < most_windows) windows_.emplace_back();
            found = std::prev(windows_.end());
            found->first = offset;
            // Most archives are far smaller than a window.
            found->second.resize(intersection({offset, window_size}, {0, size_}).length);
            parent_.read_into(offset, found->second);
        }
        std::rotate(windows_.begin(), found, std::next(found));
        return windows_.front().second;
    }

    const ByteSource& parent_;
    std::uint64_t size_;
    RunSet lost_;
    mutable bool met_lost_bytes_ = false;
    mutable std::vector<std::pair<std::uint64_t, Buffer>> windows_;  // the latest first
};

class ChildUnpacker {
public:
    ChildUnpacker(const SpoolFile& spool, std::span<const std::string> keys) : spool_(spool), keys_(keys) {}

    Buffer answer(Bytes request, const ByteSource& parent) {
        auto call = wire::decode<Call>(request);
        return call.unpack ? unpack(std::move(*call.unpack), call.spooled, parent) : read(call.member, call.part);
    }

private:
    Buffer unpack(UnpackRequest request, std::uint64_t spooled, const ByteSource& parent) {
        const Unpacker* unpacker = unpacker_for(request.kind);
        if (unpacker == nullptr) throw Error("this version does not know the layer " + request.kind);
        members_.clear();
        bytes_ = std::make_unique<PackedBytes>(parent, request.lost);
        Spool spool(spool_, spooled, request.allowance);
        UnpackAnswer answer{unpacker->unpack({*bytes_, std::move(request.parts), request.is_carved,
                                              std::move(request.parameters), keys_, spool, RunSet(request.lost)})};
        answer.spooled = spool.end();
        answer.allowance = spool.allowance();
        Buffer encoded = wire::encode(answer);
        members_ = std::move(answer.contents.members);
        return encoded;
    }

    /// The bytes, and then the runs of them that are lost.
    Buffer read(std::size_t number, Run part) {
        const Member& member = members_.at(number);
        Buffer out;
        out.reserve(part.length + kibibyte);
        out.resize(part.length);
        Runs lost;
        const auto read_run = [&](Run run) {
            return member.read(run.offset, std::span(out).subspan(run.offset - part.offset, run.length));
        };
        for (std::uint64_t at = part.offset; at < part.end(); at += block_size - at % block_size) {
            const Run block = intersection({at, block_size - at % block_size}, part);
            bytes_->has_met_lost_bytes();
            const bool is_read = read_run(block);
            for (std::uint64_t from = at; !is_read && from < block.end(); from += sector_size - from % sector_size) {
                const Run sector = intersection({from, sector_size - from % sector_size}, block);
                if (read_run(sector)) continue;
                std::ranges::fill(std::span(out).subspan(from - part.offset, sector.length), 0);
                append(lost, sector);
            }
            if (bytes_->has_met_lost_bytes()) append(lost, block);
        }
        const Buffer list = wire::encode(lost);
        out.insert(out.end(), list.begin(), list.end());
        return out;
    }

    const SpoolFile& spool_;
    std::span<const std::string> keys_;
    std::unique_ptr<PackedBytes> bytes_;
    std::vector<Member> members_;
};

}  // namespace

ChildProcess::Handler make_child_unpacker(const SpoolFile& spool, std::span<const std::string> keys) {
    return [unpacker = std::make_shared<ChildUnpacker>(spool, keys)](Bytes request, const ByteSource& parent) {
        return unpacker->answer(request, parent);
    };
}

Buffer encode_unpack(UnpackRequest request, std::uint64_t spooled) {
    Call call{std::move(request), spooled};
    return wire::encode(call);
}

UnpackAnswer decode_unpack(Bytes answer) { return wire::decode<UnpackAnswer>(answer); }

Buffer encode_read(std::size_t member, Run part) {
    Call call{.member = member, .part = part};
    return wire::encode(call);
}

Runs decode_read(const IsolatedResult& answer, Run part, std::span<std::uint8_t> out) {
    if (answer.failure || answer.output.size() < out.size()) {
        std::ranges::fill(out, 0);
        return {part};
    }
    std::ranges::copy(slice(answer.output, 0, out.size()), out.begin());
    return wire::decode<Runs>(slice(answer.output, out.size()));
}

}  // namespace mailcarve
