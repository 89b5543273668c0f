#include "engine/layers/unpacking.hpp"

#include <charconv>
#include <mutex>

#include "engine/base/joined_source.hpp"
#include "engine/base/text.hpp"
#include "engine/isolation/child_process.hpp"
#include "engine/layers/child_unpacker.hpp"

namespace mailcarve {
namespace {

/// Bytes that lie in one or more runs of another source.
class CopiedMember final : public MemberBytes {
public:
    CopiedMember(const std::shared_ptr<const ByteSource>& source, const Runs& runs, Runs lost = {})
        : bytes_(join_runs(source, runs)), lost_(std::move(lost)) {}

    std::uint64_t size() const override { return bytes_->size(); }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override { bytes_->read_into(offset, out); }
    Runs lost() const override { return lost_; }

private:
    std::shared_ptr<const ByteSource> bytes_;
    Runs lost_;
};

/// A child, for as long as members are read through it.
struct Reader {
    ~Reader() {
        if (const auto place = idle.lock()) *place = std::move(child);
    }

    std::unique_ptr<ChildProcess> child;
    std::weak_ptr<std::unique_ptr<ChildProcess>> idle;  ///< where it then waits for other work
    std::shared_ptr<const ByteSource> packed;
    std::mutex mutex;
};

class RemoteMember final : public MemberBytes {
public:
    RemoteMember(std::shared_ptr<Reader> reader, std::size_t member, std::uint64_t size)
        : reader_(std::move(reader)), member_(member), size_(size) {}

    std::uint64_t size() const override { return size_; }

    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        const Run wanted = intersection({offset, out.size()}, {0, size_});
        std::ranges::fill(out.subspan(wanted.length), 0);
        const std::lock_guard lock(reader_->mutex);
        for (std::uint64_t at = 0; at < wanted.length; at += largest_read) {
            const auto part = out.subspan(at, std::min(largest_read, wanted.length - at));
            const IsolatedResult result =
                reader_->child->call(encode_read(member_, {offset + at, part.size()}), *reader_->packed);
            for (const Run& run : decode_read(result, {offset + at, part.size()}, part)) append(lost_, run);
        }
    }

    Runs lost() const override {
        const std::lock_guard lock(reader_->mutex);
        return lost_ = RunSet(std::move(lost_)).runs();
    }

private:
    static constexpr std::uint64_t largest_read = 512 * kibibyte;

    std::shared_ptr<Reader> reader_;
    std::size_t member_;
    std::uint64_t size_;
    mutable Runs lost_;
};

std::optional<std::uint64_t> number_at_start(std::string_view text) {
    std::uint64_t number = 0;
    return std::from_chars(text.data(), text.data() + text.size(), number).ec == std::errc() ? std::optional(number)
                                                                                             : std::nullopt;
}

}  // namespace

struct Unpacking::State {
    std::vector<std::string> keys;
    std::filesystem::path folder;
    std::shared_ptr<const SpoolFile> spool;  ///< made when it is first needed
    std::uint64_t spooled = 0;
    std::unique_ptr<ChildProcess> idle;

    std::unique_ptr<ChildProcess> take_child() {
        if (!spool) spool = std::make_shared<const SpoolFile>(folder);
        if (idle && idle->is_alive()) return std::move(idle);
        return std::make_unique<ChildProcess>(make_child_unpacker(*spool, keys));
    }
};

Unpacking::Unpacking(std::vector<std::string> keys, std::filesystem::path folder)
    : state_(std::make_shared<State>(State{std::move(keys), std::move(folder)})) {}

Unpacking::~Unpacking() = default;

Unpacked Unpacking::unpack(std::shared_ptr<const ByteSource> packed, UnpackRequest& request) {
    const auto reader = std::make_shared<Reader>();
    reader->child = state_->take_child();
    reader->idle = std::shared_ptr<std::unique_ptr<ChildProcess>>(state_, &state_->idle);
    reader->packed = std::move(packed);
    const IsolatedResult result = reader->child->call(encode_unpack(request, state_->spooled), *reader->packed);
    if (result.failure) {
        discard_from(state_->spooled);
        throw Error(*result.failure);
    }
    UnpackAnswer answer = decode_unpack(result.output);
    state_->spooled = answer.spooled;
    request.allowance = answer.allowance;

    Unpacked unpacked{std::move(answer.contents)};
    const RunSet lost(request.lost);
    for (Member& member : unpacked.contents.members) {
        const Runs lost_inside = positions_in(member.layer.runs, lost);
        if (member.layer.plain) {
            unpacked.bytes.push_back(std::make_shared<CopiedMember>(reader->packed, member.layer.runs, lost_inside));
        } else if (member.spooled_at) {
            if (!lost_inside.empty() && member.checksum != Checksum::matches) member.doubtful_from = 0;
            unpacked.bytes.push_back(
                std::make_shared<CopiedMember>(state_->spool, Runs{{*member.spooled_at, member.size}}));
        } else {
            unpacked.bytes.push_back(std::make_shared<RemoteMember>(reader, unpacked.bytes.size(), member.size));
        }
    }
    return unpacked;
}

std::uint64_t Unpacking::spooled() const { return state_->spooled; }

void Unpacking::discard_from(std::uint64_t spooled) {
    if (state_->spool) state_->spool->discard_from(spooled);
    state_->spooled = spooled;
}

std::string parts_parameter(std::span<const PackedPart> parts) {
    std::string lines;
    for (const PackedPart& part : parts) {
        std::string name = part.name;
        std::ranges::replace_if(name, is_line_break, '?');
        lines += std::to_string(part.length) + " " + name + "\n";
    }
    return lines;
}

std::vector<PackedPart> parts_of(const Layer& layer) {
    std::vector<PackedPart> parts;
    const auto found = layer.parameters.find("parts");
    const std::string_view lines = found == layer.parameters.end() ? std::string_view() : found->second;
    for (std::size_t at = 0; at < lines.size();) {
        const Line line = line_at(lines, at);
        parts.push_back(
            {std::string(line.text.substr(line.text.find(' ') + 1)), number_at_start(line.text).value_or(0)});
        at = line.next;
    }
    return parts;
}

}  // namespace mailcarve
