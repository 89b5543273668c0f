#include <libdeflate.h>

#include <algorithm>
#include <array>
#include <initializer_list>
#include <optional>

#include "engine/proofs/files/provers.hpp"
#include "engine/proofs/files/stepping_prover.hpp"

namespace mailcarve {
namespace {

constexpr std::string_view member_mark = "PK\3\4", entry_mark = "PK\1\2", end_mark = "PK\5\6";
constexpr std::size_t zip_mark_length = 4;
constexpr std::uint32_t stated_in_zip64 = UINT32_MAX;

/// A data descriptor may lack its signature, and has sizes of 4 or 8 bytes.
struct DescriptorForm {
    std::size_t crc_at, size_width;

    std::size_t length() const { return crc_at + 4 + 2 * size_width; }
    std::uint64_t size_in(Bytes descriptor, std::size_t which) const {
        const FieldReader fields(descriptor, ByteOrder::little);
        const std::size_t at = crc_at + 4 + which * size_width;
        return size_width == 4 ? fields.u32(at) : fields.u64(at);
    }
    /// Whether `bytes` hold such a descriptor of `packed` bytes, and then the next header's signature.
    bool fits(Bytes bytes, std::uint64_t packed) const {
        const std::string_view next = as_text(slice(bytes, length(), zip_mark_length));
        return (crc_at == 0 || as_text(bytes).starts_with("PK\7\x08")) && size_in(bytes, 0) == packed &&
               next.size() == zip_mark_length;
    }
};
constexpr std::array<DescriptorForm, 4> descriptor_forms = {{{0, 4}, {4, 4}, {0, 8}, {4, 8}}};

/// Replaces those of `values` that are left to the zip64 field among `extras`.
void widen_from_zip64(Bytes extras, std::initializer_list<std::uint64_t*> values) {
    const FieldReader fields(extras, ByteOrder::little);
    std::size_t at = 0;
    while (fields.has(at, 4) && fields.u16(at) != 1) at += 4 + fields.u16(at + 2);
    at += 4;
    for (std::uint64_t* value : values) {
        if (*value != stated_in_zip64 || !fields.has(at, 8)) continue;
        *value = fields.u64(at);
        at += 8;
    }
}

class ZipProver final : public SteppingProver {
public:
    std::string_view kind() const override { return "zip"; }
    std::unique_ptr<FileProver> copy() const override { return std::make_unique<ZipProver>(*this); }

private:
    enum class Part : std::uint8_t { record, deflated, measured, unmeasured, descriptor, passed_over };
    struct SeenMember {
        std::uint64_t offset = 0, packed = 0;
        std::uint32_t crc = 0;
    };
    /// The member that is being read.
    struct OpenMember {
        SeenMember stated;
        std::uint64_t stated_size = 0, data_start = 0, size = 0;
        std::uint32_t crc = 0;
        bool is_readable = false, has_descriptor = false;
    };

    void step() override {
        switch (part_) {
            case Part::record:
                return read_record();
            case Part::deflated:
                return read_deflated();
            case Part::measured:
                return read_measured();
            case Part::unmeasured:
                return read_unmeasured();
            case Part::descriptor:
                return read_descriptor();
            case Part::passed_over:
                left_ -= take(left_).size();
                if (left_ == 0) move_to(Part::record);
        }
    }

    FieldReader fields() const { return {field_, ByteOrder::little}; }
    std::uint64_t field_start() const { return position() - field_.size(); }

    void move_to(Part part) {
        part_ = part;
        field_.clear();
    }

    void read_record() {
        if (!gather(field_, zip_mark_length)) return;
        const std::string_view mark = as_text(field_).substr(0, zip_mark_length);
        if (mark == member_mark && entries_ == 0) return read_member_header();
        if (mark == entry_mark) return read_entry();
        // Android's signatures, or a writer's padding, may lie after a member. The directory will judge the rest.
        if (entries_ == 0 && member_.is_readable) {
            set_in_doubt(true);
            field_.erase(field_.begin());
            return;
        }
        if (mark == end_mark) return read_end();
        if (mark == "PK\6\6") return pass_over(12, 8);
        if (mark == "PK\5\5") return pass_over(6, 2);
        if (mark == "PK\6\x08") return pass_over(8, 4);
        if (mark == "PK\6\7") return pass_over(20, 0);
        contradict();
    }

    /// For a record whose head ends with the length of the remainder, in `width` bytes.
    void pass_over(std::size_t head, std::size_t width) {
        if (!gather(field_, head)) return;
        field_.resize(head + 8);
        left_ = fields().u64(head - width);
        move_to(Part::passed_over);
    }

    void read_member_header() {
        constexpr std::size_t head = 30;
        constexpr std::uint16_t encrypted = 1, with_descriptor = 8, masked_headers = 0x2000, stored = 0, deflated = 8;
        if (!gather(field_, head) || !gather(field_, head + fields().u16(26) + fields().u16(28))) return;
        const std::uint16_t flags = fields().u16(6), method = fields().u16(8);
        if ((flags & masked_headers) && (flags & encrypted) && members_.empty()) return abandon();
        begin_check(field_start());
        member_ = {.stated = {field_start(), fields().u32(18), fields().u32(14)},
                   .stated_size = fields().u32(22),
                   .data_start = position(),
                   .is_readable = !(flags & encrypted) && (method == stored || method == deflated),
                   .has_descriptor = (flags & with_descriptor) != 0};
        widen_from_zip64(slice(field_, head + fields().u16(26)), {&member_.stated_size, &member_.stated.packed});
        left_ = member_.has_descriptor ? UINT64_MAX : member_.stated.packed;
        if (member_.is_readable && method == deflated && left_ > 0) {
            inflater_.emplace(Inflater::Wrapping::none);
            return move_to(Part::deflated);
        }
        move_to(member_.has_descriptor ? Part::unmeasured : Part::measured);
    }

    void add_content(Bytes content) {
        if (!member_.is_readable || content.empty()) return;
        member_.crc = libdeflate_crc32(member_.crc, content.data(), content.size());
        member_.size += content.size();
        if (!member_.has_descriptor && member_.size > member_.stated_size) contradict();
    }

    void read_deflated() {
        inflate_next(*inflater_, left_ - inflater_->taken(), [this](Bytes output) { add_content(output); });
        if (has_stopped()) return;
        const bool is_used_up = inflater_->taken() == left_;
        if (!inflater_->has_ended()) {
            if (inflater_->has_failed() || is_used_up) contradict();
            return;
        }
        inflater_.reset();
        if (member_.has_descriptor) return move_to(Part::descriptor);
        is_used_up ? close_member(position()) : contradict();
    }

    void read_measured() {
        const Bytes data = take(left_);
        left_ -= data.size();
        add_content(data);
        if (left_ == 0 && !has_stopped()) close_member(position());
    }

    /// Nothing tells where this member ends but a descriptor that states its own distance, before the next header.
    void read_unmeasured() {
        constexpr std::size_t kept = descriptor_forms.back().crc_at + 20 + zip_mark_length;
        // A signature is seen when the field ends with it, so stop at each byte that could be its last.
        const Bytes ahead = slice(rest(), 0, 4 * kibibyte);
        const auto last = std::find_if(ahead.begin(), ahead.end(), [](std::uint8_t c) { return c == 2 || c == 4; });
        gather(field_, field_.size() + (last - ahead.begin()) + 1);
        if (as_text(field_).ends_with(member_mark) || as_text(field_).ends_with(entry_mark)) {
            // The longer forms end with what a shorter one would take for itself.
            for (auto form = descriptor_forms.rbegin(); form != descriptor_forms.rend(); ++form) {
                if (field_.size() < form->length() + zip_mark_length) continue;
                const std::size_t at = field_.size() - form->length() - zip_mark_length;
                if (!form->fits(slice(field_, at), field_start() + at - member_.data_start)) continue;
                release_content(at);
                return close_with(*form);
            }
        }
        if (field_.size() > kibibyte) release_content(field_.size() - kept);
    }

    void release_content(std::size_t length) {
        add_content(slice(field_, 0, length));
        field_.erase(field_.begin(), field_.begin() + length);
    }

    void read_descriptor() {
        for (const DescriptorForm& form : descriptor_forms) {
            if (!gather(field_, form.length() + zip_mark_length)) return;
            // An empty member's wide sizes start like narrow ones, with zeros to follow.
            const bool may_be_wider = form.size_width == 4 && member_.size == 0 && field_[form.length()] == 0;
            if (form.fits(field_, field_start() - member_.data_start) && form.size_in(field_, 1) == member_.size &&
                !may_be_wider) {
                return close_with(form);
            }
        }
        contradict();
    }

    void close_with(const DescriptorForm& form) {
        member_.stated.crc = fields().u32(form.crc_at);
        member_.stated.packed = form.size_in(field_, 0);
        member_.stated_size = form.size_in(field_, 1);
        const Buffer next(field_.begin() + form.length(), field_.end());
        close_member(position() - next.size());
        field_ = next;
    }

    void close_member(std::uint64_t end) {
        if (!member_.is_readable) {
            begin_check(end);
        } else if (member_.crc == member_.stated.crc && member_.size == member_.stated_size) {
            hold(end);
        } else {
            return contradict();
        }
        members_.push_back(member_.stated);
        move_to(Part::record);
    }

    void read_entry() {
        constexpr std::size_t head = 46;
        if (!gather(field_, head)) return;
        std::uint64_t size = fields().u32(24), packed = fields().u32(20), offset = fields().u32(42);
        const std::size_t name = fields().u16(28), extras = fields().u16(30), comment = fields().u16(32);
        // Judged before the name is waited for, as foreign bytes would state a long one.
        if (offset != stated_in_zip64 && !member_at(offset)) return contradict();
        if (!gather(field_, head + name + extras + comment)) return;
        widen_from_zip64(slice(field_, head + name, extras), {&size, &packed, &offset});
        const SeenMember* member = member_at(offset);
        if (!member || member->crc != fields().u32(16) || member->packed != packed) return contradict();
        if (entries_++ == 0) begin_check(directory_start_ = field_start());
        hold(position());
        move_to(Part::record);
    }

    const SeenMember* member_at(std::uint64_t offset) const {
        const SeenMember* member = members_.first_not([&](const SeenMember& seen) { return seen.offset < offset; });
        return member && member->offset == offset ? member : nullptr;
    }

    void read_end() {
        constexpr std::size_t head = 22;
        if (!gather(field_, head)) return;
        const std::uint16_t count = fields().u16(10);
        const std::uint32_t start = fields().u32(16);
        if (count != UINT16_MAX && count != static_cast<std::uint16_t>(entries_)) return contradict();
        if (start != stated_in_zip64 && start != directory_start_) return contradict();
        set_in_doubt(false);
        hold(field_start() + head);
        if (gather(field_, head + fields().u16(20))) finish();
    }

    Part part_ = Part::record;
    Buffer field_;
    std::uint64_t left_ = 0;
    OpenMember member_;
    std::optional<Inflater> inflater_;
    SharedList<SeenMember> members_;
    std::uint64_t entries_ = 0, directory_start_ = 0;
};

}  // namespace

std::unique_ptr<FileProver> zip_prover() { return std::make_unique<ZipProver>(); }

}  // namespace mailcarve
